import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { startFleet } from '../../support/fleet.mjs';
import { clientOf, dump, startCluster, describeOnRedis } from '../../support/redis.mjs';
import { closing, EXPIRED, FAILURE, GATEWAYS, seen } from '../../support/rig.mjs';
import { FULL, sleep, undated, until } from '../../support/util.mjs';

const namesOf = (entries) => [...new Set(entries.map(({ gateway }) => gateway))];
const IDENTIFIED = namesOf(GATEWAYS.filter(({ repeats }) => repeats === 'all'));
const FIRST_HOP_ONLY = namesOf(GATEWAYS.filter(({ repeats }) => repeats === 'first'));
const FOUR_AT_ONCE = [0, 1, 1, 0];

function acrossProcesses(redis, env) {
  const start = (extra, size) => startFleet({ REDIS: redis.url, ...env, ...extra }, size);
  const clients = () => Promise.all((redis.nodes ?? [redis]).map(clientOf));
  const settled = (fleet) =>
    until(
      () => fleet.output().match(/^event/gm)?.length === fleet.calls.flatMap(({ replies }) => replies).length,
    );

  it('runs each hop once when it is delivered up to four times at once to two processes', async () => {
    const fleet = await start();
    const routes = [FOUR_AT_ONCE, [1, 0], [1, 0, 1], FOUR_AT_ONCE];
    for (const [index, gateway] of [...IDENTIFIED, ...IDENTIFIED].entries()) {
      const { phone, msisdn } = fleet.caller(gateway);
      fleet.route = routes[index % 4];
      await phone.dial();
      for (const input of ['1', '1', 'long', '98', '97']) await phone.send(input);
      assert.deepEqual(seen(await phone.send('pay')), closing('Paid at 5'), gateway);
      await settled(fleet);
      assert.deepEqual(fleet.runs(msisdn), [1, 2, 3, 4, 5], gateway);
    }
    for (const gateway of FIRST_HOP_ONLY) {
      const { phone, msisdn } = fleet.caller(gateway);
      fleet.route = FOUR_AT_ONCE;
      await phone.dial();
      fleet.route = [1];
      assert.equal((await phone.send('1')).text, 'Screen 2');
      await settled(fleet);
      assert.deepEqual(fleet.runs(msisdn), [1, 2], gateway);
    }
    for (const { replies } of fleet.calls)
      assert.deepEqual(
        replies.map(undated),
        replies.map(() => undated(replies[0])),
      );
    assert.equal(fleet.sends, 14, "each of Ideamart's screens is sent once");

    for (const client of await clients()) {
      for (const key of await client.keys('*')) {
        assert.doesNotMatch(key, /lock|2782\d{4}/);
        assert.ok((await client.pTTL(key)) > 0, `${key} expires`);
      }
    }
  });

  it('lets no late hop advance or rewind a dialogue', async () => {
    const fleet = await start();
    for (const gateway of IDENTIFIED) {
      const { phone, msisdn } = fleet.caller(gateway);
      const from = fleet.calls.length;
      await phone.dial();
      await phone.send('1');
      await phone.send('2');
      for (const old of fleet.calls.slice(from, -1)) await fleet.deliver(old, 1);
      assert.deepEqual(seen(await phone.send('pay')), closing('Paid at 4'), gateway);
      await until(() => fleet.runs(msisdn).includes(4));
      assert.deepEqual(fleet.runs(msisdn), [1, 2, 3, 4]);
    }
  });

  for (const gateway of ['hubtel', 'ideamart', 'amber']) {
    it(`never runs a hop again whose process died in it, and takes a fresh dial, on ${gateway}`, async () => {
      const fleet = await start({ DEADLINE_MS: 800 });
      const { phone, msisdn } = fleet.caller(gateway);
      await phone.dial();
      await assert.rejects(phone.send('die'), /call failed/);
      fleet.route = [1];
      for (const client of await clients())
        for (const key of await client.keys('*')) assert.ok((await client.pTTL(key)) > 0, `${key} expires`);
      if (gateway !== 'amber') {
        assert.equal((await phone.repeat()).open, false);
        await until(
          async () => (await phone.repeat()).open === false && /HOP_INTERRUPTED/.test(fleet.output()),
        );
      }
      assert.equal((await phone.dial()).text, 'Screen 1');
      assert.equal((await phone.send('1')).text, 'Screen 2');
      await until(() => fleet.runs(msisdn).length >= 4);
      assert.deepEqual(fleet.runs(msisdn), [1, 1, 2, 2]);
    });
  }

  it('keeps a holder that outlived its deadline from overwriting newer state', async () => {
    const fleet = await start({ DEADLINE_MS: 800 });
    const { phone, msisdn } = fleet.caller('amber');
    await phone.dial();
    const path = `/?MSISDN=${msisdn}&OPERATION=RESULT&VALUE=stall`;
    const stalled = fleet.deliver({ method: 'GET', path }, 0);
    await until(() => fleet.runs(msisdn).length === 2);
    fleet.route = [1];
    await phone.dial();
    await phone.send('1');
    await phone.send('1');
    await sleep(900);
    fleet.workers[0].child.kill('SIGCONT');
    assert.match((await stalled).body, /CLOSE/);
    await sleep(100);
    assert.equal((await phone.send('1')).text, 'Screen 4');
  });

  it('takes two round trips for an ordinary hop', async () => {
    const fleet = await start({}, 1);
    const { phone } = fleet.caller('hubtel');
    await phone.dial();
    const commands = [];
    for (const client of await clients())
      await client.monitor((line) => line.includes(' lua]') || commands.push(line));
    await phone.send('1');
    await phone.send('pay');
    await sleep(100);
    assert.deepEqual(
      commands.map((line) => /"(\w+)"/.exec(line)[1]),
      Array(4).fill('EVALSHA'),
    );
  });

  it('leaves a PIN in no key, record, log line, error or event', async () => {
    const fleet = await start({ DEBUG: 'express-ussd*' });
    const commands = [];
    for (const client of await clients()) await client.monitor((line) => commands.push(line));
    const pin = '73x91';
    for (const gateway of [...IDENTIFIED, ...FIRST_HOP_ONLY, 'amber']) {
      const { phone } = fleet.caller(gateway);
      await phone.dial();
      await phone.send(pin);
      assert.deepEqual(seen(await phone.send(`bad${pin}`)), closing(FAILURE));
    }
    await settled(fleet);
    const everything = `${commands.join('\n')}\n${fleet.output()}`;
    assert.match(everything, /Screen 2[^]*Cannot read "\[input\]"/);
    const digests = ['md5', 'sha1', 'sha256'].map((name) => createHash(name).update(pin).digest());
    for (const form of [
      pin,
      ...digests.flatMap((hash) => ['hex', 'base64url'].map((as) => hash.toString(as).slice(0, 10))),
    ])
      assert.ok(!everything.includes(form), form);
  });

  const faults = {
    frozen: [(node) => node.freeze(), (node) => node.thaw()],
    'stopped, then restarted empty': [(node) => node.stop(), (node) => node.start()],
  };
  for (const [what, [breakNode, mend]] of Object.entries(faults)) {
    it(`closes dialogues while Redis is ${what}, and recovers without a restart`, async () => {
      const fleet = await start({ DEADLINE_MS: 500 }, 1);
      const callers = IDENTIFIED.map((gateway) => fleet.caller(gateway));
      for (const { phone } of callers) await phone.dial();
      await Promise.all((redis.nodes ?? [redis]).map(breakNode));
      try {
        const screens = await Promise.all(callers.map(({ phone }) => phone.send('pay')));
        assert.deepEqual(
          screens.map(seen),
          callers.map(() => closing(FAILURE)),
        );
      } finally {
        await Promise.all((redis.nodes ?? [redis]).map(mend));
      }
      await redis.healthy?.();
      for (const { phone, msisdn } of callers) {
        await until(async () => (await fleet.caller('hubtel').phone.dial()).open);
        await phone.repeat();
        assert.ok(!fleet.runs(msisdn).includes(2), 'the payment that was refused does not run later');
        await until(async () => (await phone.dial()).open);
      }
      assert.match(fleet.output(), /USSD_STORE_FAILED/);
      assert.doesNotMatch(fleet.output(), /USSD_DEADLINE|unhandled/i);
      assert.equal(fleet.workers[0].child.exitCode, null);
    });
  }

  it('takes a corrupt or newer record for an expired dialogue', async () => {
    const fleet = await start({}, 1);
    const nodes = await clients();
    const damages = [
      (client, key) => client.set(key, '{"v":1,"hops'),
      (client, key) => client.set(key, 'null'),
      (client, key) => client.set(key, '{"v":1,"hops":1,"page":3,"display":{"pages":[],"closing":false}}'),
      (client, key, json) => client.set(key, json.replace('"v":1', '"v":2')),
      (client, key) => client.multi().del(key).hSet(key, 'a', 'b').exec(),
    ];
    for (const gateway of ['africasTalking', 'ideamart', 'amber']) {
      for (const damage of damages) {
        for (const client of nodes) await client.flushAll();
        const { phone } = fleet.caller(gateway);
        await phone.dial();
        for (const client of nodes)
          for (const [key, json] of Object.entries(await dump(client))) await damage(client, key, json);
        assert.deepEqual(seen(await phone.send('1')), closing(EXPIRED));
        assert.equal((await phone.dial()).text, 'Screen 1');
      }
    }
  });
}

describeOnRedis('processes on one Redis', acrossProcesses);
if (FULL) {
  describeOnRedis(
    'processes on a Redis Cluster',
    (redis) => acrossProcesses(redis, { CLUSTER: '1' }),
    startCluster,
  );
}
