// The overload figures of docs/production.md. Name `dials` or `frozen` to run only that part.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { callHttp } from '../dist/lib/http-call.js';
import { DEFAULT_MESSAGES } from '../dist/lib/messages.js';
import { startRedis } from '../test/support/redis.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string', default: '600' } },
});
const FROZEN_SECONDS = Number(values.seconds);
if (!(FROZEN_SECONDS > 0)) throw new Error('--seconds must be a number above 0');

const PIN = '1234';
/** What the caller sends, and how the screen that answers it starts. */
const HOPS = [
  ['*713#', 'Wallet'],
  ['1', 'How much?'],
  ['50', 'Send 50?'],
  ['1', 'PIN?'],
  [PIN, 'Sent'],
];
const POSSIBLE_PER_SECOND = 27;
const MAX_CONCURRENT = 30;
const WARM_UP_SECONDS = 8;
const MEASURED_SECONDS = 16;
const FROZEN_DIALS_PER_SECOND = 150;
const HEAP_READINGS = 10;

const servers = [];
let nextId = 0;

async function startServer(settings) {
  const callsPerSecond = POSSIBLE_PER_SECOND * HOPS.length;
  const child = fork(
    new URL('overload-server.mjs', import.meta.url),
    [JSON.stringify({ redisUrl: redis.url, callsPerSecond, pin: PIN, ...settings })],
    { execArgv: ['--expose-gc', '--max-old-space-size=128', '--no-warnings'] },
  );
  servers.push(child);
  const died = once(child, 'exit').then(() => Promise.reject(new Error('A server has died')));
  const answer = async () => (await Promise.race([once(child, 'message'), died]))[0];
  const url = `http://127.0.0.1:${await answer()}/`;
  const heap = async () => (child.send('heap', () => {}), Number(((await answer()) / 2 ** 20).toFixed(1)));
  return { url, heap };
}

const stopServers = () => servers.splice(0).forEach((child) => child.kill('SIGKILL'));

/** One caller, who takes half a second to a second and a half over each screen. Resolves to how it ended. */
async function pay({ url }, { hops = HOPS, onScreen } = {}) {
  const id = String(233_000_000_000 + nextId++);
  for (const [index, [Message, expected]] of hops.entries()) {
    if (index > 0) await sleep(500 + Math.random() * 1000);
    const Type = index === 0 ? 'Initiation' : 'Response';
    const body = JSON.stringify({ SessionId: id, Mobile: id, Sequence: index + 1, Type, Message });
    const text = await callHttp(url, { method: 'POST', body, timeoutMs: 10_000 }).then(
      (answer) => JSON.parse(answer.body).Message,
      () => '',
    );
    onScreen?.();
    if (text.startsWith(expected)) continue;
    if (index > 0) return 'died';
    return text === DEFAULT_MESSAGES.busy ? 'busy' : 'failed';
  }
  return 'paid';
}

/** Starts calls at a steady rate, however slow the earlier ones are. Resolves when all have ended. */
async function atRate(perSecond, seconds, call) {
  const start = performance.now();
  const open = new Set();
  for (let count = 0; count < perSecond * seconds; count++) {
    const wait = start + (count * 1000) / perSecond - performance.now();
    if (wait > 0) await sleep(wait);
    const calling = call().finally(() => open.delete(calling));
    open.add(calling);
  }
  await Promise.all(open);
}

async function underLoad(server, times) {
  const ends = { paid: 0, died: 0, busy: 0, failed: 0 };
  const from = performance.now() + WARM_UP_SECONDS * 1000;
  let measured = 0;
  await atRate(times * POSSIBLE_PER_SECOND, WARM_UP_SECONDS + MEASURED_SECONDS, async () => {
    const seconds = [];
    const end = await pay(server, { onScreen: () => seconds.push((performance.now() - from) / 1000) });
    ends[end] += 1;
    // Callers who were let in together pay in waves, which a short count would cut anywhere. So a payment counts
    // by the share of its hops that fell in the measured time.
    if (end === 'paid')
      measured += seconds.filter((at) => at >= 0 && at < MEASURED_SECONDS).length / HOPS.length;
  });
  const rate = measured / MEASURED_SECONDS;
  return {
    'payments/s': Number(rate.toFixed(1)),
    '% of possible': Math.round((100 * rate) / POSSIBLE_PER_SECOND),
    'died half-way': ends.died,
    'dials told busy': ends.busy,
    'dials failed': ends.failed,
  };
}

async function dials() {
  console.log(`The back end can serve ${POSSIBLE_PER_SECOND} payments a second`);
  const rows = {};
  for (const times of [1, 2, 5, 10]) {
    // Each has its own back end, which is the limit, so the two can run side by side.
    const pair = await Promise.all([startServer({}), startServer({ maxConcurrent: MAX_CONCURRENT })]);
    const [open, limited] = await Promise.all(pair.map((server) => underLoad(server, times)));
    rows[`${times}×, no limit`] = open;
    rows[`${times}×, maxConcurrent: ${MAX_CONCURRENT}`] = limited;
    stopServers();
  }
  console.table(rows);
}

async function frozen() {
  console.log(`Redis is frozen for ${FROZEN_SECONDS} s, at ${FROZEN_DIALS_PER_SECOND} dials a second`);
  const pair = await Promise.all([startServer({}), startServer({ plainClient: true })]);
  const dial = (server) => pay(server, { hops: HOPS.slice(0, 1) });
  const dialBoth = (seconds) => atRate(FROZEN_DIALS_PER_SECOND, seconds, () => Promise.all(pair.map(dial)));
  async function printHeaps(when) {
    const [manual, plain] = await Promise.all(pair.map((server) => server.heap()));
    console.log(`${when}: heap ${manual} MiB with the manual's client settings, ${plain} MiB with none`);
  }
  async function watchHeaps() {
    for (let reading = 1; reading <= HEAP_READINGS; reading++) {
      await sleep((FROZEN_SECONDS * 1000) / HEAP_READINGS);
      await printHeaps(`${Math.round((FROZEN_SECONDS * reading) / HEAP_READINGS)} s`);
    }
  }

  await dialBoth(2);
  await printHeaps('Before');
  redis.freeze();
  await Promise.all([dialBoth(FROZEN_SECONDS), watchHeaps()]);
  redis.thaw();
  await sleep(5000);
  await printHeaps('5 s after the thaw');
  console.log(`A payment then ends as: ${(await Promise.all(pair.map((server) => pay(server)))).join(', ')}`);
}

const PARTS = { dials, frozen };
const unknown = positionals.find((name) => !Object.hasOwn(PARTS, name));
if (unknown) throw new Error(`"${unknown}" is not one of ${Object.keys(PARTS).join(', ')}`);

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0].model}`);
const redis = await startRedis();
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(PARTS)) await PARTS[name]();
} finally {
  stopServers();
  await redis.stop();
}
