import { RedisStore } from 'connect-redis';
import { createClient } from 'redis';

async function redisStore(url) {
  const client = createClient({
    url,
    disableOfflineQueue: true,
    // These replace a connection that has gone silent.
    pingInterval: 1000,
    socket: { socketTimeout: 5000, reconnectStrategy: (retries) => Math.min(retries * 100, 2000) },
  });
  // Without a listener, a lost connection would end the process.
  client.on('error', (error) => console.error(`Redis: ${error.message || error.code}`));
  return new RedisStore({ client: await client.connect() });
}

// Only the driver that is used has to be installed.
async function databaseClient(url) {
  if (url.startsWith('postgres')) {
    const { default: pg } = await import('pg');
    return new pg.Pool({ connectionString: url, connectionTimeoutMillis: 5000, query_timeout: 10_000 });
  }
  if (url.startsWith('mysql')) return (await import('mysql2')).default.createPool(url);
  if (url.startsWith('mongodb')) return new (await import('mongodb')).MongoClient(url);
  throw new Error('The URL must start with postgres:, mysql:, mongodb: or redis:');
}

/** The options that make ussdSession() keep sessions at `url`, or in memory without one. */
export async function storageAt(url) {
  if (!url) return {};
  return url.startsWith('redis') ? { store: await redisStore(url) } : { client: await databaseClient(url) };
}
