import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createClient } from 'redis';
import { freePort } from './util.mjs';

/** A real redis-server on a free loopback port, which keeps nothing on disk. */
export async function startRedis(extraArgs = []) {
  const port = await freePort();
  let child;
  const redis = {
    port,
    url: `redis://127.0.0.1:${port}`,
    async start() {
      const dir = mkdtempSync(join(tmpdir(), 'ussd-redis-'));
      const args = ['--port', port, '--bind', '127.0.0.1', '--save', '', '--dir', dir, ...extraArgs];
      child = spawn('redis-server', args.map(String), { stdio: ['ignore', 'pipe', 'inherit'] });
      child.on('exit', () => rmSync(dir, { recursive: true, force: true }));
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

export function connectRedis(url) {
  return createClient({ url, socket: { reconnectStrategy: 20 } })
    .on('error', () => {})
    .connect();
}

/** Every key with its value. */
export async function dump(client) {
  const keys = await client.keys('*');
  return Object.fromEntries(await Promise.all(keys.map(async (key) => [key, await client.get(key)])));
}
