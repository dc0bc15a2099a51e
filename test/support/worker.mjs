// One process of a bank on every HTTP gateway. It prints a line for each run of its handler, and each event.
import { subscribe } from 'node:diagnostics_channel';
import { writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { RedisStore } from 'connect-redis';
import express from 'express';
import * as ussd from 'express-ussd';
import { createClient, createCluster } from 'redis';

const { REDIS, CLUSTER, SEND_URL, SDP_URL, DEADLINE_MS = 5000 } = process.env;
const socket = { reconnectStrategy: 20 };
const client = CLUSTER
  ? createCluster({ rootNodes: [{ url: REDIS }], defaults: { socket, disableOfflineQueue: true } })
  : createClient({ url: REDIS, socket });
await client.on('error', () => {}).connect();

const print = (line) => writeSync(1, `${line}\n`);
subscribe('express-ussd:hop', (event) => print(`event ${JSON.stringify(event)}`));

const options = { deadlineMs: Number(DEADLINE_MS) };
const app = express().use(
  ussd.ideamart({ ...options, applicationId: 'APP_000001', password: 'password', sendUrl: SEND_URL }),
  ussd.huaweiSdp({
    ...options,
    spId: '000001',
    password: 'password',
    serviceId: '000001000001',
    sendUrl: SDP_URL,
  }),
);
for (const name of ['flares', 'flaresXml', 'truRoute', 'hux', 'yo']) app.use(ussd[name](options));
for (const name of 'aat amber channelMobile africasTalking hubtel arkesel advanta uzo moolre wigal hollaTags nalo beem cuapGateway'.split(
  ' ',
))
  app.use(ussd[name]({ ...options, ...(name === 'aat' && { publicUrl: process.env.PUBLIC_URL }) }));

app.use(
  ussd.ussdSession({ store: new RedisStore({ client }) }),
  ussd.ussdHandler(async (req, res) => {
    const { input = '', msisdn } = req.ussd;
    const step = (req.session.step = (req.session.step ?? 0) + 1);
    print(`run ${msisdn} ${step}`);
    if (input === 'die') process.kill(process.pid, 'SIGKILL');
    if (input === 'stall') process.kill(process.pid, 'SIGSTOP');
    if (input.startsWith('bad')) throw new Error(`Cannot read "${input}"`);
    await sleep(5);
    if (input === 'long') return res.ussd.menu('word '.repeat(60));
    if (input === 'pay') return res.ussd.end(`Paid at ${step}`);
    res.ussd.menu(`Screen ${step}`);
  }),
  ussd.ussdErrorHandler(),
);
const server = app.listen(0, '127.0.0.1', () => print(`http://127.0.0.1:${server.address().port}`));
