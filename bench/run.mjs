// The benchmarks of docs/performance.md. Name parts to run only those: peers, gateways, site, scale, paging.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { compose, DEFAULT_PAGE_KEYS } from '../dist/lib/screen/display.js';
import { connectRedis, startRedis } from '../test/support/redis.mjs';
import { median, printResults, race, startContender } from './harness.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '15' }, dialogues: { type: 'string', default: '2500' } },
});
const size = { rounds: Number(values.rounds), dialogues: Number(values.dialogues) };

const started = [];
async function start(contender, redis) {
  const running = await startContender(contender, redis.url);
  started.push(running);
  return running;
}

async function newRedis() {
  const redis = await startRedis();
  started.push(redis);
  return redis;
}

async function compare(table, baselines) {
  const redis = await newRedis();
  const contenders = {};
  for (const [name, contender] of Object.entries(table)) contenders[name] = await start(contender, redis);
  printResults(await race(contenders, size), baselines);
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
        'b ussd-builder': { app: 'ussdBuilder' },
        'c express-session': { app: 'expressSession' },
        'd express-ussd': { app: 'redis' },
      },
      ['a Express, GET and SET', 'b ussd-builder'],
    ),

  gateways: () =>
    compare(
      {
        "d Africa's Talking": { app: 'redis' },
        AAT: { app: 'redis', wire: 'aat' },
        'Amber, GET': { app: 'redis', wire: 'amber' },
        'Amber, POST': { app: 'redis', wire: 'amberPost', gateway: 'amber' },
        'Channel Mobile': { app: 'redis', wire: 'channelMobile' },
        'CUAP bridge': { app: 'redis', wire: 'cuap' },
      },
      ["d Africa's Talking"],
    ),

  async site() {
    for (const wire of ['get', 'post']) {
      const plain = `plain ${wire.toUpperCase()}`;
      await compare({ [plain]: { app: 'site', wire }, 'behind USSD': { app: 'siteWithUssd', wire } }, [
        plain,
      ]);
    }
  },

  async scale() {
    for (const app of ['memory', 'redis']) {
      const contenders = {};
      for (const count of [10_000, 100_000]) {
        const redis = await newRedis();
        const contender = (contenders[`${count} open, ${app}`] = await start({ app }, redis));
        console.log(`Each of ${count} open dialogues in ${app} takes ${await fill(contender, redis, count)}`);
      }
      // Short rounds, since each finished dialogue leaves a record too.
      printResults(await race(contenders, { ...size, dialogues: 1000 }), [`10000 open, ${app}`]);
    }
  },

  paging() {
    const layout = {
      limit: 160,
      charset: 'unicode',
      paging: { keys: DEFAULT_PAGE_KEYS, label: (name) => name },
    };
    const texts = { lines: 'Paid 120 to a shop\n', 'one word': 'x', Cyrillic: 'Оплата в магазине ' };
    const time = (unit, length) => {
      const text = unit.repeat(length).slice(0, length);
      const runs = Array.from({ length: 101 }, () => {
        const begun = performance.now();
        compose({ text, closing: true }, layout);
        return performance.now() - begun;
      });
      return Number(median(runs).toFixed(3));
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
  try {
    await PARTS[name]();
  } finally {
    while (started.length > 0) await started.pop().stop();
  }
}
