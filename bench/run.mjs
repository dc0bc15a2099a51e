// The benchmarks of docs/reference/performance.md. Name some of PARTS to run only those.
import { execFileSync } from 'node:child_process';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { compose, DEFAULT_PAGE_KEYS } from '../dist/lib/screen/display.js';
import { connectRedis, startRedis } from '../test/support/redis.mjs';
import { crowd } from './crowd.mjs';
import { median, printResults, race, startContender } from './harness.mjs';
import { stores } from './stores.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    sets: { type: 'string', default: '3' },
    store: { type: 'string' },
    turns: { type: 'string', default: '24' },
  },
});
const MOST_OPEN = 100_000;

/** V8 settles each process at its own speed, so the race is run with several sets of fresh ones. */
async function compare(table, baselines, callers) {
  const sets = [];
  for (let set = 0; set < Number(values.sets); set++) {
    const started = [];
    try {
      const contenders = {};
      for (const [name, { open, ...contender }] of Object.entries(table)) {
        const redis = await startRedis();
        started.push(redis);
        started.push((contenders[name] = await startContender(contender, redis.url)));
        if (!open) continue;
        console.log(`${name}: each takes ${await fill(contenders[name], redis, open)}`);
        // Finished dialogues make up the difference, so that each process has served as many hops.
        if (open < MOST_OPEN) await contenders[name].run(((MOST_OPEN - open) * 3) / 4);
      }
      sets.push(await race(contenders, { turns: Number(values.turns), callers }));
    } finally {
      while (started.length > 0) await started.pop().stop();
    }
  }
  printResults(sets, baselines);
}

/** Opens dialogues as far as their third screen, and gives the bytes that each takes. */
async function fill(contender, redis, count) {
  const client = await connectRedis(redis.url);
  const used = async () => [
    await contender.heap(),
    Number(/used_memory:(\d+)/.exec(await client.info('memory'))[1]),
  ];
  await contender.run(1000, 3);
  const before = await used();
  await contender.run(count - 1000, 3);
  const [heap, inRedis] = (await used()).map((bytes, place) =>
    Math.round((bytes - before[place]) / (count - 1000)),
  );
  client.destroy();
  return `${heap} bytes of heap and ${inRedis} in Redis`;
}

const PARTS = {
  peers: () =>
    compare(
      {
        'a Express, GET and SET': { app: 'floor' },
        'A the same, with the trick': { app: 'floor', trick: true },
        'b ussd-builder': { app: 'ussdBuilder' },
        'B the same, with the trick': { app: 'ussdBuilder', trick: true },
        'c express-session': { app: 'expressSession' },
        'd express-ussd': { app: 'redis' },
        'e the same, as a flow': { app: 'flow' },
      },
      [
        'a Express, GET and SET',
        'A the same, with the trick',
        'b ussd-builder',
        'B the same, with the trick',
        'c express-session',
        'd express-ussd',
      ],
    ),

  // No hop has another to share a turn of the event loop, or a write to Redis, with.
  alone: () =>
    compare(
      {
        'b ussd-builder': { app: 'ussdBuilder' },
        'B the same, with the trick': { app: 'ussdBuilder', trick: true },
        'd express-ussd': { app: 'redis' },
      },
      ['b ussd-builder', 'B the same, with the trick'],
      1,
    ),

  trick: () =>
    compare({ without: { app: 'redis', trick: false }, with: { app: 'redis', trick: true } }, ['without']),

  gateways: () =>
    compare(
      {
        "d Africa's Talking": { app: 'redis' },
        AAT: { app: 'redis', wire: 'aat' },
        'Amber, GET': { app: 'redis', wire: 'amber' },
        'Amber, POST': { app: 'redis', wire: 'amberPost', gateway: 'amber' },
        'Channel Mobile': { app: 'redis', wire: 'channelMobile' },
        'A code of two parts': { app: 'redis', code: '*384*123#' },
        'Last of all routers': { app: 'last' },
        'CUAP bridge': { app: 'redis', wire: 'cuap' },
        'SMPP bridge': { app: 'redis', wire: 'smpp' },
      },
      ["d Africa's Talking"],
    ),

  stores: () => stores(Number(values.sets), values.store),

  async site() {
    for (const wire of ['get', 'post']) {
      const plain = `plain ${wire.toUpperCase()}`;
      await compare({ [plain]: { app: 'site', wire }, 'behind USSD': { app: 'siteWithUssd', wire } }, [
        plain,
      ]);
    }
  },

  // On Amber a finished dialogue leaves no record, so the count stays as it was filled.
  async scale() {
    for (const app of ['memory', 'redis']) {
      const entry = (open) => [`${open} open, ${app}`, { app, wire: 'amber', open }];
      await compare(Object.fromEntries([10_000, MOST_OPEN].map(entry)), [`10000 open, ${app}`]);
    }
  },

  // In the Reference dialect each open dialogue also has a screen that awaits its response.
  async crowd() {
    const redis = await startRedis();
    try {
      for (const dialect of ['plain', 'reference']) await crowd(redis.url, dialect);
    } finally {
      await redis.stop();
    }
  },

  async size() {
    for (const app of ['redis', 'flow']) {
      const redis = await startRedis();
      const contender = await startContender({ app }, redis.url);
      console.log(`${app}: each open dialogue takes ${await fill(contender, redis, 5000)}`);
      await contender.stop();
      await redis.stop();
    }
  },

  load() {
    const use =
      "const u = require('express-ussd'); u.africasTalking(); u.ussdSession(); u.ussdHandler(() => {})";
    const time = (before, code) => {
      const script = `${before}; const t = performance.now(); ${code}; console.log(performance.now() - t)`;
      const runs = Array.from({ length: 11 }, () => Number(execFileSync(process.execPath, ['-e', script])));
      return { ms: Number(median(runs).toFixed(1)) };
    };
    console.table({
      "require('express')": time('', "require('express')"),
      "then require('express-ussd')": time("require('express')", "require('express-ussd')"),
      'with a gateway, a session and a handler': time("require('express')", use),
    });
  },

  paging() {
    const layout = {
      limit: 160,
      charset: 'unicode',
      paging: { keys: DEFAULT_PAGE_KEYS, label: (name) => name },
    };
    const texts = {
      lines: 'Paid 120 to a shop\n',
      'one word': 'x',
      Cyrillic: 'Оплата в магазине ',
      Chinese: '付款',
    };
    const time = (unit, length) => {
      const text = unit.repeat(length).slice(0, length);
      // Each round pages a million characters, so that short texts pay their share of garbage collection.
      const count = 1_000_000 / length;
      const rounds = Array.from({ length: 15 }, () => {
        const begun = performance.now();
        for (let run = 0; run < count; run++) compose({ text, closing: true }, layout);
        return (performance.now() - begun) / count;
      });
      return Number(median(rounds).toFixed(3));
    };
    for (const unit of Object.values(texts)) time(unit, 10_000);
    const row = (unit) =>
      Object.fromEntries([1000, 10_000, 100_000].map((length) => [`ms for ${length}`, time(unit, length)]));
    console.table(Object.fromEntries(Object.entries(texts).map(([name, unit]) => [name, row(unit)])));
  },
};

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}`);
for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) {
  if (!Object.hasOwn(PARTS, name))
    throw new Error(`There is no part "${name}". Use ${Object.keys(PARTS).join(', ')}.`);
  console.log(`\n${name}`);
  await PARTS[name]();
}
