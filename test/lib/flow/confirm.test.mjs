import assert from 'node:assert/strict';
import { GATEWAY_NAMES } from '../../support/rig.mjs';
import { gatewaysBut, itOn, TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN, withoutPin } from '../../support/wallet.mjs';

const flow = { resume: true, shortcuts: true };
const marked = { confirm: { confirm: true } };

describe('a shortcut', () => {
  itOn(gatewaysBut('beem'), 'stops at a screen to confirm', async (gateway) => {
    const { dialCode, say, paid } = await walletRig(gateway, { flow, changes: marked });
    const code = ['advanta', 'moolre'].includes(gateway) ? '*203*7' : '*123';
    assert.equal(await dialCode(`${code}*1*50*1*${PIN}#`), 'Send 50?');
    assert.deepEqual([await say('1', PIN), paid], ['Sent', ['50']]);
  });

  const list = (next) => ({ amount: { choices: () => ['50', '900'], next } });
  // prettier-ignore
  const landings = {
    'a PIN, by fixed screens that are not marked': [{}, '*123*1*50*1#', 'PIN?'],
    'a computed list that leads to a secret': [list('pin'), '*123*1*1#', 'Amount?'],
    'a computed list that leads to an action': [(pay) => ({ ...withoutPin(pay), ...list('confirm') }), '*123*1*1#', 'Amount?'],
    'a computed list that leads to a secret by fixed screens': [list('confirm'), '*123*1*1*1#', 'Amount?'],
    'a screen to confirm, past a computed list': [{ ...list('confirm'), ...marked }, '*123*1*2*1#', 'Send 900?'],
    'a screen to confirm that has an action, past a computed list': [(pay) => ({ ...list('confirm'), confirm: { ...withoutPin(pay).confirm, confirm: true } }), '*123*1*2*1#', 'Send 900?'],
  };
  for (const [what, [changes, code, shown]] of Object.entries(landings)) {
    it(`lands on ${what}`, async () => {
      const { dialCode, paid } = await walletRig('hubtel', { flow, changes });
      assert.deepEqual([await dialCode(code), paid], [shown, []]);
    });
  }

  it('takes the answer to the list that it stopped at', async () => {
    const { dialCode, paid } = await walletRig('africasTalking', { flow, changes: list('pin') });
    assert.deepEqual([await dialCode('*123*1*1#', '2', PIN), paid], ['Sent', ['900']]);
  });
});

describe('a resume', () => {
  itOn(GATEWAY_NAMES, 'comes back to the screen to confirm', async (gateway) => {
    const { another, dial, say, paid } = await walletRig(gateway, { flow, changes: marked });
    await another().dial(...TO_PIN);
    assert.equal(await dial('1'), 'Send 50?');
    assert.deepEqual([await say('1', PIN), paid], ['Sent', ['50']]);
  });

  const login = {
    home: { choices: [{ label: 'Send', next: 'login' }] },
    login: { text: 'Log in', secret: true, next: 'amount' },
  };
  // prettier-ignore
  const returns = {
    'the PIN where nothing is marked': [{}, TO_PIN, [], 'PIN?'],
    'the last of two marked screens': [{ ...marked, amount: { confirm: true } }, TO_PIN, [], 'Send 50?'],
    'a marked screen further back': [{ amount: { confirm: true } }, TO_PIN, [], 'Amount?'],
    'no marked screen before an action': [{ amount: { confirm: true }, confirm: { action: () => {} } }, TO_PIN, [], 'PIN?'],
    'no marked screen that Back has left': [marked, ['1', '50', '0'], [], 'Amount?'],
    'the marked screen behind a log-in': [{ ...marked, ...login }, ['1', PIN, '50', '1'], [PIN], 'Send 50?'],
    'a marked screen more than 20 screens back': [{ ...marked, pin: { action: undefined, secret: false, next: 'pin' } }, [...TO_PIN, ...Array(22).fill(PIN)], [], 'Send 50?'],
  };
  for (const [what, [changes, answers, secrets, shown]] of Object.entries(returns)) {
    it(`comes back to ${what}`, async () => {
      const { dial } = await walletRig('hubtel', { flow, changes });
      await dial(...answers);
      assert.equal(await dial('1', ...secrets), shown);
    });
  }

  it('comes back to a screen that a deploy has marked since', async () => {
    const { dial, deploy } = await walletRig('hubtel', { flow });
    await dial(...TO_PIN);
    deploy(marked);
    assert.equal(await dial('1'), 'Send 50?');
  });
});

describe('the confirm field', () => {
  it('must be a boolean', () =>
    assert.rejects(walletRig('hubtel', { changes: { confirm: { confirm: 'yes' } } }), {
      name: 'TypeError',
      message: /confirm.*(boolean|true or false)/,
    }));
});
