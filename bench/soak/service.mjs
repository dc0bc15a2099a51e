// What the callers dial: two workers, their store and their bank, and the ways to break them.
import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { on, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { callHttp } from '../../dist/lib/http-call.js';
import * as bank from '../../examples/demo/bank.mjs';
import { startRedis } from '../../test/support/redis.mjs';
import { EDITIONS } from './editions.mjs';
import { mebibytes, startStore } from './stores.mjs';

export const TTL_MS = 10_000;
export const DEADLINE_MS = 2500;
const OUTAGE_MS = DEADLINE_MS + 500;

async function reported(child, name) {
  for await (const [message] of on(child, 'message', { close: ['exit'] }))
    if (name in message) return message[name];
  throw new Error(`A worker exited before it told its ${name}`);
}

export async function startService(storeName) {
  const store = await startStore(storeName);
  // No fault touches the queue, so it goes on delivering jobs whose state the store has lost.
  const queue = await startRedis();
  const secret = randomBytes(32).toString('hex');
  const count = { requests: 0, crashes: 0 };
  const firstUses = new Map();
  /** Each transfer under a key that the bank already had. */
  const reruns = [];
  /** For each number, the key and the time of each transfer that moved its money. */
  const ledgerKeys = new Map();
  /** The keys that a worker reported as in doubt. */
  const keysInDoubt = new Set();
  /** By key: when each job was ordered, and the number of each that was reported as unknown. */
  const [jobTimes, unknownJobs] = [new Map(), new Map()];
  let bankOpen;
  let deploys = 0;

  async function serveBank(child, { id, method, args }) {
    await bankOpen;
    const result = bank[method](...args);
    if (method === 'transfer') {
      const [key, msisdn] = args;
      if (result && !firstUses.has(key))
        ledgerKeys.set(msisdn, [
          ...(ledgerKeys.get(msisdn) ?? []),
          { key, at: jobTimes.get(key) ?? performance.now() },
        ]);
      if (firstUses.has(key)) reruns.push({ msisdn, from: firstUses.get(key), to: performance.now() });
      else firstUses.set(key, performance.now());
    }
    // The worker may be dead by now, and the transfer stands all the same.
    child.send({ id, result }, () => {});
  }

  async function startWorker(edition) {
    const env = {
      STORE_URL: store.url,
      QUEUE_PORT: queue.port,
      TTL_MS,
      DEADLINE_MS,
      EDITION: edition,
      USSD_SECRET: secret,
    };
    const child = fork(new URL('worker.mjs', import.meta.url), { env, execArgv: ['--expose-gc'] });
    child.on('exit', (code) => code && count.crashes++);
    child.on('message', (message) => message.method && serveBank(child, message));
    child.on('message', ({ inDoubt }) => inDoubt && keysInDoubt.add(inDoubt.idempotencyKey));
    child.on('message', ({ ordered }) => ordered && jobTimes.set(ordered, performance.now()));
    child.on('message', ({ unknown }) => unknown && unknownJobs.set(unknown.key, unknown.msisdn));
    return { child, edition, url: `http://127.0.0.1:${await reported(child, 'port')}/` };
  }
  // The first is never replaced, so its memory shows the whole run, and each deploy stays half rolled out.
  const workers = [await startWorker('unchanged'), await startWorker('unchanged')];

  const faults = {
    async killProcess() {
      workers[1].child.kill('SIGKILL');
      workers[1] = await startWorker(workers[1].edition);
    },
    async deploy() {
      const editions = Object.keys(EDITIONS);
      const { child } = workers[1];
      workers[1] = await startWorker(editions[++deploys % editions.length]);
      child.kill('SIGTERM');
      await once(child, 'exit');
    },
    async stallBank() {
      await (bankOpen = sleep(OUTAGE_MS));
    },
    async freezeStore() {
      store.freeze();
      await sleep(OUTAGE_MS);
      store.thaw();
    },
    emptyStore: store.empty,
    crashStore: store.crash,
  };

  /** Like a gateway, it tries the other process when a call fails. */
  async function deliver(hop, first) {
    const call = { method: 'POST', body: JSON.stringify(hop), timeoutMs: 3 * DEADLINE_MS };
    for (let attempt = 0; attempt < 4; attempt++) {
      count.requests += 1;
      const answer = await callHttp(workers[(first + attempt) % 2].url, call).catch(() => undefined);
      if (answer) return JSON.parse(answer.body);
    }
    throw new Error('No process answers');
  }

  async function memory() {
    workers[0].child.send({ measure: true });
    const heap = await reported(workers[0].child, 'heap');
    return `heap ${mebibytes(heap)} MiB, ${await store.size()}`;
  }

  async function stop() {
    for (const { child } of workers) child.kill('SIGKILL');
    await Promise.all([store.stop(), queue.stop()]);
  }

  const { crashLosesWrites } = store;
  return {
    crashLosesWrites,
    count,
    reruns,
    ledgerKeys,
    keysInDoubt,
    unknownJobs,
    faults,
    deliver,
    memory,
    stop,
    statement: bank.statement,
  };
}
