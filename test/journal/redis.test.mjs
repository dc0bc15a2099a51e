import assert from 'node:assert/strict';
import { Redis } from 'ioredis';
import { createCluster } from 'redis';
import { afterTest } from '../support/cleanup.mjs';
import { clientOf, describeOnRedis, startCluster } from '../support/redis.mjs';
import { filled, keepsHops, sharesHops } from './contract.mjs';
import { hop, idsOf, KENYAN, second } from './hops.mjs';

async function dump(client, table) {
  const read = async (key) => (key.endsWith(':rows') ? client.hGetAll(key) : client.zRange(key, 0, -1));
  return Promise.all((await client.keys(`{${table}:*`)).map(read));
}

describeOnRedis('the journal on Redis', (redis) => {
  keepsHops(() => clientOf(redis));
  sharesHops(redis, () => clientOf(redis), dump);

  it("keeps to ioredis's keyPrefix", async () => {
    const client = new Redis(redis.url, { keyPrefix: 'app:' });
    afterTest(() => client.disconnect());
    const journal = await filled({ client, table: 'prefixed' }, [hop('a', 0)]);
    assert.deepEqual(idsOf(await journal.dialogues({ msisdn: KENYAN })), ['a']);
    assert.deepEqual(await (await clientOf(redis)).keys('{prefixed*'), []);
  });

  it('draws the chart from the latest 10,000 hops', async () => {
    const journal = await filled({ client: await clientOf(redis) }, [hop('old', 0, { shown: 'old' })]);
    for (let count = 0; count < 10_000; count++) journal.record(hop(`d${count >> 3}`, 1, { shown: 'new' }));
    await journal.flush();
    assert.deepEqual(await journal.chart(), {
      screens: [{ screen: 'new', dialogues: 1250, visits: 10_000, left: 1250, refusals: 0 }],
      cutAt: second(1),
    });
  });
});

describeOnRedis(
  'the journal on a Redis Cluster',
  (cluster) =>
    keepsHops(async () => {
      const client = await createCluster({ rootNodes: [{ url: cluster.url }] }).connect();
      afterTest(() => client.destroy());
      return client;
    }),
  startCluster,
);
