// Clients of the databases, apart from databases.mjs so that a worker process loads only its own driver.
import { createRequire } from 'node:module';
import { Socket } from 'node:net';

// An import would read pg 7's getter `native`, which prints an error.
const require = createRequire(import.meta.url);

/** pg 7 takes a socket that reads 'open' to be connected, and since Node 14 a new one does. */
function withClosedSockets({ Client }) {
  return class extends Client {
    constructor(options) {
      super({ ...options, stream: Object.defineProperty(new Socket(), 'readyState', { value: 'closed' }) });
    }
  };
}

/**
 * The client that an app would pass for `url`. `driver` names another package than the current one, and `poolSize`
 * bounds the connections. The other options go to the driver. `query` runs SQL, and resolves to the rows.
 */
export async function connect(url, { driver, poolSize, ...options } = {}) {
  const { protocol, port } = new URL(url);
  if (!port) throw new Error('The URL must name a port, or the driver would use its default one');
  if (protocol.startsWith('postgres')) {
    const pg = require(driver ?? 'pg');
    const Client = driver === 'pg7' ? withClosedSockets(pg) : pg.Client;
    const client = new pg.Pool({ connectionString: url, max: poolSize, Client, ...options });
    const query = async (...args) => (await client.query(...args)).rows;
    // Its server may be stopped first.
    return { client, query, close: () => client.on('error', () => {}).end() };
  }
  if (protocol === 'mysql:') {
    const mysql = require(driver ?? 'mysql2');
    const client = mysql.createPool({ uri: url, connectionLimit: poolSize, ...options });
    const pool = client.promise?.() ?? client;
    const query = async (...args) => (await pool.query(...args))[0];
    return { client, query, close: () => pool.end().catch(() => {}) };
  }
  const settings = { ...(poolSize && { maxPoolSize: poolSize }), ...options };
  if (driver?.startsWith('mongoose')) {
    const client = require(driver).createConnection(url, settings);
    return { client, close: () => client.close() };
  }
  const mongo = new (require(driver ?? 'mongodb').MongoClient)(url, settings);
  return { client: mongo.db(), close: () => mongo.close() };
}
