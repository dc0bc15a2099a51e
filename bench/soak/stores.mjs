// The soak's store, and the ways to break it.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, DATABASES } from '../../test/support/databases.mjs';
import { connectRedis, startRedis } from '../../test/support/redis.mjs';

export const STORES = ['redis', ...Object.keys(DATABASES)];

export const mebibytes = (bytes) => (bytes / 2 ** 20).toFixed(1);

async function onRedis() {
  const folder = mkdtempSync(join(tmpdir(), 'ussd-soak-'));
  const server = await startRedis(['--dir', folder]);
  const client = await connectRedis(server.url);
  return {
    ...server,
    crashLosesWrites: true,
    async empty() {
      await server.stop();
      rmSync(join(folder, 'dump.rdb'), { force: true });
      await server.start();
    },
    async crash() {
      await client.sendCommand(['SAVE']);
      await sleep(20 + Math.random() * 200);
      await server.stop();
      await server.start();
    },
    async size() {
      const used = /used_memory:(\d+)/.exec(await client.info('memory'))[1];
      return `Redis ${mebibytes(used)} MiB in ${await client.dbSize()} keys`;
    },
    async stop() {
      client.destroy();
      await server.stop();
      rmSync(folder, { recursive: true });
    },
  };
}

async function onDatabase(name) {
  const server = await DATABASES[name].start();
  async function ask(sql, ofMongo) {
    const { client, query, close } = await connect(server.url);
    return (query ? query(sql) : ofMongo(client.collection('ussd_sessions'))).finally(close);
  }
  return {
    ...server,
    // A lone MongoDB server answers before its journal is written.
    crashLosesWrites: name === 'mongodb',
    empty: () => ask('TRUNCATE ussd_sessions', (documents) => documents.deleteMany()),
    crash: () => server.stop().then(() => server.start()),
    async size() {
      const count = async (documents) => [{ n: await documents.countDocuments() }];
      const [{ n }] = await ask('SELECT COUNT(*) AS n FROM ussd_sessions', count);
      return `${n} rows`;
    },
  };
}

export const startStore = (name) => (name === 'redis' ? onRedis() : onDatabase(name));
