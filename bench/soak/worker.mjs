// The demo's wallet, in one of its editions. Its bank is in the parent process, which outlives it.
import express from 'express';
import { hubtel, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { messages, walletOn } from '../../examples/demo/wallet.mjs';
import { connect } from '../../test/support/connect.mjs';
import { connectRedis } from '../../test/support/redis.mjs';
import { EDITIONS } from './editions.mjs';

const { STORE_URL, TTL_MS, DEADLINE_MS, EDITION, USSD_SECRET } = process.env;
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

const gateway = hubtel({
  deadlineMs: Number(DEADLINE_MS),
  // drain() waits for the promise, so no report is lost in a deploy.
  onError: ({ inDoubt }) => inDoubt && new Promise((resolve) => process.send({ inDoubt }, resolve)),
});
const app = express().use(
  gateway,
  ussdSession({ client, ttlMs, secret: USSD_SECRET, messages }),
  // Bookmarks expire with the sessions, so that the run can end with an empty store.
  ussdFlow({ ...wallet, resume: ttlMs }),
  ussdErrorHandler(),
);
const server = app.listen(0, '127.0.0.1', () => process.send({ port: server.address().port }));

process.on('SIGTERM', () => server.close(() => gateway.drain().then(() => process.exit())));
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
