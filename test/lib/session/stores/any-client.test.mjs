import assert from 'node:assert/strict';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { inspect } from 'node:util';
import { RedisStore } from 'connect-redis';
import RedisStore7 from 'connect-redis7';
import { RedisStore as RedisStore8 } from 'connect-redis8';
import { ussdFlow, ussdSession } from 'express-ussd';
import ioredis5 from 'ioredis';
import ioredis6 from 'ioredis6';
import redis5 from 'redis';
import redis4 from 'redis4';
import redis6 from 'redis6';
import { afterTest } from '../../../support/cleanup.mjs';
import { bank, OFFER } from '../../../support/flow.mjs';
import { clientOf, describeOnRedis, dump, startCluster, startSentinel } from '../../../support/redis.mjs';
import { closing, counter, FAILURE, rig, seen } from '../../../support/rig.mjs';
import { gate, sleep, until } from '../../../support/util.mjs';
import { ioRedis, nodeRedis, nodeRedis3, RedisStore6 } from './clients.mjs';

const LIBRARIES = {
  'node-redis 4': nodeRedis(redis4),
  'node-redis 5': nodeRedis(redis5),
  'node-redis 6': nodeRedis(redis6),
  'ioredis 5': ioRedis(ioredis5),
  'ioredis 6': ioRedis(ioredis6),
};
const { 'node-redis 4': four, 'node-redis 5': five, 'node-redis 6': six, 'ioredis 5': io } = LIBRARIES;

let callers = 0;
const newCaller = () => ({ msisdn: String(254700000000 + ++callers) });

/** Africa's Talking's request, which can go to any instance. */
async function post({ url }, { msisdn }, text) {
  const body = new URLSearchParams({
    sessionId: msisdn,
    phoneNumber: `+${msisdn}`,
    serviceCode: '*1#',
    text,
  });
  return (await fetch(url, { method: 'POST', body })).text();
}

/** Two instances, each with its own session options, get the same input at once. */
async function assertPaysOnce(sessionOptions) {
  const bothArrived = gate();
  let arrivals = 0;
  let payments = 0;
  const arrive = (req, res, next) => {
    next();
    if (req.ussd.input && ++arrivals === 2) bothArrived.open();
  };
  const pay = async (req, res) => {
    if (req.ussd.type === 'begin') return res.ussd.menu('Pay?');
    const payment = ++payments;
    await bothArrived.opened;
    // Time for the other instance to get past a lock that does not hold.
    await sleep(40);
    res.ussd.end(`Paid ${payment}`);
  };
  const instance = async () =>
    rig('africasTalking', pay, { session: false, between: [arrive, ussdSession(await sessionOptions())] });
  const instances = [await instance(), await instance()];
  const caller = newCaller();
  assert.equal(await post(instances[0], caller, ''), 'CON Pay?');
  const replies = await Promise.all(instances.map((app) => post(app, caller, '1')));
  assert.deepEqual([replies, payments], [['END Paid 1', 'END Paid 1'], 1]);
  assert.deepEqual(
    instances.flatMap(({ errors }) => errors),
    [],
  );
}

function itGivesTheGuarantees(kind, server, masters) {
  for (const [name, { [kind]: open }] of Object.entries(LIBRARIES)) {
    if (!open) continue;

    it(`${name} pays once across two instances`, () =>
      assertPaysOnce(async () => ({ client: await open(server) })));

    it(`${name} resumes a flow and runs its action, though Redis forgets the scripts`, async () => {
      const paid = [];
      const flow = ussdFlow({ start: 'home', screens: bank(paid), resume: true });
      const { phone, errors } = await rig('hubtel', flow, { session: { client: await open(server) } });
      const caller = newCaller();
      const [dropped, again] = [phone(caller), phone(caller)];
      await dropped.dial();
      for (const answer of ['1', '50']) await dropped.send(answer);
      for (const master of masters()) await (await clientOf(master)).scriptFlush();
      assert.equal((await again.dial()).text, OFFER);
      for (const answer of ['1', '1', '73x91']) await again.send(answer);
      assert.match(again.screen.text, /^Sent/);
      assert.deepEqual([paid, errors], [[['50', '73x91']], []]);
    });
  }
}

/** Every library at once, so that the server restarts only once. */
function itOutlivesARestart(kind, server, master) {
  it('every client serves again after Redis restarts', async () => {
    const apps = [];
    for (const { [kind]: open } of Object.values(LIBRARIES)) {
      if (!open) continue;
      const session = { client: await open(server) };
      apps.push(await rig('hubtel', counter, { session, options: { deadlineMs: 1500 } }));
    }
    const dial = async (app) => (await app.phone(newCaller()).dial()).text;
    const serving = () => Promise.all(apps.map((app) => until(async () => (await dial(app)) === 'Screen 1')));
    await serving();
    await master().stop();
    const meanwhile = await Promise.all(apps.map(dial)).finally(() => master().start());
    assert.deepEqual(
      meanwhile,
      apps.map(() => FAILURE),
    );
    await serving();
  });
}

describeOnRedis('a client of one Redis', (redis) => {
  itGivesTheGuarantees('single', redis, () => [redis]);
  itOutlivesARestart('single', redis, () => redis);

  const beside = (Store) => (client) => ({ store: new Store({ client }), client });
  const inside = (Store) => (client) => ({ store: new Store({ client }) });
  for (const [title, open, options] of [
    ['connect-redis 7 beside ioredis', () => io.single(redis), beside(RedisStore7)],
    ['connect-redis 8 beside node-redis 4', () => four.single(redis), beside(RedisStore8)],
    ['connect-redis 6 on ioredis', () => io.single(redis), inside(RedisStore6)],
    ['connect-redis 6 in legacyMode', () => four.single(redis, { legacyMode: true }), inside(RedisStore6)],
    ['connect-redis 9 on ioredis', () => io.single(redis), inside(RedisStore)],
    [
      'ioredis under lazyConnect, with no queue',
      () => io.single(redis, { lazyConnect: true, enableOfflineQueue: false }),
      (client) => ({ client }),
    ],
    ['ioredis under lazyConnect', () => io.single(redis, { lazyConnect: true }), (client) => ({ client })],
  ]) {
    it(`${title} pays once across two instances`, () => assertPaysOnce(async () => options(await open())));
  }

  const serializer = {
    stringify: (value) => btoa(JSON.stringify(value)),
    parse: (text) => JSON.parse(atob(text)),
  };
  for (const [title, Store, library] of [
    ['connect-redis 7 on ioredis', RedisStore7, io],
    ['connect-redis 8 on ioredis', RedisStore8, io],
    ['connect-redis 8 on node-redis 6', RedisStore8, six],
  ]) {
    it(`goes on with a dialogue that ${title} stored, under both prefixes`, async () => {
      const observer = await clientOf(redis);
      await observer.flushAll();
      const client = await library.single(redis, { keyPrefix: 'site:' });
      const store = new Store({ client, prefix: 'bank:', serializer });
      const earlier = await rig('africasTalking', counter, { session: { store } });
      const later = await rig('africasTalking', counter, { session: { store, client } });
      const caller = newCaller();
      assert.equal(await post(earlier, caller, ''), 'CON Screen 1');
      assert.equal(await post(later, caller, 'a'), 'CON Screen 2');
      assert.equal(await post(earlier, caller, 'a*b'), 'CON Screen 3');
      assert.match(Object.keys(await dump(observer)).join(), /^site:bank:ussd:[^,]+$/);
    });
  }

  it("alone, shares the dialogues of connect-redis's default store", async () => {
    const client = await five.single(redis);
    const withStore = await rig('africasTalking', counter, {
      session: { store: new RedisStore({ client }) },
    });
    const alone = await rig('africasTalking', counter, { session: { client } });
    const caller = newCaller();
    await post(withStore, caller, '');
    assert.equal(await post(alone, caller, 'a'), 'CON Screen 2');
  });

  for (const [step, lostReply] of [
    ['taking the lock', / free /],
    ['saving', / done\r/],
  ]) {
    it(`runs a hop once when ioredis loses the reply to ${step}, and sends the command again`, async () => {
      let losses = 0;
      const proxy = createServer((near) => {
        const far = connect(redis.port, '127.0.0.1').on('error', () => {});
        near
          .on('error', () => {})
          .on('close', () => far.destroy())
          .pipe(far);
        far.on('data', (reply) =>
          losses > 0 && lostReply.test(reply) && losses-- ? near.destroy() : near.write(reply),
        );
      });
      await once(proxy.listen(0, '127.0.0.1'), 'listening');
      afterTest(() => proxy.close());
      const client = await io.single({ url: `redis://127.0.0.1:${proxy.address().port}` });
      const { phone, hops, errors } = await rig('hubtel', counter, { session: { client } });
      const caller = phone(newCaller());
      await caller.dial();
      losses = 1;
      assert.equal((await caller.send('1')).text, 'Screen 2');
      assert.deepEqual([losses, hops.length, errors], [0, 2, []]);
    });
  }

  it("keeps the session's data out of ioredis's errors", async () => {
    const admin = await clientOf(redis);
    afterTest(() => admin.configSet('maxmemory', '0'));
    const fillRedis = async (req, res) => {
      req.session.account = 'A-4711';
      await admin.configSet('maxmemory', '1');
      res.ussd.menu('Hello');
    };
    const { phone, errors } = await rig('hubtel', fillRedis, { session: { client: await io.single(redis) } });
    assert.deepEqual(seen(await phone(newCaller()).dial()), closing(FAILURE));
    assert.match(errors[0].message, /OOM/);
    assert.doesNotMatch(inspect(errors, { depth: null }), /A-4711/);
  });

  it('says so when ioredis was ended', async () => {
    const client = await io.single(redis);
    await Promise.all([once(client, 'end'), client.quit()]);
    const { phone, errors } = await rig('hubtel', counter, { session: { client } });
    assert.deepEqual(seen(await phone().dial()), closing(FAILURE));
    assert.match(errors[0].message, /client is closed; it was ended/);
  });

  it('is refused, by name, if it cannot work', async () => {
    const client = await five.single(redis);
    const replica = { name: 'ussd', sentinels: [{ host: '127.0.0.1', port: redis.port }], role: 'slave' };
    for (const [given, name] of [
      [await four.single(redis, { legacyMode: true }), /legacyMode/],
      [client.legacy(), /client\.legacy\(\)/],
      [(await six.single(redis)).legacy(), /client\.legacy\(\)/],
      [await nodeRedis3(redis), /node-redis 3/],
      ['redis://:hunter2@127.0.0.1', /not a string; create a client from the URL$/],
      [five.single(redis), /a promise/],
      [redis5.createClient, /a function/],
      [client.multi(), /a transaction/],
      [(await io.single(redis)).pipeline(), /a pipeline/],
      [new ioredis5.Redis({ ...replica, lazyConnect: true }), /role: 'slave'/],
      [new RedisStore({ client }), /a store/],
      [new RedisStore7({ client }).client, /cannot run scripts/],
      [{ url: redis.url }, /cannot run scripts/],
      [null, /not null/],
    ]) {
      await given;
      assert.throws(() => ussdSession({ client: given }), { name: 'TypeError', message: name });
    }
  });
});

describeOnRedis(
  'a client of Sentinel',
  (sentinel) => {
    itGivesTheGuarantees('sentinel', sentinel, () => [sentinel.master]);
    itOutlivesARestart('sentinel', sentinel, () => sentinel.master);
  },
  startSentinel,
);

describeOnRedis(
  'a client of Redis Cluster',
  (cluster) => {
    itGivesTheGuarantees('cluster', cluster, () => cluster.nodes);

    it("every client sends a script straight to its key's node", async () => {
      for (const { client } of cluster.nodes) await client.configResetStat();
      for (const library of Object.values(LIBRARIES)) {
        const { phone } = await rig('hubtel', counter, {
          session: { client: await library.cluster(cluster) },
        });
        for (let dials = 0; dials < 3; dials++)
          assert.equal((await phone(newCaller()).dial()).text, 'Screen 1');
      }
      for (const { client } of cluster.nodes) assert.doesNotMatch(await client.info('errorstats'), /MOVED/);
    });

    it('ioredis with a keyPrefix pays once across two instances', () =>
      assertPaysOnce(async () => ({ client: await io.cluster(cluster, { keyPrefix: 'site:' }) })));
  },
  startCluster,
);
