import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createClient } from 'redis';
import { afterTest } from './cleanup.mjs';
import { describeWith, freePort, until } from './util.mjs';

const SCRATCH = mkdtempSync(join(tmpdir(), 'ussd-redis-'));
process.once('exit', () => rmSync(SCRATCH, { recursive: true, force: true }));

/** A real redis-server on a free loopback port, which keeps no data on disk. */
export async function startRedis(extraArgs = []) {
  const port = await freePort();
  const dir = mkdtempSync(join(SCRATCH, 'node-'));
  let child;
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', dir, ...extraArgs];
      child = spawn('redis-server', args.map(String), { stdio: ['ignore', 'pipe', 'inherit'] });
      let log = '';
      await new Promise((resolve, reject) => {
        child.stdout.on('data', (text) => /ready to accept/i.test((log += text)) && resolve());
        child.on('exit', () => reject(new Error(`redis-server exited:\n${log}`)));
      });
    },
    async stop() {
      if (child.exitCode !== null || child.signalCode !== null) return;
      child.kill('SIGKILL');
      await once(child, 'exit');
    },
    freeze: () => child.kill('SIGSTOP'),
    thaw: () => child.kill('SIGCONT'),
  };
  await redis.start();
  return redis;
}

/** A suite with a Redis of its own. `suite` gets an object that stands for it once the tests run. */
export function describeOnRedis(title, suite, start = startRedis) {
  describeWith('redis-server', title, () => {
    const redis = {};
    before(async () => Object.assign(redis, await start()));
    after(() => redis.stop());
    suite(redis);
  });
}

export function connectRedis(url, options) {
  return createClient({ ...options, url, socket: { reconnectStrategy: 20 } })
    .on('error', () => {})
    .connect();
}

/** A client that is closed when the test is over. */
export async function clientOf({ url }, options) {
  const client = await connectRedis(url, options);
  afterTest(() => client.destroy());
  return client;
}

/** Every key with its value. */
export async function dump(client) {
  const keys = await client.keys('*');
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await client.get(key)])));
}

/** Three masters that share the slots. `url` is the first one's. */
export async function startCluster() {
  const nodes = [];
  for (const [first, last] of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]) {
    const busPort = await freePort();
    const redis = await startRedis(['--cluster-enabled', 'yes', '--cluster-port', busPort]);
    const client = await connectRedis(redis.url);
    await client.clusterAddSlotsRange({ start: first, end: last });
    for (const other of nodes)
      await client.sendCommand(['CLUSTER', 'MEET', '127.0.0.1', `${other.port}`, `${other.busPort}`]);
    nodes.push({ ...redis, busPort, client });
  }
  const healthy = async () => {
    for (const { client } of nodes)
      await until(async () => /cluster_state:ok/.test(await client.clusterInfo()));
  };
  await healthy();
  const stop = () => {
    for (const { client } of nodes) client.destroy();
    return Promise.all(nodes.map((node) => node.stop()));
  };
  return { url: nodes[0].url, nodes, healthy, stop };
}

/** A master and one Sentinel that watches it under `name`. `url` is the master's. */
export async function startSentinel() {
  const name = 'ussd';
  const master = await startRedis();
  const port = await freePort();
  const dir = mkdtempSync(join(SCRATCH, 'sentinel-'));
  const config = join(dir, 'sentinel.conf');
  writeFileSync(
    config,
    `port ${port}\nbind 127.0.0.1\ndir "${dir}"\nsentinel monitor ${name} 127.0.0.1 ${master.port} 1\n`,
  );
  const child = spawn('redis-server', [config, '--sentinel'], { stdio: ['ignore', 'pipe', 'inherit'] });
  let log = '';
  await new Promise((resolve, reject) => {
    child.stdout.on('data', (text) => (log += text).includes('+monitor') && resolve());
    child.on('exit', () => reject(new Error(`The Sentinel exited:\n${log}`)));
  });
  const stop = () => Promise.all([master.stop(), child.kill('SIGKILL') && once(child, 'exit')]);
  return { url: master.url, name, sentinels: [{ host: '127.0.0.1', port }], master, stop };
}
