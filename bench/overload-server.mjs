// A payment in five hops, each of which uses a back end of limited capacity once.
import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import { hubtel, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { createClient } from 'redis';

const { redisUrl, callsPerSecond, maxConcurrent, pin, plainClient } = JSON.parse(process.argv[2]);
const LATENCY_MS = 30;
const AS_IN_THE_MANUAL = {
  disableOfflineQueue: true,
  pingInterval: 1000,
  socket: { socketTimeout: 5000, reconnectStrategy: (retries) => Math.min(retries * 100, 2000) },
};

const client = createClient({ url: redisUrl, ...(!plainClient && AS_IN_THE_MANUAL) });
await client.on('error', () => {}).connect();

let freeAt = 0;

/** Calls wait their turn. Like a real back end, it also serves those whose caller has gone. */
function callBackEnd() {
  freeAt = Math.max(freeAt, performance.now()) + 1000 / callsPerSecond;
  return sleep(freeAt + LATENCY_MS - performance.now());
}

const screens = {
  home: { text: 'Wallet', choices: [{ label: 'Send money', next: 'amount' }] },
  amount: { text: 'How much?', saveAs: 'amount', next: 'confirm' },
  confirm: {
    text: ({ session }) => `Send ${session.amount}?`,
    confirm: true,
    choices: [{ label: 'Confirm', next: 'pin' }],
  },
  pin: { text: 'PIN?', secret: true, action: callBackEnd, next: 'sent' },
  sent: { end: 'Sent' },
};

const app = express().use(
  hubtel({ maxConcurrent, onError: () => {} }),
  ussdSession({ client }),
  // The last hop calls the back end in its action.
  (req, res, next) => (req.ussd.input === pin ? next() : callBackEnd().then(() => next())),
  ussdFlow({ start: 'home', screens }),
  ussdErrorHandler(),
);
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
// The callers close idle connections first, so that none is closed under a hop.
server.keepAliveTimeout = 60_000;

process.on('disconnect', () => process.exit());
process.on('message', () => {
  globalThis.gc();
  process.send(process.memoryUsage().heapUsed);
});
