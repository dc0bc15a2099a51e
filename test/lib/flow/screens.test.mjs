import assert from 'node:assert/strict';
import { ussdFlow, ussdHandler } from 'express-ussd';
import { collectEvents } from '../../support/events.mjs';
import { bank, flowRig, HOME, WAYS } from '../../support/flow.mjs';
import { closing, FAILURE, rig, seen, TIMEOUT } from '../../support/rig.mjs';
import { EXPRESSES, gate, sleep } from '../../support/util.mjs';

const TOO_MANY = 'Too many attempts. Please dial again.';

async function dialled(screens, options, settings) {
  const app = await flowRig({ start: Object.keys(screens)[0], screens, ...options }, settings);
  await app.dial();
  return app;
}

describe('a flow', () => {
  for (const [version, express] of EXPRESSES) {
    it(`validates, saves, acts once and closes, on ${version}`, async () => {
      const paid = [];
      const { phone, say, stored } = await dialled(bank(paid), {}, { express });
      assert.equal(phone.screen.text, HOME);
      assert.equal(await say('7'), `Invalid choice.\n${HOME}`);
      assert.equal(await say(' 1 ', 'lots'), 'Digits only\nAmount?');
      assert.equal(await say('50'), `Send 50?\n1. Yes${WAYS}`);
      assert.equal(await say('1', '11x11'), 'Invalid answer.\nPIN?');
      await say('73x91');
      await phone.repeat();
      assert.doesNotMatch(await stored(), /73x91|11x11/);
      assert.deepEqual(seen(await phone.send('1')), closing('Bye'));
      assert.deepEqual(paid, [['50', '73x91']]);
    });
  }

  it('limits the attempts on each screen', async () => {
    const { phone, say, dial } = await dialled(bank([], { maxAttempts: 1 }));
    await say('x', 'x', '1', 'x', 'x');
    assert.deepEqual(seen(await phone.send('x')), closing(TOO_MANY));
    await dial();
    assert.equal(await say('1', '5', '1', 'wrong'), TOO_MANY);
  });

  it('keeps the meaning that a computed choice had when it was shown', async () => {
    let payees = [
      { label: 'Ama', value: { id: 7 } },
      { label: 'Kofi', next: 'other' },
    ];
    const screens = {
      payee: { text: async () => 'To?', choices: async () => payees, saveAs: 'payee', next: 'done' },
      done: { end: async (req) => JSON.stringify(req.session.payee) },
      other: { end: (req) => `Other ${req.session.payee}` },
    };
    const { say, dial } = await dialled(screens);
    payees = payees.toReversed();
    assert.equal(await say('1'), '{"id":7}');
    assert.equal(await dial(), 'To?\n1. Kofi\n2. Ama');
    payees = [];
    assert.equal(await say('1'), 'Other Kofi');
  });

  it('pages a long list, with its ways out on the last page', async () => {
    const towns = Array.from({ length: 25 }, (_, index) => `Town ${index + 1}`);
    const { say } = await dialled({
      name: { text: 'Name?', next: 'town' },
      town: { text: 'Town?', choices: () => towns, saveAs: 'town', next: 'done' },
      done: { end: (req) => req.session.town },
    });
    assert.match(await say('Ama', '98'), /25\. Town 25\n0\. Back\n00\. Home\n97\. Previous$/);
    assert.equal(await say('0'), 'Name?');
    assert.equal(await say('Ama', '25'), 'Town 25');
  });

  it("runs a choice's action for that choice alone, even after a deploy has moved it", async () => {
    const runs = [];
    const pay = { label: 'Pay', action: () => runs.push('pay'), next: async () => 'done' };
    const cancel = { label: 'Cancel', action: () => runs.push('cancel'), next: 'done' };
    const flow = (...choices) => ({
      start: 'ask',
      screens: { ask: { text: 'Sure?', choices }, done: { end: 'Done' } },
    });
    const { say, dial, deploy } = await flowRig(flow(pay, cancel));
    await dial();
    deploy(flow(cancel, pay));
    await say('2');
    await dial();
    deploy(flow(cancel));
    assert.equal(await say('2'), 'The menu has changed.\nSure?\n1. Cancel');
    assert.deepEqual(runs, ['cancel']);
  });

  it('starts no action once the deadline has closed the dialogue', async () => {
    const [paid, slow] = [[], gate()];
    const { say, errors } = await dialled(
      bank(paid, { validate: () => slow.opened }),
      {},
      { options: { deadlineMs: 500 } },
    );
    assert.equal(await say('1', '5', '1', '73x91'), TIMEOUT);
    slow.open(true);
    await sleep(20);
    assert.deepEqual([paid, errors.length], [[], 1]);
  });

  it('takes over from plain handlers without using their last answer', async () => {
    const terms = ussdHandler((req, res, next) =>
      req.ussd.input ? next() : res.ussd.menu('Agree?', ['Yes']),
    );
    const { say } = await dialled(bank(), {}, { between: [terms] });
    assert.equal(await say('1'), HOME);
    assert.equal(await say('1'), 'Amount?');
  });

  it("names its screen in each hop's event", async () => {
    const events = collectEvents();
    const { say, dial, phone } = await dialled(bank());
    await say('1', 'x');
    await phone.cancel();
    await dial();
    await say('2');
    await phone.repeat();
    assert.deepEqual(
      events.map(({ outcome, screen }) => `${outcome} ${screen}`),
      ['menu home', 'menu amount', 'menu amount', 'aborted amount', 'menu home', 'end bye', 'repeat bye'],
    );
  });
});

describe('Back and Home', () => {
  it('return without running an earlier next again, and Back takes its answer back', async () => {
    let nexts = 0;
    const screens = bank();
    screens.amount = {
      ...screens.amount,
      text: (req) => `Amount (${req.session.amount})?`,
      next: () => (nexts++, 'confirm'),
    };
    const { say } = await dialled(screens);
    assert.equal(await say('1', '5', '0'), 'Amount (undefined)?');
    assert.equal(await say('6', '00'), HOME);
    assert.equal(await say('0'), `Invalid choice.\n${HOME}`);
    assert.equal(nexts, 2);
  });

  it('are answers on a free-text screen, unless it opts in', async () => {
    const { say } = await dialled(bank([], { back: true }));
    assert.equal(await say('1', '0'), `Send 0?\n1. Yes${WAYS}`);
    assert.equal(await say('1'), `PIN?${WAYS}`);
    assert.equal(await say('0'), `Send 0?\n1. Yes${WAYS}`);
  });

  it('leave free text free on a gateway that draws menus', async () => {
    const { say } = await dialled(bank([], { back: true }), { homeKey: false }, { gateway: 'aat' });
    assert.match(await say('1', '5', '1', '73x91'), /^Sent/);
  });

  it('never go back across an action', async () => {
    const paid = [];
    const { say } = await dialled(bank(paid));
    assert.equal(await say('1', '5', '1', '73x91'), 'Sent\n1. Bye\n00. Home');
    assert.match(await say('0'), /^Invalid choice.\nSent/);
    assert.deepEqual([await say('00'), paid.length], [HOME, 1]);
  });

  it("take other keys and labels, and yield to a screen's own key", async () => {
    const { say } = await dialled(
      {
        a: { text: 'A', choices: ['One', 'Two'], next: 'b' },
        b: { text: 'B', choices: ['On'], next: 'c' },
        c: { text: 'C', choices: [{ label: 'Mine', key: 2, next: 'd' }], home: false },
        d: { end: 'D' },
      },
      { backKey: '2', homeKey: '#', messages: { back: (req) => `Rudi ${req.ussd.network}`, home: 'Mwanzo' } },
    );
    assert.equal(await say('3'), 'B\n1. On\n2. Rudi mtn\n#. Mwanzo');
    assert.equal(await say('1'), 'C\n2. Mine');
    assert.equal(await say('2'), 'D');
  });
});

describe("a flow's mistakes", () => {
  it('throw at construction, naming the screen and the cause', () => {
    const mistakes = [
      [
        { text: 'x', next: 'dne' },
        /screen "a": "next" names the unknown screen "dne"; the screens are a, done/,
      ],
      [
        { text: 'x', choices: [{ label: 'y', next: 'toString' }] },
        /"choices" "next" names the unknown screen "toString"/,
      ],
      [{ text: 'x', next: () => 'done', leadsTo: ['gone'] }, /"leadsTo" names the unknown screen "gone"/],
      [{ text: 'x', choices: ['y'] }, /needs a "next"/],
      [{ text: 'x', nxt: 'done' }, /"nxt" is unknown/],
      [{ text: 'x', end: 'y' }, /"text" is unknown/],
      [{ next: 'done', saveAs: 'to' }, /"text" is required/],
      [{ text: 'x', secret: true, saveAs: 'pin', next: 'done' }, /is secret/],
      [{ text: 'x', saveAs: 'id', next: 'done' }, /"saveAs" must be a name other than/],
      [
        {
          text: 'x',
          choices: [
            { label: 'y', key: 1 },
            { label: 'z', key: '1' },
          ],
          next: 'done',
        },
        /Two choices have the key '1'/,
      ],
      ['text', /screen "a" must be an object/],
    ];
    for (const [a, message] of mistakes)
      assert.throws(() => ussdFlow({ start: 'a', screens: { a, done: { end: 'Done' } } }), {
        name: 'TypeError',
        message,
      });
    for (const bad of [
      { start: 'hom' },
      { resume: '5m' },
      { baseCode: '123' },
      { backKey: '00' },
      { back: '0' },
    ])
      assert.throws(
        () => ussdFlow({ start: 'home', screens: bank(), ...bad }),
        new RegExp(`"${Object.keys(bad)}"`),
      );
  });

  it('include a missing session, which says so', async () => {
    const { phone, errors } = await rig('hubtel', ussdFlow({ start: 'home', screens: bank() }), {
      session: false,
    });
    assert.deepEqual(seen(await phone().dial()), closing(FAILURE));
    assert.deepEqual([errors[0].code, /ussdSession\(\)/.test(errors[0].message)], ['USSD_NO_SESSION', true]);
  });

  it('in computed values close the dialogue, without quoting the input', async () => {
    for (const a of [
      { text: 'x', next: (req) => req.ussd.input },
      { text: 'x', next: () => 'done', leadsTo: ['a'] },
      { text: () => undefined, next: 'done' },
      { text: 'x', choices: () => [{ label: 'y', next: 'gone' }] },
      { text: 'x', choices: () => [{ label: 'y', action() {} }], next: 'done' },
    ]) {
      const { phone, say, errors } = await dialled({ a, done: { end: 'Done' } });
      if (phone.screen.open) await say('73x91');
      assert.deepEqual([phone.screen.text, errors[0].code], [FAILURE, 'USSD_BAD_FLOW']);
      assert.match(errors[0].message, /^The screen "a" (?!.*73x91)/);
    }
  });

  it('do not include a screen that a deploy removed: the dialogue restarts with a notice', async () => {
    const home = { text: 'New', choices: [{ label: 'Bye', next: 'bye' }] };
    const confirm = { text: 'Sure?', choices: ['Yes'], next: 'bye' };
    // On the screen itself, on a choice that led to it, and on the way back to it.
    for (const [before, answer] of [
      [['1'], '5'],
      [[], '1'],
      [['1', '5'], '0'],
    ]) {
      const { say, deploy } = await dialled(bank());
      await say(...before);
      deploy({ start: 'home', screens: { home, confirm, bye: { end: 'Bye' } } });
      assert.equal(await say(answer), 'The menu has changed.\nNew\n1. Bye');
      assert.equal(await say('1'), 'Bye');
    }
  });
});

describe('shortcuts', () => {
  const start = (options, settings) =>
    flowRig({ start: 'home', screens: bank(), shortcuts: true, ...options }, settings);

  for (const gateway of ['hubtel', 'africasTalking', 'cuapGateway']) {
    it(`feed the dial string through validation, and store no PIN from it, on ${gateway}`, async () => {
      const { dial, say, stored, phone, hops } = await start({}, { gateway });
      assert.equal(await dial('*123*1*50#'), `Send 50?\n1. Yes${WAYS}`);
      await phone.repeat();
      assert.equal(hops.length, 1);
      assert.equal(await say('0'), 'Amount?');
      assert.equal(await dial('*123*1*lots*1#'), 'Digits only\nAmount?');
      assert.equal(await dial('*123*1*50*1*73x91#'), 'PIN?');
      assert.doesNotMatch(await stored(), /73x91/);
      assert.match(await say('73x91'), /^Sent/);
      assert.equal(hops.at(-1).dialled, '*123*1*50*1#');
      assert.equal(await dial('*123*2*1#'), 'Bye');
      assert.equal(await dial('*123*#'), HOME);
    });
  }

  it('stop at a screen with an action', async () => {
    const paid = [];
    const { dial } = await start({ screens: bank(paid, { secret: false }) });
    assert.deepEqual([await dial('*123*1*50*1*73x91#'), paid], ['PIN?', []]);
  });

  it('start after the base code, and are off unless asked for', async () => {
    const { dial, deploy } = await start({ baseCode: ['*120*1#', '*120*1*2#'] });
    assert.deepEqual(
      [await dial('*120*1#'), await dial('*120*1*1#'), await dial('*120*1*2*1#'), await dial('*120*11*1#')],
      [HOME, 'Amount?', 'Amount?', HOME],
    );
    deploy({ start: 'home', screens: bank() });
    assert.equal(await dial('*123*1#'), HOME);
  });

  it("keep to a first screen's lower limit", async () => {
    const screens = { ...bank(), bye: { end: 'word '.repeat(30) } };
    const { dial } = await start({ screens }, { gateway: 'aat' });
    assert.match(await dial('*123*2#'), /98\. More$/);
  });
});
