// The part `stores`: each store against express-session on the same server, and with few rows and with many.
import { once } from 'node:events';
import { connect as connectTo, createServer } from 'node:net';
import express from 'express';
import { africasTalking, ussdFlow, ussdSession } from 'express-ussd';
import { handset } from 'express-ussd/testing';
import { connect, DATABASES } from '../test/support/databases.mjs';
import { connectRedis, startRedis } from '../test/support/redis.mjs';
import { printResults, race, startContender } from './harness.mjs';

const FEW_ROWS = 10_000;
const MANY_ROWS = 1_000_000;
const RACE = { turns: 8, warmUp: 750 };
const VALUE = 'x'.repeat(300);
const IN_A_DAY = Date.now() + 24 * 60 * 60_000;

/** Each adds rows whose keys are spread as real ones are. */
const FILL = {
  postgres: (pool, table, count) =>
    pool.query(
      `INSERT INTO ${table} (id, value, value_until, expires_at)
       SELECT 'ussd:{' || md5(n::text) || '}', '${VALUE}', ${IN_A_DAY}, ${IN_A_DAY} FROM generate_series(1, ${count}) n
       ORDER BY 1; ANALYZE ${table}`,
    ),
  mysql: (pool, table, count) =>
    (pool.promise?.() ?? pool).query(
      `INSERT INTO ${table} (id, value, value_until, expires_at)
       SELECT CONCAT('ussd:{', MD5(seq), '}') AS id, '${VALUE}', ${IN_A_DAY}, ${IN_A_DAY} FROM seq_1_to_${count} ORDER BY id`,
    ),
  async mongodb(client, table, count) {
    const until = new Date(IN_A_DAY);
    const document = () => ({
      _id: `ussd:{${crypto.randomUUID()}}`,
      value: VALUE,
      valueUntil: until,
      expiresAt: until,
    });
    for (let added = 0; added < count; added += FEW_ROWS)
      await (client.db?.() ?? client)
        .collection(table)
        .insertMany(Array.from({ length: FEW_ROWS }, document));
  },
};

export async function clientAt(url) {
  if (!url.startsWith('redis')) return connect(url);
  const client = await connectRedis(url);
  return { client, close: () => client.destroy() };
}

/** Counts, on the wire, how often the client sends after it has heard from the server. */
async function roundTrips({ url, port }) {
  let trips = 0;
  const relay = createServer((near) => {
    const far = connectTo(port, '127.0.0.1');
    let heard = true;
    near.on('data', () => ((trips += Number(heard)), (heard = false)));
    far.on('data', () => (heard = true));
    near
      .on('error', () => {})
      .pipe(far.on('error', () => {}))
      .pipe(near);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const { client, close } = await clientAt(url.replace(`:${port}`, `:${relay.address().port}`));
  const screens = { plain: { text: 'A', next: 'acts' }, acts: { text: 'B', action() {}, next: 'plain' } };
  const app = express().use(africasTalking(), ussdSession({ client }), ussdFlow({ start: 'plain', screens }));
  const phone = handset(app, { gateway: 'africasTalking' });
  await phone.dial();
  // The least of several, since a driver also prepares statements and checks its server.
  const least = [Infinity, Infinity];
  for (let hop = 0; hop < 20; hop++) {
    const before = trips;
    await phone.send('1');
    least[hop % 2] = Math.min(least[hop % 2], trips - before);
  }
  await close();
  relay.close();
  return `${least[0]} round trips a hop, and ${least[1]} with an action`;
}

export async function compare(url, table, sets) {
  const results = [];
  for (let set = 0; set < sets; set++) {
    const contenders = {};
    try {
      for (const [name, contender] of Object.entries(table))
        contenders[name] = await startContender(contender, url);
      results.push(await race(contenders, RACE));
    } finally {
      for (const contender of Object.values(contenders)) await contender.stop();
    }
  }
  printResults(results, Object.keys(table).slice(0, 1));
}

async function withRows(name, url) {
  const { client, close } = await connect(url);
  const contenders = {};
  for (const rows of [FEW_ROWS, MANY_ROWS]) {
    const table = `rows_${rows}`;
    await ussdSession({ client, table }).forget('1');
    await FILL[name](client, table, rows);
    contenders[`${rows} rows`] = { app: 'client', table };
  }
  await close();
  return contenders;
}

export async function stores(sets, only) {
  for (const [name, { start }] of Object.entries({ redis: { start: () => startRedis() }, ...DATABASES })) {
    if (only && only !== name) continue;
    const server = await start({ durable: true });
    try {
      console.log(`\n${name}: ${await roundTrips(server)}`);
      await compare(
        server.url,
        { 'express-session': { app: 'expressSession' }, 'express-ussd': { app: 'client' } },
        sets,
      );
      if (FILL[name]) await compare(server.url, await withRows(name, server.url), sets);
    } finally {
      await server.stop();
    }
  }
}
