import assert from 'node:assert/strict';
import { ussdFlow } from 'express-ussd';
import { EXPIRED, FAILURE, GATEWAY_NAMES } from '../../support/rig.mjs';
import { until } from '../../support/util.mjs';
import { gatewaysBut, itOn, OFFERED, TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN, wallet } from '../../support/wallet.mjs';

const flow = { resume: true, shortcuts: true };
// Amber has no session id, and SMPP none to rely on, so a number has one dialogue at a time.
const WITH_IDS = gatewaysBut('amber', 'smpp');

async function atPin(gateway, settings) {
  const app = await walletRig(gateway, { flow, ...settings });
  assert.equal(await app.dial(...TO_PIN), 'PIN?');
  return app;
}

describe('the owner of an unfinished dialogue', () => {
  itOn(GATEWAY_NAMES, 'pays once when the old PIN follows the new one', async (gateway) => {
    const { another, say, paid } = await atPin(gateway);
    assert.equal(await another().dial('1', PIN), 'Sent');
    assert.deepEqual([await say(PIN), paid], [gateway === 'amber' ? 'Sent' : EXPIRED, ['50']]);
  });

  itOn(WITH_IDS, 'changes at Continue', async (gateway) => {
    const { another, say, paid } = await atPin(gateway);
    const heir = another();
    assert.equal(await heir.dial('1'), 'PIN?');
    assert.deepEqual([await say(PIN), paid], [EXPIRED, []]);
    assert.deepEqual([await heir.say(PIN), paid], ['Sent', ['50']]);
  });

  itOn(WITH_IDS, 'does not change at the offer, which lapses once the old dialogue pays', async (gateway) => {
    const { another, say, paid } = await atPin(gateway);
    const late = another();
    assert.equal(await late.dial(), OFFERED);
    assert.equal(await say(PIN), 'Sent');
    assert.match(await late.say('1'), /Home$/);
    assert.deepEqual(paid, ['50']);
  });

  itOn(WITH_IDS, 'is the last of two that continue', async (gateway) => {
    const { another, paid } = await atPin(gateway);
    const [second, third] = [another(), another()];
    await second.dial('1');
    assert.equal(await third.dial('1', PIN), 'Sent');
    assert.deepEqual([await second.say(PIN), paid], [EXPIRED, ['50']]);
  });

  for (const [what, begin] of Object.entries({
    'Start again': ({ dial }) => dial('2', '1'),
    'a shortcut': ({ dialCode }) => dialCode('*123*1#'),
  })) {
    it(`keeps it after ${what} on another line`, async () => {
      const { another, say, paid } = await atPin('hubtel');
      assert.equal(await begin(another()), 'Amount?');
      assert.deepEqual([await say(PIN), paid], ['Sent', ['50']]);
    });
  }
});

describe('the offer to resume', () => {
  itOn(GATEWAY_NAMES, 'follows a time-out or a lost signal, but no cancel', async (gateway) => {
    const aborts = [];
    const session = { onAbort: (req) => aborts.push(req.ussd.reason) };
    const { phone, dial } = await atPin(gateway, { session });
    const cancels = ['truRoute', 'amber', 'hubtel', 'cuap', 'smpp', 'huaweiSdp', 'uzo'].includes(gateway);
    if (await phone.cancel()) await until(() => aborts.length);
    assert.deepEqual([aborts[0] === 'cancelled', await dial()], [cancels, cancels ? 'Home' : OFFERED]);
  });

  it("does not follow Hubtel's Release", async () => {
    const { relay, dial, router } = await atPin('hubtel');
    const last = relay.calls.at(-1);
    const body = JSON.stringify({ ...JSON.parse(last.body), Type: 'Release', Message: '', Sequence: 5 });
    await relay.deliver({ ...last, body });
    await router.drain();
    assert.equal(await dial(), 'Home');
  });

  const closers = {
    'has closed the dialogue': [GATEWAY_NAMES, (res) => res.ussd.end('Frozen'), 'Frozen'],
    'has failed': [['hubtel', 'amber', 'cuap', 'smpp'], () => assert.fail(), FAILURE],
  };
  for (const [what, [gateways, close, shown]] of Object.entries(closers)) {
    itOn(gateways, `is not made once a middleware before the flow ${what}`, async (gateway) => {
      const ahead = (req, res, next) => (req.ussd.input === PIN ? close(res) : next());
      const { say, another, stored } = await atPin(gateway, { ahead });
      assert.equal(await say(PIN), shown);
      await stored();
      assert.equal(await another().dial(), 'Home');
    });
  }

  // Beem does not tell what was dialled, and Moolre has only one code.
  itOn(gatewaysBut('beem', 'moolre'), 'is made only for the code that was dialled', async (gateway) => {
    const loans = ussdFlow({
      start: 'home',
      resume: true,
      screens: wallet(assert.fail, { home: { text: 'Loans' } }),
    });
    const ahead = (req, res, next) => (req.ussd.dialled === '*456#' ? loans(req, res, next) : next());
    const { another } = await atPin(gateway, { ahead });
    assert.equal(await another().dialCode('*456#'), 'Loans');
    assert.equal(await another().dial(), OFFERED);
  });

  it('is made for the bare code after a shortcut', async () => {
    const { dial, dialCode, say } = await walletRig('hubtel', { flow });
    await dialCode('*123*1*50#');
    assert.deepEqual([await dial(), await say('1')], [OFFERED, 'Send 50?']);
  });
});

describe('the session after a resume', () => {
  /** Drops at the PIN, continues, pays, and gives the session as the action saw it. */
  async function resumed(gateway, { ahead, changes }) {
    let seen;
    const action = (req) => (seen = JSON.parse(JSON.stringify({ ...req.session, cookie: undefined })));
    const { another } = await atPin(gateway, { ahead, changes: { ...changes, pin: { action } } });
    assert.equal(await another().dial('1', PIN), 'Sent');
    return seen;
  }
  const onEachDial =
    (...values) =>
    (req, res, next) => {
      if (req.ussd.type === 'begin') Object.assign(req.session, values.shift());
      next();
    };
  const setting = (name, value) => (input, req) => ((req.session[name] = value), true);

  itOn(GATEWAY_NAMES, 'keeps what this dial has set', async (gateway) => {
    const ahead = onEachDial({ role: 'manager' }, { role: 'clerk' });
    assert.deepEqual(await resumed(gateway, { ahead }), { role: 'clerk', amount: '50' });
  });

  it('keeps it even where the flow wrote the same property', async () => {
    const changes = { amount: { validate: setting('role', 'manager') } };
    const ahead = onEachDial({}, { role: 'clerk' });
    assert.deepEqual(await resumed('hubtel', { ahead, changes }), { role: 'clerk', amount: '50' });
  });

  it("holds what the flow's functions wrote, and nothing that only the earlier dial was given", async () => {
    const changes = { amount: { validate: setting('fee', 2) } };
    const ahead = onEachDial({ role: 'manager' }, {});
    assert.deepEqual(await resumed('hubtel', { ahead, changes }), { fee: 2, amount: '50' });
  });

  const forget = (input, req) => delete req.session.voucher;
  const deleters = {
    'the flow': { confirm: { validate: forget } },
    'a middleware': { ahead: (req, res, next) => (req.session.amount && forget('', req), next()) },
  };
  for (const [who, { ahead, confirm = {} }] of Object.entries(deleters)) {
    it(`does not revive what ${who} deleted`, async () => {
      const changes = { amount: { validate: setting('voucher', 'V1') }, confirm };
      assert.deepEqual(await resumed('hubtel', { ahead, changes }), { amount: '50' });
    });
  }

  it('does not revive what was deleted behind a secret that is asked again', async () => {
    let seen;
    const changes = {
      home: { validate: setting('voucher', 'V1'), choices: [{ label: 'Send', next: 'login' }] },
      login: { text: 'Log in', secret: true, next: 'amount' },
      amount: { validate: forget },
      pin: { action: ({ session }) => (seen = [session.amount, session.voucher]) },
    };
    const { dial } = await walletRig('hubtel', { flow, changes });
    await dial('1', PIN, '50', '1');
    assert.deepEqual([await dial('1', PIN, PIN), seen], ['Sent', ['50', undefined]]);
  });
});
