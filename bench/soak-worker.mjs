// A bank for the soak test. Each run of its handler is written out before it does anything.
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { RedisStore } from 'connect-redis';
import express from 'express';
import { hubtel, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';
import { connectRedis } from '../test/support/redis.mjs';

const { REDIS_URL, TTL_MS, RUN_LOG_FD } = process.env;
const store = new RedisStore({ client: await connectRedis(REDIS_URL) });

const bank = ussdHandler(async ({ ussd, session }, res) => {
  writeSync(Number(RUN_LOG_FD), `${ussd.sessionId} ${ussd.raw.Sequence}\n`);
  await sleep(Math.random() * 4);
  session.said = `${session.said ?? ussd.msisdn} ${ussd.input ?? ''}`.trim();
  res.ussd[ussd.input === 'pay' ? 'end' : 'menu'](session.said);
});

const app = express().use(
  hubtel({ deadlineMs: 1500, onError: () => {} }),
  ussdSession({ store, ttlMs: Number(TTL_MS) }),
  bank,
  ussdErrorHandler(),
);
const server = app.listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('disconnect', () => process.exit());
process.on('message', () => {
  globalThis.gc();
  process.send(process.memoryUsage().heapUsed);
});
