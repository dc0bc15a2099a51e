import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ussdSession } from 'express-ussd';
import { afterTest } from '../../../support/cleanup.mjs';
import { read, samplesOf } from '../../../support/docs.mjs';
import { projectFolder } from '../../../support/folders.mjs';
import { describeOnRedis } from '../../../support/redis.mjs';
import { counter, rig } from '../../../support/rig.mjs';
import { until } from '../../../support/util.mjs';

const SPEED_UP = 5;

/** `silence()` drops all that the present connections carry, and closes none. New ones work. */
async function startProxy({ port }) {
  const pairs = [];
  const server = createServer((near) => {
    const far = connect(port, '127.0.0.1');
    for (const socket of [near, far]) socket.on('error', () => {});
    near.pipe(far).pipe(near);
    pairs.push([near, far]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => {
    server.close();
    for (const socket of pairs.flat()) socket.destroy();
  });
  return {
    url: `redis://127.0.0.1:${server.address().port}`,
    connections: () => pairs.length,
    silence: () => pairs.flat().forEach((socket) => socket.unpipe().resume()),
  };
}

const sampleFor = (name) =>
  samplesOf('docs/stores.md', 'js').find(({ code }) => code.includes(`from '${name}'`)).code;

/** Runs the manual's own code with one version of the library, and with shorter times. */
async function clientFromManual(name, version, url) {
  const code = sampleFor(name)
    .replace(`from '${name}'`, `from '${version}'`)
    .replace(/process\.env\.REDIS_URL \?\? '.*?'/, JSON.stringify(url))
    .replace(/(?<= )\d000\b/g, (ms) => ms / SPEED_UP)
    .replace('console.error(error)', '{}')
    .replace(/app\.use.*/, '')
    .replace('setInterval', 'export const pinging = setInterval');
  const file = join(projectFolder(), 'client.mjs');
  writeFileSync(file, `${code}\nexport { client };`);
  const { client, pinging } = await import(pathToFileURL(file));
  afterTest(() => {
    clearInterval(pinging);
    return name === 'redis' ? client.destroy() : client.disconnect();
  });
  return client;
}

describeOnRedis("a silent connection, with the manual's client settings", (redis) => {
  for (const version of ['redis', 'redis6', 'ioredis', 'ioredis6']) {
    for (const busy of [true, false]) {
      it(`is replaced by ${version} ${busy ? 'under steady traffic' : 'when idle'}`, async () => {
        const proxy = await startProxy(redis);
        const client = await clientFromManual(version.replace('6', ''), version, proxy.url);
        const { phone } = await rig('hubtel', counter, { session: { client } });
        assert.equal((await phone().dial()).text, 'Screen 1');

        const before = proxy.connections();
        proxy.silence();
        const sessions = ussdSession({ client });
        const traffic = setInterval(() => busy && sessions.ping().catch(() => {}), 50);
        afterTest(() => clearInterval(traffic));
        await until(() => proxy.connections() > before);
        assert.equal((await phone({ msisdn: '233200000002' }).dial()).text, 'Screen 1');
      });
    }
  }

  it('is used again if it answers before the time-out', async () => {
    const { createClient } = await import('redis');
    const client = await createClient({ url: redis.url, socket: { socketTimeout: 60_000 } }).connect();
    afterTest(() => client.destroy());
    const sessions = ussdSession({ client });
    redis.freeze();
    afterTest(redis.thaw);
    await assert.rejects(sessions.ping());
    await assert.rejects(sessions.ping());
    await assert.rejects(sessions.ping(), /not connected/);
    redis.thaw();
    await sessions.ping();
  });

  it('has the same settings wherever they are shown', () => {
    const settings = (text) => text.match(/pingInterval: .*|socket: .*/g);
    for (const file of ['examples/production.mjs', 'examples/demo/store.mjs'])
      assert.deepEqual(settings(read(file)), settings(sampleFor('redis')), file);
  });
});
