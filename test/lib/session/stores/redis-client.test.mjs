import assert from 'node:assert/strict';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { RedisStore } from 'connect-redis';
import { ussdSession } from 'express-ussd';
import { createClient } from 'redis';
import { clientOf, dump, describeOnRedis } from '../../../support/redis.mjs';
import { closing, counter, FAILURE, rig, seen } from '../../../support/rig.mjs';
import { until } from '../../../support/util.mjs';

describeOnRedis("the user's Redis client", (redis) => {
  async function connected(options) {
    let socket;
    const catchSocket = (message) => (socket ??= message.socket);
    subscribe('net.client.socket', catchSocket);
    const client = await clientOf(redis, options);
    unsubscribe('net.client.socket', catchSocket);
    await client.flushAll();
    return { client, socket };
  }

  for (const disableOfflineQueue of [false, true]) {
    const queue = disableOfflineQueue ? 'without' : 'with';
    it(`recovers from a connection that breaks while a command waits to be written, ${queue} an offline queue`, async () => {
      const { client, socket } = await connected({ disableOfflineQueue });
      const cut = (req, res, next) => {
        next();
        if (req.ussd.input) socket.destroy(new Error('cut'));
      };
      const between = [cut, ussdSession({ store: new RedisStore({ client }) })];
      const phone = (await rig('hubtel', counter, { session: false, between })).phone();
      await phone.dial();
      assert.deepEqual(seen(await phone.send('1')), closing(FAILURE));
      await until(() => client.isReady, 3000);
      assert.equal((await phone.dial()).text, 'Screen 1');
    });
  }

  it("is not believed when it gives a hop another's reply", async () => {
    const { client } = await connected();
    let replay;
    const replies = [];
    const evalSha = async (...args) => replay ?? replies[replies.push(await client.evalSha(...args)) - 1];
    const store = new RedisStore({ client: { evalSha, eval: (...args) => client.eval(...args) } });
    const { phone, hops, errors } = await rig('hubtel', counter, { session: { store } });
    const [first, second] = [phone({ msisdn: '1' }), phone({ msisdn: '2' })];
    await first.dial();
    await second.dial();
    await first.send('1');
    replay = replies.find((reply) => reply.includes('Screen 1'));
    assert.deepEqual(seen(await second.send('1')), closing(FAILURE));
    assert.deepEqual([hops.length, /another command's reply/.test(errors[0].message)], [3, true]);
  });

  it("is used with the store's prefix and serializer", async () => {
    const { client } = await connected();
    const serializer = {
      stringify: (value) => btoa(JSON.stringify(value)),
      parse: async (text) => JSON.parse(atob(text)),
    };
    const store = new RedisStore({ client, prefix: 'bank:', serializer });
    const phone = (await rig('hubtel', counter, { session: { store } })).phone();
    await phone.dial();
    assert.equal((await phone.send('1')).text, 'Screen 2');
    const [[key, value]] = Object.entries(await dump(client));
    assert.deepEqual([key.startsWith('bank:ussd:'), JSON.parse(atob(value)).data], [true, { count: 2 }]);
  });

  for (const [how, parse] of [
    ['throws', () => assert.fail('unreadable')],
    ['rejects', async () => assert.fail('unreadable')],
  ]) {
    it(`lets a dialogue expire whose serializer ${how}`, async () => {
      const { client } = await connected();
      const store = new RedisStore({ client, serializer: { stringify: JSON.stringify, parse } });
      const { phone, hops, errors } = await rig('hubtel', counter, { session: { store } });
      const handset = phone();
      await handset.dial();
      assert.match((await handset.send('1')).text, /expired/);
      assert.deepEqual([hops.length, errors], [1, []]);
    });
  }

  it('says so when it was never connected', async () => {
    const store = new RedisStore({ client: createClient({ url: redis.url }) });
    const { phone, errors } = await rig('hubtel', counter, { session: { store } });
    assert.deepEqual(seen(await phone().dial()), closing(FAILURE));
    assert.match(errors[0].message, /await client\.connect\(\)/);
  });
});
