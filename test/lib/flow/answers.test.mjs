import assert from 'node:assert/strict';
import expressSession from 'express-session';
import { goTo } from 'express-ussd';
import { counter, EXPIRED, GATEWAY_NAMES } from '../../support/rig.mjs';
import { gate, sleep, undated, until } from '../../support/util.mjs';
import { CHANGED, gatewaysBut, itOn, TO_PIN, TOO_MANY, walletRig } from '../../support/wallet-rig.mjs';
import { PIN, withoutPin } from '../../support/wallet.mjs';

/** A wallet whose `written()` is all that its store was ever given, since a closing screen erases the data. */
async function watchedWallet(gateway, { session, ...settings } = {}) {
  const [store, writes] = [new expressSession.MemoryStore(), []];
  const set = store.set.bind(store);
  store.set = (key, value, done) => {
    writes.push(JSON.stringify([key, value]));
    set(key, value, done);
  };
  const app = await walletRig(gateway, { ...settings, session: { ...session, store } });
  const written = async () => {
    await app.stored();
    assert.ok(writes.length > 0, 'no write was seen');
    return writes.join('\n');
  };
  return { ...app, written };
}

const NUMBERED = ['hubtel', 'aat', 'channelMobile', 'cuap', 'smpp'];
const UNMARKED = [
  'flares',
  'flaresXml',
  'truRoute',
  'amber',
  'hux',
  'yo',
  'arkesel',
  'nalo',
  'beem',
  'cuapGateway',
];

describe('an answer after a deploy', () => {
  const ordered =
    (...order) =>
    (pay) =>
      withoutPin(pay, order);
  const yesLeadsTo = (next) => ({ confirm: { choices: [{ label: 'Yes', next }] } });
  const amounts = (...choices) => ({ amount: { choices: () => choices } });
  const computedYes = (next) => ({ confirm: { choices: () => [{ label: 'Yes', next }] } });
  const paysAfter = (pay) => ({ ...computedYes('done'), pin: null, done: { after: pay } });
  const pinThenAfter = (pay) => ({ ...computedYes('pin'), pin: { action: undefined }, done: { after: pay } });
  const paysOnCode = (pay) => ({
    ...computedYes('code'),
    code: { text: 'Code?', action: pay, next: 'pin' },
    pin: { action: undefined },
  });
  const jumpsToPin = { confirm: { validate: () => goTo('pin') } };
  const actsOnYes = (next) => ({ confirm: { choices: [{ label: 'Yes', action: () => {}, next }] } });
  const [ASKED_AGAIN, RESTARTED] = [`${CHANGED}\nSend 50?`, `${CHANGED}\nHome`];

  // The flow before, the answers to it, the flow after, the next answer, its screen, and what is paid.
  // prettier-ignore
  const everywhere = {
    'changes nothing': [{}, TO_PIN, {}, PIN, 'Sent', ['50']],
    'swaps Yes and No, to No': [withoutPin, ['1', '50'], ordered('No', 'Yes'), '2', 'Cancelled'],
    'moves the action from Yes to a new PIN screen': [withoutPin, ['1', '50'], {}, '1', 'PIN?'],
    "moves the payment from where a computed Yes led to a new PIN screen": [paysAfter, ['1', '50'], computedYes('pin'), '1', ASKED_AGAIN],
  };
  // prettier-ignore
  const siblings = {
    'swaps Yes and No, to Yes': [withoutPin, ['1', '50'], ordered('No', 'Yes'), '1', 'Sent', ['50']],
    'removes the label': [withoutPin, ['1', '50'], ordered('Yes'), '2', ASKED_AGAIN],
    'adds the key that is typed': [ordered('No'), ['1', '50'], ordered('No', 'Yes'), '2', 'Invalid choice.\nSend 50?'],
    'leads a fixed label elsewhere': [{}, ['1', '50'], yesLeadsTo('cancelled'), '1', 'Cancelled'],
    'changes the value of a fixed label': [{ amount: { choices: [{ label: 'All', value: 5 }] } }, ['1'], { amount: { choices: [{ label: 'All', value: 6 }] } }, '1', 'Send 6?'],
    'reorders a computed list': [amounts('50', '900'), ['1'], amounts('900', '50'), '1', 'Send 50?'],
    'puts a PIN between a computed Yes and the payment': [paysAfter, ['1', '50'], pinThenAfter, '1', ASKED_AGAIN],
    'moves the action to a screen before the one that a computed Yes led to': [computedYes('pin'), ['1', '50'], paysOnCode, '1', ASKED_AGAIN],
    'takes the extras from where a computed Yes led': [{ ...computedYes('pin'), done: { extras: () => undefined } }, ['1', '50'], computedYes('pin'), '1', ASKED_AGAIN],
    'only adds a plain screen beside a computed Yes': [computedYes('pin'), ['1', '50'], { ...computedYes('pin'), help: { end: 'Call us' } }, '1', 'PIN?'],
    'makes a secret an open question': [{}, TO_PIN, { pin: { secret: false } }, PIN, `${CHANGED}\nPIN?`],
    'saves what was a secret': [{}, TO_PIN, { pin: { secret: false, saveAs: 'note' } }, PIN, `${CHANGED}\nPIN?`],
    'makes an open question a secret': [{ pin: { secret: false } }, TO_PIN, {}, PIN, `${CHANGED}\nPIN?`],
    "changes the question's saveAs": [{}, ['1'], { amount: { saveAs: 'sum' } }, '50', `${CHANGED}\nAmount?`],
    'turns free text into choices': [{}, ['1'], { amount: { choices: ['900'] } }, '1', `${CHANGED}\nAmount?`],
    'turns choices into free text': [{ amount: { choices: ['900'] } }, ['1'], {}, '1', `${CHANGED}\nAmount?`],
    'turns a computed list into a fixed one': [amounts('50'), ['1'], { amount: { choices: ['50'] } }, '1', `${CHANGED}\nAmount?`],
    'removes the screen': [{}, TO_PIN, withoutPin, PIN, RESTARTED],
    'changes the saveAs of a passed screen': [{}, TO_PIN, { amount: { saveAs: 'sum' } }, PIN, RESTARTED],
    'moves the action onto a passed screen': [{}, TO_PIN, (pay) => ({ amount: { action: pay }, pin: { action: undefined } }), PIN, RESTARTED],
    'moves the action to a new screen that a computed Yes has passed by': [computedYes('pin'), TO_PIN, paysOnCode, PIN, RESTARTED],
    'moves the action to a new screen that a function has passed by': [yesLeadsTo(() => 'pin'), TO_PIN, (pay) => ({ ...paysOnCode(pay), ...yesLeadsTo(() => 'code') }), PIN, RESTARTED],
    'moves the action to a new screen that a goTo() has passed by': [jumpsToPin, TO_PIN, (pay) => ({ ...paysOnCode(pay), ...yesLeadsTo('code') }), PIN, RESTARTED],
    'moves the action to a new screen just behind the last one that acted': [actsOnYes('pin'), TO_PIN, (pay) => ({ ...paysOnCode(pay), ...actsOnYes('code') }), PIN, RESTARTED],
    'adds an action beside a fixed way': [actsOnYes('pin'), TO_PIN, (pay) => ({ ...actsOnYes('pin'), code: paysOnCode(pay).code }), PIN, 'Sent', ['50']],
    'only adds a plain screen beside the way of a function': [yesLeadsTo(() => 'pin'), TO_PIN, { ...yesLeadsTo(() => 'pin'), help: { end: 'Call us' } }, PIN, 'Sent', ['50']],
    'moves the action off a passed screen': [(pay) => ({ amount: { action: pay }, pin: { action: undefined } }), TO_PIN, {}, PIN, RESTARTED, ['50']],
  };
  for (const [gateways, cases] of [
    [GATEWAY_NAMES, everywhere],
    [['africasTalking'], siblings],
  ]) {
    for (const [what, [changes, answers, edit, answer, shown, paid = []]] of Object.entries(cases)) {
      itOn(gateways, `that ${what}`, async (gateway) => {
        const app = await watchedWallet(gateway, { changes });
        await app.dial(...answers);
        app.deploy(edit);
        assert.deepEqual([await app.say(answer), app.paid], [shown, paid]);
        assert.ok(!(await app.written()).includes(PIN));
      });
    }
  }

  it('follows the new way once a computed list has been shown again', async () => {
    const app = await walletRig('hubtel', { changes: paysAfter });
    await app.dial('1', '50');
    app.deploy(computedYes('pin'));
    assert.deepEqual([await app.say('1', '1'), app.paid], ['PIN?', []]);
    assert.deepEqual([await app.say(PIN), app.paid], ['Sent', ['50']]);
  });

  it('is dropped by a flow of another name, which begins again', async () => {
    const flow = {};
    const app = await walletRig('hubtel', { flow });
    await app.dial(...TO_PIN);
    flow.name = 'second';
    app.deploy({});
    assert.deepEqual([await app.say(PIN), app.paid], ['Home', []]);
  });

  it('is not offered a resume past the screen that pays now', async () => {
    const app = await walletRig('hubtel', { changes: computedYes('pin'), flow: { resume: true } });
    await app.dial(...TO_PIN);
    assert.equal(await app.dial('1'), 'PIN?');
    app.deploy(paysOnCode);
    assert.equal(await app.dial(), 'Home');
  });
});

describe("an answer to another middleware's screen", () => {
  itOn(GATEWAY_NAMES, 'is dropped, and the flow asks again', async (gateway) => {
    const ahead = (req, res, next) => (req.ussd.input === '7' ? res.ussd.menu('Terms', ['Accept']) : next());
    const { dial, say, paid } = await walletRig(gateway, { changes: withoutPin, ahead });
    assert.equal(await dial('1', '7'), 'Terms');
    assert.equal(await say('1'), `${CHANGED}\nAmount?`);
    assert.equal(await say('50', '7'), 'Terms');
    assert.deepEqual([await say('1'), paid], [`${CHANGED}\nSend 50?`, []]);
    assert.deepEqual([await say('1'), paid], ['Sent', ['50']]);
  });
});

describe('an answer after a lost step', () => {
  for (const lost of [['50'], ['50', '1']]) {
    itOn(NUMBERED, `closes when ${lost.length} went missing`, async (gateway) => {
      const { dial, say, checkpoint, written, paid, phone } = await watchedWallet(gateway);
      await dial('1');
      const loseWrites = await checkpoint();
      await say(...lost);
      await loseWrites();
      assert.deepEqual([await say(PIN), phone.screen.open, paid], [EXPIRED, false, []]);
      assert.ok(!(await written()).includes(PIN));
    });
  }

  for (const lost of [['50'], ['50', '1']]) {
    it(`is dropped on Africa's Talking when ${lost.length} went missing, which reads as a typed star`, async () => {
      const { dial, say, checkpoint, written, paid } = await watchedWallet('africasTalking');
      await dial('1');
      const loseWrites = await checkpoint();
      await say(...lost);
      await loseWrites();
      assert.deepEqual([await say(PIN), paid], ['Do not type *.\nAmount?', []]);
      assert.ok(!(await written()).includes(PIN));
    });
  }

  itOn(NUMBERED, 'is left to a plain handler, whose own HTTP answers may skip steps', async (gateway) => {
    const { dial, say, checkpoint } = await walletRig(gateway, { ahead: counter });
    await dial();
    const loseWrites = await checkpoint();
    await say('1');
    await loseWrites();
    assert.equal(await say('1'), 'Screen 2');
  });

  it("may hold a star on Africa's Talking, in a flow without a secret or an action", async () => {
    const changes = { pin: { secret: false, action: undefined } };
    assert.equal(await (await walletRig('africasTalking', { changes })).dial('1', '5*0'), 'Send 5*0?');
  });

  for (const shortcuts of [false, true]) {
    it(`expires after ttlMs on every gateway, ${shortcuts ? 'with' : 'without'} shortcuts`, async () => {
      const settings = { session: { ttlMs: 1500 }, flow: { shortcuts, baseCode: '*123#' } };
      const apps = [];
      for (const gateway of GATEWAY_NAMES) {
        apps.push(await watchedWallet(gateway, settings));
        assert.equal(await apps.at(-1).dial('1'), 'Amount?', gateway);
      }
      await sleep(1600);
      for (const [index, { say, written }] of apps.entries()) {
        assert.equal(await say(PIN), EXPIRED, GATEWAY_NAMES[index]);
        assert.ok(!(await written()).includes(PIN));
      }
    });
  }
});

describe('a repeat', () => {
  for (const asker of ['a flow', 'a plain handler']) {
    itOn(
      gatewaysBut('cuap', 'smpp'),
      `that comes before ${asker} has asked gets the question`,
      async (gateway) => {
        const [quote, repaid] = [gate(), []];
        const text = () => quote.opened.then(() => 'Repay 900?');
        const choices = [{ label: 'Yes', action: () => repaid.push(900), next: 'done' }];
        async function plain(req, res) {
          if (req.ussd.type === 'begin') return res.ussd.menu('Home', ['Repay']);
          if (req.session.asked) return (repaid.push(900), res.ussd.end('Sent'));
          req.session.asked = true;
          res.ussd.menu(await text(), ['Yes']);
        }
        const { dial, say, relay, arrivals } = await walletRig(gateway, {
          changes: { amount: { text, choices } },
          ahead: asker === 'a flow' ? undefined : plain,
        });
        await dial();
        const first = say('1');
        await until(() => arrivals.length === 2);
        const second = relay.deliver(relay.calls[1]);
        await until(() => arrivals.length === 3);
        quote.open();
        assert.deepEqual(
          [await first, undated(await second), repaid],
          ['Repay 900?', undated(relay.calls[1].reply), []],
        );
        assert.deepEqual([await say('1'), repaid], ['Sent', [900]]);
      },
    );
  }

  itOn(UNMARKED, 'that comes while the question is being stored gets the question', async (gateway) => {
    const [store, writing] = [new expressSession.MemoryStore(), gate()];
    const changes = (pay) => ({ amount: { choices: [{ label: '900', action: pay, next: 'done' }] } });
    const { dial, say, relay, arrivals, paid } = await walletRig(gateway, { changes, session: { store } });
    await dial();
    const set = store.set.bind(store);
    store.set = (key, value, done) => set(key, value, () => writing.opened.then(done));
    const first = say('1');
    await until(() => /Amount/.test(JSON.stringify(store.sessions)));
    const second = relay.deliver(relay.calls[1]);
    await until(() => arrivals.length === 3);
    writing.open();
    assert.deepEqual(
      [await first, undated(await second), paid],
      ['Amount?', undated(relay.calls[1].reply), []],
    );
  });

  itOn(gatewaysBut('cuap', 'smpp'), 'of the paying answer gets its closing screen again', async (gateway) => {
    const { dial, repeat, paid } = await walletRig(gateway);
    await dial(...TO_PIN, PIN);
    assert.deepEqual([await repeat(), paid], ['Sent', ['50']]);
  });
});

describe('refusals', () => {
  const settings = { changes: { pin: { back: true } }, flow: { resume: true } };
  const detours = {
    Back: ({ say }) => say('0', '1'),
    Home: ({ say }) => say('00', ...TO_PIN),
    Continue: ({ dial }) => dial('1'),
  };
  for (const [what, detour] of Object.entries(detours)) {
    itOn(
      what === 'Back' ? GATEWAY_NAMES : ['hubtel', 'amber'],
      `still count after ${what}`,
      async (gateway) => {
        const app = await walletRig(gateway, settings);
        assert.equal(await app.dial(...TO_PIN, '1111', '2222'), 'Wrong\nPIN?');
        assert.equal(await detour(app), 'PIN?');
        assert.equal(await app.say('3333'), TOO_MANY);
      },
    );
  }

  it('count by screen', async () => {
    const { dial } = await walletRig('hubtel', settings);
    assert.equal(await dial('1', '50', '8', '9', '1', '1111', '2222', '0', '8', '1', PIN), 'Sent');
  });

  it('count afresh after Start again, and after an accepted answer', async () => {
    const { dial, say } = await walletRig('hubtel', { ...settings, changes: { pin: { next: 'home' } } });
    await dial(...TO_PIN, '1111', '2222');
    assert.equal(await dial('2', ...TO_PIN, '1111', '2222', PIN), 'Home');
    assert.equal(await say(...TO_PIN, '1111', '2222'), 'Wrong\nPIN?');
  });
});
