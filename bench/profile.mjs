// Profiles one contender of `peers`, and says where its CPU goes: node bench/profile.mjs [redis|flow|ussdBuilder]
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startRedis } from '../test/support/redis.mjs';
import { startContender } from './harness.mjs';

const DIALOGUES = 25_000;
const [app = 'redis', listed = '0'] = process.argv.slice(2);

/** A sample goes to the first of these that fits a function on its stack, from the innermost outwards. */
const PARTS = [
  ['Garbage collection', /^\(garbage/],
  ['Hashing', /dist\/lib\/(digest|session\/seal)/],
  ['The watch on req.params', /cookie-sessions/],
  ['body-parser', /node_modules\/(body-parser|raw-body)/],
  ['The Redis client', /node_modules\/@redis/],
  ['The lock and the store', /dist\/lib\/session\/(lock|stores)/],
  ['The rest of this library', /\/dist\/(lib|middleware)\//],
  ['Express', /node_modules\/(express|router)\//],
  ['ussd-builder', /node_modules\/ussd-builder/],
];

const folder = mkdtempSync(join(tmpdir(), 'ussd-profile-'));
process.execArgv.push('--cpu-prof', `--cpu-prof-dir=${folder}`);
const redis = await startRedis();
const contender = await startContender({ app }, redis.url);
await contender.run(DIALOGUES);
await contender.stop();
await redis.stop();

const { nodes } = JSON.parse(readFileSync(join(folder, readdirSync(folder)[0]), 'utf8'));
rmSync(folder, { recursive: true });
const byId = new Map(nodes.map((node) => [node.id, node]));
const [parts, functions] = [new Map(), new Map()];
const add = (sums, name, count) => sums.set(name, (sums.get(name) ?? 0) + count);

function walk({ callFrame: { url, functionName }, hitCount = 0, children = [] }, outer, caller) {
  if (functionName === '(idle)') return;
  const isWriting = /^node:_http_outgoing/.test(url) && functionName === 'end';
  const part = isWriting
    ? 'Node'
    : (PARTS.find(([, pattern]) => pattern.test(url || functionName))?.[0] ?? outer);
  const own =
    url.includes('/') && !url.startsWith('node:')
      ? `${functionName} ${url.split('/').slice(-2).join('/')}`
      : caller;
  add(parts, part, hitCount);
  if (part !== 'Node') add(functions, own ?? functionName, hitCount);
  for (const id of children) walk(byId.get(id), part, own);
}
walk(nodes[0], 'Node');

const total = [...parts.values()].reduce((sum, count) => sum + count);
const shares = (sums) =>
  [...sums]
    .sort((a, b) => b[1] - a[1])
    .map(([name, count]) => `${((100 * count) / total).toFixed(1)}% ${name}`);
console.log([...shares(parts), '', ...shares(functions).slice(0, Number(listed))].join('\n'));
