// The demo's wallet, in one of its editions. Its bank is in the parent process, which outlives it.
import { Queue } from 'bullmq';
import express from 'express';
import { hubtel, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { ussdJobs } from 'express-ussd/jobs';
import { messages, walletOn } from '../../examples/demo/wallet.mjs';
import { connect } from '../../test/support/connect.mjs';
import { connectRedis } from '../../test/support/redis.mjs';
import { EDITIONS } from './editions.mjs';

const { STORE_URL, QUEUE_PORT, TTL_MS, DEADLINE_MS, EDITION, USSD_SECRET } = process.env;
const ttlMs = Number(TTL_MS);
const client = STORE_URL.startsWith('redis')
  ? await connectRedis(STORE_URL)
  : (await connect(STORE_URL)).client;

const waiting = new Map();
let calls = 0;

function askBank(method, ...args) {
  const id = calls++;
  process.send({ id, method, args });
  return new Promise((resolve) => waiting.set(id, resolve));
}

const methods = ['balance', 'isPin', 'statement', 'transfer'];
const wallet = walletOn(Object.fromEntries(methods.map((name) => [name, askBank.bind(undefined, name)])));
EDITIONS[EDITION](wallet.screens);

const tell = (message) => new Promise((resolve) => process.send(message, resolve));
const sessions = ussdSession({ client, ttlMs, secret: USSD_SECRET, messages });
const jobs = ussdJobs({
  sessions,
  queue: new Queue('ussd', { connection: { host: '127.0.0.1', port: Number(QUEUE_PORT) } }),
  handlers: {
    prompt: ({ recipient, amount }, job) => askBank('transfer', job.key, job.msisdn, recipient, amount),
  },
  keepMs: ttlMs,
  leaseMs: Number(DEADLINE_MS),
  onError: ({ code }, job) => code === 'USSD_JOB_UNKNOWN' && tell({ unknown: job }),
});
await jobs.work({ concurrency: 50 });

// Every fourth caller pays by a job.
const payAtOnce = wallet.screens.pin.action;
wallet.screens.pin.action = async (req) => {
  const [recipient, amount] = [req.session.recipient, Number(req.session.amount)];
  if (amount % 4 !== 0) return payAtOnce(req);
  await tell({ ordered: `${req.ussd.idempotencyKey}.prompt` });
  await jobs.add(req, 'prompt', { recipient, amount }, { delayMs: 100 });
  req.session.sent = true;
};

const gateway = hubtel({
  deadlineMs: Number(DEADLINE_MS),
  // drain() waits for the promise, so no report is lost in a deploy.
  onError: ({ inDoubt }) => inDoubt && tell({ inDoubt }),
});
const app = express().use(
  gateway,
  sessions,
  // Bookmarks expire with the sessions, so that the run can end with an empty store.
  ussdFlow({ ...wallet, resume: ttlMs }),
  ussdErrorHandler(),
);
const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));

process.on('SIGTERM', () =>
  server.close(() =>
    gateway
      .drain()
      .then(jobs.close)
      .then(() => process.exit()),
  ),
);
process.on('disconnect', () => process.exit());
process.on('message', ({ id, result, measure }) => {
  if (measure) {
    globalThis.gc();
    process.send({ heap: process.memoryUsage().heapUsed });
  } else {
    waiting.get(id)(result);
    waiting.delete(id);
  }
});
