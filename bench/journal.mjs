// What the journal adds to a hop (`cpu`), and how fast it reads when it is large (`reads`).
// node bench/journal.mjs [cpu] [reads] [--stores redis,postgres,mysql,mongodb] [--hops 1000000] [--sets 3] [--exact]
import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { ussdJournal } from 'express-ussd/journal';
import { DATABASES } from '../test/support/databases.mjs';
import { startRedis } from '../test/support/redis.mjs';
import { median } from './harness.mjs';
import { clientAt, compare } from './stores.mjs';

const SERVERS = { redis: { start: () => startRedis() }, ...DATABASES };
const SPAN_MS = 20 * 24 * 60 * 60_000;
const SCREENS = ['home', 'name', 'amount', 'receipt'];
const DIALS_OF_A_CALLER = 5;
/** One dial in so many has failed, and one in so many has a payment in doubt. */
const [FAILED, IN_DOUBT] = [1000, 25_000];
const WRITERS = 4;
const RUNS = 5;

const { values: flags, positionals: parts } = parseArgs({
  allowPositionals: true,
  options: {
    stores: { type: 'string', default: Object.keys(SERVERS).join() },
    hops: { type: 'string', default: '1000000' },
    sets: { type: 'string', default: '3' },
    exact: { type: 'boolean', default: false },
  },
});
const dials = Math.ceil(Number(flags.hops) / SCREENS.length);
const callers = Math.ceil(dials / DIALS_OF_A_CALLER);
const numberOf = (dial) => String(254_700_000_000 + (((dial % callers) * 7919) % 100_000_000));

function hopsOf(dial, start) {
  const dialogue = randomBytes(16).toString('base64url');
  return SCREENS.map((shown, index) => {
    const closed = index === SCREENS.length - 1;
    return {
      dialogue,
      step: index + 1,
      at: new Date(start + (dial / dials) * SPAN_MS + index * 5000).toISOString(),
      gateway: 'africasTalking',
      msisdn: numberOf(dial),
      operator: 'safaricom',
      ...(index === 0 ? { type: 'begin', dialled: '*384#' } : { type: 'input', input: '1' }),
      answered: SCREENS[index - 1],
      shown,
      text: 'Welcome to Acme Bank\n1. Send money\n2. Check balance\n3. Buy airtime\n4. Exit',
      closed,
      outcome: closed ? (dial % FAILED === 0 ? 'timeout' : 'end') : 'menu',
      durationMs: 12.5,
      ...(closed && dial % IN_DOUBT === 0 && { inDoubt: { idempotencyKey: dialogue, screen: 'amount' } }),
    };
  });
}

/** Through the journal's own batches, from several writers at once. */
async function fill(options) {
  const start = Date.now() - SPAN_MS - 60 * 60_000;
  let next = 0;
  async function write() {
    const journal = ussdJournal(options);
    while (next < dials) {
      for (let count = 0; count < 250 && next < dials; count++) hopsOf(next++, start).forEach(journal.record);
      while (!(await journal.flush()));
    }
    assert.equal(journal.dropped, 0);
  }
  // MongoDB builds its indexes after the first write, and at this rate of writes it would fall behind.
  const first = ussdJournal(options);
  hopsOf(next++, start).forEach(first.record);
  await first.flush();
  await sleep(3000);
  await Promise.all(Array.from({ length: WRITERS }, write));
}

async function timed(work) {
  const start = performance.now();
  await work();
  return Math.round(performance.now() - start);
}

async function reads(url) {
  const { client, close } = await clientAt(url);
  const options = { client, table: 'large' };
  console.log(`Stored ${dials * SCREENS.length} hops in ${await timed(() => fill(options))} ms`);
  if (url.startsWith('redis')) console.log(/used_memory_human:\S+/.exec(await client.info('memory'))[0]);
  const journal = ussdJournal(options);
  const failed = await journal.dialogues({ only: 'failed', limit: 1000 });
  const anyOf = (list) => list[Math.floor(Math.random() * list.length)];
  const questions = {
    'search by number': () =>
      journal.dialogues({ msisdn: `0${numberOf(Math.floor(Math.random() * dials)).slice(3)}` }),
    list: () => journal.dialogues(),
    'list, an old page': () => journal.dialogues({ before: failed[failed.length >> 1].cursor }),
    failed: () => journal.dialogues({ only: 'failed' }),
    'in doubt': () => journal.dialogues({ only: 'inDoubt' }),
    'one dialogue': () => journal.dialogue(anyOf(failed).id),
    chart: async () => (await journal.chart()).screens,
  };
  const results = {};
  for (const [name, ask] of Object.entries(questions)) {
    const times = [];
    while (times.length < RUNS)
      times.push(await timed(async () => assert.ok((await ask()).length > 0, name)));
    results[name] = { 'median ms': median(times), 'slowest ms': Math.max(...times) };
  }
  console.table(results);
  const countAll = async () => assert.equal((await journal.screens())[0].visits, dials);
  if (flags.exact) console.log(`screens() over all hops: ${await timed(countAll)} ms`);
  await close();
}

const CONTENDERS = {
  flow: { app: 'clientFlow' },
  'with journal': { app: 'journal' },
  'with its database stopped': { app: 'journalDown' },
};
const cpu = (url) => compare(url, CONTENDERS, Number(flags.sets));

for (const name of flags.stores.split(',')) {
  if (!SERVERS[name]) throw new Error(`--stores takes some of ${Object.keys(SERVERS)}`);
  const server = await SERVERS[name].start({ durable: true });
  try {
    console.log(`\n${name}`);
    for (const [part, run] of Object.entries({ cpu, reads }))
      if (parts.length === 0 || parts.includes(part)) await run(server.url);
  } finally {
    await server.stop();
  }
}
