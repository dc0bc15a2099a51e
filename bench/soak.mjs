// Many dialogues over two processes and one Redis, with repeats and faults. See docs/production.md.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { callHttp } from '../dist/lib/http-call.js';
import { DEFAULT_MESSAGES } from '../dist/lib/messages.js';
import { connectRedis, startRedis } from '../test/support/redis.mjs';

const { values } = parseArgs({ options: { dialogues: { type: 'string', default: '100000' } } });
const DIALOGUES = Number(values.dialogues);
const WARM_UP = 3000;
const CALLERS = 100;
const FAULTS = 18;
const TTL_MS = 10_000;
const CLOSINGS = [DEFAULT_MESSAGES.failure, DEFAULT_MESSAGES.timeout, DEFAULT_MESSAGES.expired];

const folder = mkdtempSync(join(tmpdir(), 'ussd-soak-'));
const runLog = join(folder, 'runs');
const runLogFd = openSync(runLog, 'a');
const redis = await startRedis();
const client = await connectRedis(redis.url);
const count = { requests: 0, paid: 0, abandoned: 0, closedByFault: 0, crossed: 0, crashes: 0 };
/** The dialogues whose first hop was out while Redis lost its data. */
const wiped = new Set();
const dialling = new Set();

async function startWorker() {
  const env = { REDIS_URL: redis.url, TTL_MS, RUN_LOG_FD: 4 };
  const stdio = ['ignore', 'inherit', 'inherit', 'ipc', runLogFd];
  const child = fork(new URL('soak-worker.mjs', import.meta.url), { env, stdio, execArgv: ['--expose-gc'] });
  child.on('exit', (code) => code && count.crashes++);
  const [port] = await once(child, 'message');
  return { child, url: `http://127.0.0.1:${port}/` };
}
const workers = [await startWorker(), await startWorker()];

/** Like a gateway, it tries the other process when a call fails. */
async function deliver(body, worker) {
  for (let attempt = 0; attempt < 4; attempt++) {
    count.requests += 1;
    const call = callHttp(workers[(worker + attempt) % 2].url, { method: 'POST', body, timeoutMs: 5000 });
    const answer = await call.catch(() => undefined);
    if (answer) return JSON.parse(answer.body);
  }
  throw new Error('No process answers');
}

async function dialogue(id) {
  const Mobile = String(233_000_000_000 + id);
  const inputs = ['*713#', `name${id}`, `${id % 997}`, 'pay'].slice(0, id % 3 === 0 ? 1 + (id % 9) / 3 : 4);
  let expected = Mobile;
  dialling.add(id);
  for (const [index, Message] of inputs.entries()) {
    const Type = index === 0 ? 'Initiation' : 'Response';
    const body = JSON.stringify({ Type, Mobile, SessionId: `s${id}`, Message, Sequence: index + 1 });
    const copies = (id + index) % 10 === 0 ? 2 + (id % 3) : 1;
    const replies = await Promise.all(
      Array.from({ length: copies }, (_, copy) => deliver(body, id + index + copy)),
    );
    dialling.delete(id);
    if (index > 0) expected += ` ${Message}`;
    count.crossed += replies.filter((reply) => ![expected, ...CLOSINGS].includes(reply.Message)).length;
    if (replies.some((reply) => reply.Message !== expected)) return void count.closedByFault++;
  }
  count[inputs.length === 4 ? 'paid' : 'abandoned'] += 1;
}

const faults = [
  // The first process is never killed, so that its memory shows the whole run.
  async function killProcess() {
    workers[1].child.kill('SIGKILL');
    workers[1] = await startWorker();
  },
  async function freezeRedis() {
    redis.freeze();
    await sleep(2000);
    redis.thaw();
  },
  async function restartRedisEmpty() {
    for (const id of dialling) wiped.add(id);
    await redis.stop();
    for (const id of dialling) wiped.add(id);
    await redis.start();
  },
];

async function run(from, to, faultCount) {
  let next = from;
  const caller = async () => {
    while (next < to) await dialogue(next++);
  };
  const saboteur = async () => {
    for (let fault = 0; fault < faultCount; fault++) {
      while (next < from + ((to - from) * (fault + 0.5)) / faultCount) await sleep(20);
      await faults[fault % faults.length]();
    }
  };
  await Promise.all([saboteur(), ...Array.from({ length: CALLERS }, caller)]);
}

async function memory() {
  workers[0].child.send('measure');
  const [heap] = await once(workers[0].child, 'message');
  const used = /used_memory:(\d+)/.exec(await client.info('memory'))[1];
  const mebibytes = (bytes) => (bytes / 2 ** 20).toFixed(1);
  return `heap ${mebibytes(heap)} MiB, Redis ${mebibytes(used)} MiB in ${await client.dbSize()} keys`;
}

const expiry = () => sleep(TTL_MS + 5000);

function runsTwice() {
  const runs = new Set();
  const twice = readFileSync(runLog, 'utf8')
    .split('\n')
    .filter((line) => runs.size === runs.add(line).size);
  const afterWipe = twice.filter((line) => line.endsWith(' 1') && wiped.has(parseInt(line.slice(1))));
  return { doubleRuns: twice.length - afterWipe.length, firstHopsAfterWipe: afterWipe.length };
}

try {
  await run(0, WARM_UP, 0);
  await expiry();
  console.log(`Before: ${await memory()}`);
  for (const name of Object.keys(count)) count[name] = 0;
  const start = performance.now();
  await run(WARM_UP, WARM_UP + DIALOGUES, FAULTS);
  const seconds = Math.round((performance.now() - start) / 1000);
  console.log(`At the end: ${await memory()}`);
  await expiry();
  console.log(`After expiry: ${await memory()}`);
  const result = { dialogues: DIALOGUES, seconds, faults: FAULTS, ...count, ...runsTwice() };
  console.table(result);
  // A fault catches each caller once or twice. More means that service did not resume.
  const recovered = result.closedByFault <= FAULTS * CALLERS * 2;
  if (!recovered || result.doubleRuns + result.crossed + result.crashes > 0) process.exitCode = 1;
} finally {
  for (const { child } of workers) child.kill('SIGKILL');
  client.destroy();
  await redis.stop();
  rmSync(folder, { recursive: true });
}
