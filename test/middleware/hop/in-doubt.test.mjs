import assert from 'node:assert/strict';
import { request } from 'node:http';
import expressSession from 'express-session';
import { collectLog } from '../../support/logs.mjs';
import { describeOnRedis } from '../../support/redis.mjs';
import { GATEWAY_NAMES, LINKS } from '../../support/rig.mjs';
import { gate, sleep, until } from '../../support/util.mjs';
import { callerAt, walletFleet } from '../../support/wallet-fleet.mjs';
import { itOn, PENDING, TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN } from '../../support/wallet.mjs';

const fail = () => assert.fail('broken');
const pausing = (pause) => (pay) => ({ pin: { action: (req) => (pay(req), pause) } });

/** Asserts that exactly one error was reported, as the wallet's payment in doubt. */
async function assertReported({ errors, keys, router }, code) {
  await until(() => errors.length);
  await router?.drain();
  assert.deepEqual(
    errors.map((error) => [error.code, error.inDoubt]),
    [[code, { idempotencyKey: keys[0], screen: 'pin' }]],
  );
  assert.ok(errors[0].message.endsWith(`Money may have moved: look up the key ${keys[0]} in your ledger`));
}

describe('a payment in doubt', () => {
  it('is reported with its key when the action outlasts the deadline, on every gateway', async () => {
    const slow = gate();
    const apps = [];
    for (const gateway of GATEWAY_NAMES) {
      apps.push(await walletRig(gateway, { changes: pausing(slow.opened), options: { deadlineMs: 1000 } }));
      await apps.at(-1).dial(...TO_PIN);
    }
    assert.deepEqual(new Set(await Promise.all(apps.map(({ say }) => say(PIN)))), new Set([PENDING]));
    slow.open();
    for (const app of apps) await assertReported(app, 'USSD_DEADLINE');
  });

  it('is reported once, though repeats read pending too', async () => {
    const slow = gate();
    const app = await walletRig('hubtel', { changes: pausing(slow.opened), options: { deadlineMs: 1000 } });
    await app.dial(...TO_PIN);
    const first = app.say(PIN);
    await until(() => app.paid.length).then(() => sleep(200));
    await Promise.all([first, app.relay.deliver(app.relay.calls.at(-1))]);
    assert.equal(await app.repeat(), PENDING);
    slow.open();
    await assertReported(app, 'USSD_DEADLINE');
  });

  it("is reported on the app's own error after the action", async () => {
    const app = await walletRig('hubtel', { changes: { done: { end: fail } } });
    assert.equal(await app.dial(...TO_PIN, PIN), PENDING);
    await assertReported(app, 'ERR_ASSERTION');
  });

  it("is reported when the app's own error handler answers", async () => {
    const app = await walletRig('hubtel', { changes: { done: { end: fail } } });
    const { stack } = app.app.router;
    stack.at(-1).handle = (_error, _req, res, _next) => res.ussd.end('Sorry');
    assert.equal(await app.dial(...TO_PIN, PIN), 'Sorry');
    await assertReported(app, 'USSD_SCREEN_LOST');
  });

  it('keeps its own key where the app throws one error object again', async () => {
    const shared = new Error('Down');
    const app = await walletRig('hubtel', { changes: { done: { end: () => Promise.reject(shared) } } });
    for (let dials = 0; dials < 2; dials++) await app.dial(...TO_PIN, PIN);
    assert.deepEqual(
      app.errors.map(({ inDoubt }) => inDoubt.idempotencyKey),
      app.keys,
    );
  });

  it('is reported when the gateway has hung up', async () => {
    const slow = gate();
    const app = await walletRig('hubtel', { changes: pausing(slow.opened) });
    await app.dial(...TO_PIN);
    const last = JSON.parse(app.relay.calls.at(-1).body);
    const call = request(app.url, { method: 'POST' }).on('error', () => {});
    call.end(JSON.stringify({ ...last, Message: PIN, Sequence: last.Sequence + 1 }));
    await until(() => app.paid.length);
    call.destroy();
    await until(() => app.hops.at(-1) && sleep(50).then(() => true));
    slow.open();
    await assertReported(app, 'USSD_SCREEN_LOST');
  });

  it('is reported when an abort arrives during the action', async () => {
    const slow = gate();
    const app = await walletRig('hubtel', { changes: pausing(slow.opened) });
    await app.dial(...TO_PIN);
    const paying = app.say(PIN);
    await until(() => app.paid.length);
    const last = app.relay.calls.at(-1);
    const aborting = app.relay.deliver({
      ...last,
      body: JSON.stringify({ ...JSON.parse(last.body), Type: 'Timeout' }),
    });
    await until(() => app.hops.length && app.arrivals.length === 6).then(() => sleep(10));
    slow.open();
    await Promise.all([paying, aborting]);
    await assertReported(app, 'USSD_SCREEN_LOST');
  });

  it('is reported when the gateway refuses the screen', async () => {
    const app = await walletRig('ideamart');
    await app.dial(...TO_PIN);
    await app.platform.close();
    app.say(PIN).catch(() => {});
    await until(() => app.errors.length);
    await assertReported(app, /^USSD_SEND_(REFUSED|UNCONFIRMED)$/.exec(app.errors[0].code)?.[0]);
  });

  itOn(LINKS, 'is reported for each of 50 callers when the link is cut', async (gateway) => {
    collectLog();
    const slow = gate();
    const { another, centre, keys, errors } = await walletRig(gateway, { changes: pausing(slow.opened) });
    const callers = Array.from({ length: 50 }, (_, index) => another({ msisdn: `2347000001${10 + index}` }));
    await Promise.all(callers.map(({ dial }) => dial(...TO_PIN)));
    for (const { say } of callers) say(PIN).catch(() => {});
    await until(() => keys.length === 50);
    await centre.close();
    await until(() => errors.length >= 50);
    slow.open();
    await sleep(20);
    assert.deepEqual(errors.map(({ inDoubt }) => inDoubt?.idempotencyKey).sort(), keys.toSorted());
  });

  it('is never folded into a count', async () => {
    const lines = collectLog();
    const { dial, keys } = await walletRig('hubtel', {
      changes: { done: { end: fail } },
      options: { onError: undefined },
    });
    for (let dials = 0; dials < 3; dials++) await dial(...TO_PIN, PIN);
    assert.deepEqual(
      lines.map((line) => /look up the key (\S+)/.exec(line)[1]),
      keys,
    );
  });
});

describe('no payment is in doubt', () => {
  it('when the action throws, or none has started', async () => {
    for (const pin of [{ action: fail }, { validate: fail }]) {
      const { dial, errors } = await walletRig('hubtel', { changes: { pin } });
      await dial(...TO_PIN, PIN);
      assert.deepEqual(
        errors.map(({ inDoubt, message }) => [inDoubt, message]),
        [[undefined, 'broken']],
      );
    }
  });

  it('when the caller reads the receipt, though it could not be saved', async () => {
    const store = new expressSession.MemoryStore();
    const set = store.set.bind(store);
    store.set = (key, value, done) =>
      value.action === 'over' ? done(new Error('Full')) : set(key, value, done);
    const { dial, errors } = await walletRig('hubtel', { session: { store } });
    assert.equal(await dial(...TO_PIN, PIN), 'Sent');
    assert.deepEqual(
      errors.map(({ code, inDoubt }) => [code, inDoubt]),
      [['USSD_STORE_FAILED', undefined]],
    );
  });
});

describeOnRedis('a process that is killed in an action', (redis) => {
  const abort = (call) => ({ ...call, body: JSON.stringify({ ...JSON.parse(call.body), Type: 'Timeout' }) });
  for (const [what, change] of [
    ['repeats', (call) => call],
    ['an abort', abort],
  ]) {
    it(`is reported once, as interrupted and in doubt, by the process that gets ${what}`, async () => {
      const { bank, workers } = await walletFleet(redis, { DEADLINE_MS: 1500 }, { DEADLINE_MS: 1500 });
      const { dial, say, relay, msisdn } = await callerAt(workers[0], 'hubtel');
      await dial(...TO_PIN);
      bank.busy = new Promise(() => {});
      say(PIN).catch(() => {});
      const [{ key }] = await until(() => bank.payments(msisdn).length && bank.payments(msisdn));
      workers[0].child.kill('SIGKILL');

      const deliver = () => relay.deliver(change(relay.calls.at(-1)), workers[1].origin);
      const reply = await deliver();
      if (what === 'repeats') assert.equal(JSON.parse(reply).Message, PENDING);
      await workers[1].printed(/Money may have moved/);
      await deliver();
      assert.match(
        workers[1].stderr,
        new RegExp(`^express-ussd \\(hubtel\\) USSD_HOP_INTERRUPTED: [^\\n]* key ${key} [^\\n]*\\n$`),
      );
    });
  }
});
