// Several workers on one Redis, behind a proxy, guarded, and with a shutdown that finishes running hops.
// Needs redis and connect-redis. Set the variables below, and Ideamart's as in ideamart.mjs.
import cluster from 'node:cluster';
import { availableParallelism } from 'node:os';
import { RedisStore } from 'connect-redis';
import express from 'express';
import { hubtel, ideamart, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';
import { createClient } from 'redis';

const { REDIS_URL, USSD_TOKEN, GATEWAY_IPS, TRUST_PROXY = 'loopback' } = process.env;
// Long, random and the same in every worker. It seals what callers type into a dial string.
const { USSD_SECRET } = process.env;
const { PORT = 3000, HOST = '127.0.0.1', WORKERS = availableParallelism() } = process.env;
if (!REDIS_URL || !USSD_TOKEN || !GATEWAY_IPS) {
  console.error('Set REDIS_URL, USSD_TOKEN and GATEWAY_IPS (addresses or ranges, with commas) first.');
  process.exit(1);
}

const menu = ussdHandler((req, res) => {
  if (req.ussd.type === 'begin') return res.ussd.menu('Pay 5.00?', ['Confirm', 'Cancel']);
  if (req.ussd.choice?.key !== '1') return res.ussd.end('Cancelled');
  // Give your ledger this reference too: it then refuses a second payment even if Redis loses data.
  console.log(`Paid under reference ${req.ussd.idempotencyKey}`);
  res.ussd.end('Paid');
});

function onStop(stop) {
  process.on('SIGTERM', stop).on('SIGINT', stop);
}

function supervise() {
  let stopping = false;
  const startWorker = () => {
    let served = false;
    const worker = cluster.fork().on('listening', () => (served = true));
    worker.on('exit', () => {
      if (stopping) return;
      // A worker that never listened has a wrong setting, and would only fail again.
      if (served) startWorker();
      else process.exitCode = 1;
    });
  };
  for (let count = 0; count < WORKERS; count++) startWorker();
  cluster.once('listening', (worker, { port }) => console.log(`Listening on http://${HOST}:${port}/ussd`));
  onStop(() => {
    stopping = true;
    for (const worker of Object.values(cluster.workers)) worker.process.kill('SIGTERM');
  });
}

async function serve() {
  const guards = { token: USSD_TOKEN, allowIps: GATEWAY_IPS.split(',').map((range) => range.trim()) };
  const gateways = [hubtel(guards), ideamart(guards)];
  const client = createClient({ url: REDIS_URL, disableOfflineQueue: true });
  client.on('error', (error) => console.error(`Redis: ${error.message || error.code}`));
  await client.connect();

  const app = express().set('trust proxy', TRUST_PROXY);
  app.get('/health', (req, res) => res.sendStatus(client.isReady ? 200 : 503));
  const session = ussdSession({ store: new RedisStore({ client }), secret: USSD_SECRET });
  app.use('/ussd', gateways, session, menu, ussdErrorHandler());
  const server = app.listen(PORT, HOST);

  let stopped;
  const stop = async () => {
    await new Promise((resolve) => server.close(resolve));
    // Ideamart's screens leave after their requests are answered.
    await Promise.all(gateways.map((gateway) => gateway.drain()));
    client.destroy();
    cluster.worker.disconnect();
  };
  onStop(() => (stopped ??= stop()));
}

if (cluster.isPrimary) supervise();
else await serve();
