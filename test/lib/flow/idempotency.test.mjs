import assert from 'node:assert/strict';
import { GATEWAY_NAMES } from '../../support/rig.mjs';
import { gatewaysBut, itOn, TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN } from '../../support/wallet.mjs';

const flow = { resume: true };
const marked = { confirm: { confirm: true } };

/** Asserts how many keys there are, and how many of them differ. */
function assertKeys(keys, count, distinct) {
  for (const key of keys) assert.match(key, /^\S{16,}$/);
  assert.deepEqual([keys.length, new Set(keys).size], [count, distinct]);
}

/** A wallet that has paid, and whose store has then lost all that followed the answers `kept`. */
async function paidAndLost(gateway, kept, lost, changes) {
  const app = await walletRig(gateway, { flow, changes });
  await app.dial(...kept);
  const loseWrites = await app.checkpoint();
  assert.equal(await app.say(...lost), 'Sent');
  await loseWrites();
  return app;
}

describe("an action's idempotencyKey", () => {
  itOn(gatewaysBut('cuap', 'smpp'), 'is equal for a repeat after lost writes', async (gateway) => {
    const { repeat, keys } = await paidAndLost(gateway, TO_PIN, [PIN]);
    assert.equal(await repeat(), 'Sent');
    assertKeys(keys, 2, 1);
  });

  itOn(GATEWAY_NAMES, 'is equal for a resume after lost writes', async (gateway) => {
    const { dial, keys } = await paidAndLost(gateway, TO_PIN, [PIN], marked);
    assert.equal(await dial('1', '1', PIN), 'Sent');
    assertKeys(keys, 2, 1);
  });

  for (const [where, action] of [
    ['the PIN', () => undefined],
    ['the choice', (pay) => pay],
  ]) {
    it(`is equal for a resume after lost writes and a deploy that rewords the way to an action on ${where}`, async () => {
      const worded = (label) => (pay) => ({
        confirm: {
          confirm: true,
          choices: [{ label, action: action(pay), next: action(pay) ? 'done' : 'pin' }],
        },
      });
      const answers = where === 'the PIN' ? ['1', PIN] : ['1'];
      const { dial, deploy, keys } = await paidAndLost('hubtel', ['1', '50'], answers, worded('Yes'));
      deploy(worded('Confirm'));
      assert.equal(await dial('1', ...answers), 'Sent');
      assertKeys(keys, 2, 1);
    });
  }

  const login = {
    home: { choices: [{ label: 'Send', next: 'login' }] },
    login: { text: 'Log in', secret: true, next: 'amount' },
  };
  const validate = (input, req) => ((req.session.amount = input), true);
  const savedByHand = { amount: { saveAs: undefined, validate } };
  // The answers that the store kept, those it lost, those of the next dial, and how many keys that makes.
  // prettier-ignore
  const redials = {
    'Continue at the PIN': [TO_PIN, [PIN], ['1', PIN], 1],
    'Continue and the same answers': [['1'], ['50', '1', PIN], ['1', '50', '1', PIN], 1],
    'Continue and a mistyped PIN': [TO_PIN, [PIN], ['1', '1111', PIN], 1],
    'Continue behind a log-in': [['1', PIN, '50', '1'], [PIN], ['1', PIN, PIN], 1, login],
    'Continue and another amount': [['1'], ['50', '1', PIN], ['1', '70', '1', PIN], 2],
    'Continue and another amount, which validate saves': [['1'], ['50', '1', PIN], ['1', '70', '1', PIN], 2, savedByHand],
    'Continue and another choice': [['1'], ['1', '1', PIN], ['1', '2', '1', PIN], 2, { amount: { choices: () => ['50', '70'] } }],
    'Continue and Back': [['1', '50'], ['1', PIN], ['1', '0', '50', '1', PIN], 2],
    'Continue and Home': [['1', '50'], ['1', PIN], ['1', '00', ...TO_PIN, PIN], 2],
    'Start again': [TO_PIN, [PIN], ['2', ...TO_PIN, PIN], 2],
  };
  for (const [what, [kept, lost, again, distinct, changes]] of Object.entries(redials)) {
    it(`${distinct === 1 ? 'is equal' : 'differs'} after lost writes and ${what}`, async () => {
      const { dial, keys } = await paidAndLost('hubtel', kept, lost, changes);
      assert.equal(await dial(...again), 'Sent');
      assertKeys(keys, 2, distinct);
    });
  }

  itOn(GATEWAY_NAMES, 'differs for equal payments in one dialogue and in the next', async (gateway) => {
    const { dial, keys } = await walletRig(gateway, { changes: { pin: { next: 'home' } } });
    await dial(...TO_PIN, PIN, ...TO_PIN, PIN);
    await dial(...TO_PIN, PIN);
    assertKeys(keys, 3, 3);
  });

  it('differs for equal answers to one screen, and for equal shortcuts', async () => {
    const changes = { pin: { next: 'pin' } };
    const { dialCode, keys } = await walletRig('hubtel', { changes, flow: { shortcuts: true } });
    await dialCode('*123*1*50*1#', PIN, PIN);
    await dialCode('*123*1*50*1#', PIN);
    assertKeys(keys, 3, 3);
  });

  itOn(['amber', 'cuapGateway'], 'differs when the very same requests come round again', async (gateway) => {
    const { dial, relay, keys, checkpoint } = await walletRig(gateway);
    const emptyStore = await checkpoint();
    await dial(...TO_PIN, PIN);
    for (const call of relay.calls) await relay.deliver(call);
    await emptyStore();
    for (const call of relay.calls) await relay.deliver(call);
    assertKeys(keys, 3, 3);
  });
});

describe("a plain handler's idempotencyKey", () => {
  async function plainRig(gateway) {
    const keys = [];
    const ahead = (req, res) => {
      assert.ok(!Object.keys(req.ussd).includes('idempotencyKey'));
      keys.push(req.ussd.idempotencyKey);
      res.ussd.menu('More?');
    };
    return { ...(await walletRig(gateway, { ahead })), keys };
  }

  itOn(GATEWAY_NAMES, 'differs on every hop, and is not enumerable', async (gateway) => {
    const { dial, keys } = await plainRig(gateway);
    await dial('1', '1');
    await dial('1', '1');
    assertKeys(keys, 6, 6);
  });

  itOn(gatewaysBut('cuap', 'smpp'), 'is equal for a repeat after lost writes', async (gateway) => {
    const { dial, say, repeat, checkpoint, keys } = await plainRig(gateway);
    await dial();
    const loseWrites = await checkpoint();
    await say('1');
    await loseWrites();
    await repeat();
    assertKeys(keys, 3, 2);
  });

  itOn(['amber', 'cuapGateway'], 'differs when the very same requests come round again', async (gateway) => {
    const { dial, relay, keys } = await plainRig(gateway);
    await dial('1');
    for (const call of relay.calls) await relay.deliver(call);
    assertKeys(keys, 4, 4);
  });
});
