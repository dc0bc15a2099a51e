// Several workers on one Redis, behind a proxy, guarded, and with a shutdown that finishes running hops.
// Needs redis and connect-redis. Set the variables below, and Ideamart's as in ideamart.mjs.
import cluster from 'node:cluster';
import { Server } from 'node:net';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { RedisStore } from 'connect-redis';
import express from 'express';
import { hubtel, ideamart, ussdErrorHandler, ussdHandler, ussdNotFound, ussdSession } from 'express-ussd';
import { createClient } from 'redis';

const { REDIS_URL, USSD_TOKEN, GATEWAY_IPS, TRUST_PROXY = 'loopback' } = process.env;
// Long, random and the same in every worker. It seals what callers type into a dial string.
const { USSD_SECRET } = process.env;
const { PORT = 3000, HOST = '127.0.0.1', WORKERS = availableParallelism() } = process.env;
// For each gateway in each worker. docs/production.md says how to choose it.
const { MAX_CONCURRENT = 50 } = process.env;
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

/** Unlike `server.close()`, it ends a proxy's busy connections, and does not cut one just as a hop is sent on it. */
async function closeGently(server) {
  const closed = new Promise((resolve) => Server.prototype.close.call(server, resolve));
  // The other workers must stop listening too, before the proxy is made to connect again.
  await sleep(250);
  server.prependListener('request', (req, res) => res.setHeader('Connection', 'close'));
  const closingIdle = setInterval(() => server.closeIdleConnections(), 500);
  await closed;
  clearInterval(closingIdle);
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
  const options = { ...guards, maxConcurrent: Number(MAX_CONCURRENT) };
  const gateways = [hubtel(options), ideamart(options)];
  const client = createClient({
    url: REDIS_URL,
    disableOfflineQueue: true,
    // These replace a connection that has gone silent.
    pingInterval: 1000,
    socket: { socketTimeout: 5000, reconnectStrategy: (retries) => Math.min(retries * 100, 2000) },
  });
  client.on('error', (error) => console.error(`Redis: ${error.message || error.code}`));
  await client.connect();

  const app = express().set('trust proxy', TRUST_PROXY);
  const sessions = ussdSession({ store: new RedisStore({ client }), secret: USSD_SECRET });
  // For readiness only: a restart does not help while Redis is away.
  app.get('/health', (req, res) =>
    sessions.ping().then(
      () => res.sendStatus(200),
      () => res.sendStatus(503),
    ),
  );
  app.use('/ussd', gateways, sessions, menu, ussdErrorHandler());
  // Logs why a gateway's call was not taken, such as a wrong path.
  app.use(ussdNotFound());
  const server = app.listen(PORT, HOST);

  let stopped;
  const stop = async () => {
    await closeGently(server);
    // Ideamart's screens leave after their requests are answered.
    await Promise.all(gateways.map((gateway) => gateway.drain()));
    client.destroy();
    cluster.worker.disconnect();
  };
  onStop(() => (stopped ??= stop()));
}

if (cluster.isPrimary) supervise();
else await serve();
