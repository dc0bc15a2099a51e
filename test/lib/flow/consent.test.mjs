// A confirmation counts only on the dial where it was read, and only for the text that was read.
import assert from 'node:assert/strict';
import { goTo, ussdFlow } from 'express-ussd';
import { CHANGED, dialled, OFFER } from '../../support/flow.mjs';
import { EXPIRED, GATEWAY_NAMES } from '../../support/rig.mjs';
import { itOn, TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN } from '../../support/wallet.mjs';

const headline = (text) => text.replace(/\n\d+\. .*/g, '');
const isPin = (input) => input === PIN || 'Wrong';
const secret = (fields) => ({ text: 'PIN?', secret: true, validate: isPin, ...fields });
const menu = (text, nexts) => ({
  text,
  choices: Object.entries(nexts).map(([label, next]) => ({ label, next })),
});
const amount = (next = 'check') => ({ text: 'Amount?', saveAs: 'amount', back: true, next });
const check = (send, ...others) => ({
  text: (req) => `Send ${req.session.amount}?`,
  confirm: true,
  choices: [{ label: 'Send', ...send }, ...others],
});
const AGAIN = 'Please start again.';
const SENT = { sent: { end: 'Sent' } };

/** `screensWith` gets the function that pays. `say` and `resume` give the last screen, less its choices. */
async function service(screensWith, options) {
  const paid = [];
  const pay = ({ session }) => void paid.push([session.amount, session.to].filter(Boolean).join(' to '));
  const app = await dialled(screensWith(pay), { resume: true, ...options });
  const say = (...answers) => app.say(...answers).then(headline);
  async function resume(...answers) {
    assert.equal(await app.dial(), OFFER);
    return say('1', ...answers);
  }
  return { ...app, paid, pay, say, resume };
}

describe('a secret that a resume asks again', () => {
  it('unlocks nothing by a goTo(), even one to the screen that the right PIN leads to', async () => {
    const { say, resume, dial, paid } = await service((pay) => ({
      login: secret({
        validate: (pin, req) => (req.session.member = pin === PIN) || goTo('menu'),
        next: 'menu',
      }),
      menu: {
        text: (req) => (req.session.member ? 'Members' : 'Guests'),
        choices: ['Send'],
        next: (req) => (req.session.member ? 'amount' : 'menu'),
      },
      amount: amount(),
      check: check({ action: pay, next: 'sent' }),
      ...SENT,
    }));
    await say(PIN, '1', '900');
    assert.equal(await resume('0000'), 'Guests');
    assert.deepEqual([await say('1'), paid], ['Guests', []]);
    await dial();
    assert.equal(await say('1', PIN), 'Members');
  });

  const retries = {
    'a menu': menu('Try again', { OK: 'pin' }),
    'a second secret': secret({ text: 'Try again', next: 'check' }),
  };
  for (const [what, retry] of Object.entries(retries)) {
    async function paidAfterSlip() {
      const app = await service((pay) => ({
        amount: amount('pin'),
        pin: secret({ validate: (pin) => pin === PIN || goTo('retry'), next: 'check' }),
        retry,
        check: check({ action: pay, next: 'receipt' }),
        receipt: menu('Receipt', { Again: 'amount' }),
      }));
      assert.equal(await app.say('900', '0000', ...(retry.secret ? [] : ['1']), PIN, '1'), 'Receipt');
      return app;
    }

    it(`leads to the receipt, where a slip had gone to ${what}`, async () => {
      const { resume, paid } = await paidAfterSlip();
      assert.deepEqual([await resume(PIN), paid], ['Receipt', ['900']]);
    });

    it(`does not lead to the paid confirmation after a slip to ${what}`, async () => {
      const { resume } = await paidAfterSlip();
      assert.equal(await resume('0000'), `${AGAIN}\nAmount?`);
    });
  }

  async function abandoned(validate) {
    const account = { balance: 0 };
    const app = await service((pay) => ({
      home: menu('Home', { Send: 'amount', Help: 'help' }),
      help: menu('Help', { OK: 'home' }),
      amount: amount(),
      check: check({ next: 'pin' }),
      pin: secret({ validate, next: () => (account.balance < 900 ? 'tooLittle' : 'sent') }),
      tooLittle: menu('Too little', { 'Give up': 'home' }),
      sent: { end: 'Sent', after: pay },
    }));
    assert.equal(await app.say('1', '900', '1', PIN, '1', '2'), 'Help');
    account.balance = 1000;
    return app;
  }

  it('is not asked for a payment that the caller gave up', async () => {
    const { resume, say, stored, paid } = await abandoned(isPin);
    assert.equal(await resume(), 'Help');
    await say(PIN).then(stored);
    assert.deepEqual(paid, []);
  });

  it('starts no effect where it now leads to one', async () => {
    const { resume, stored, paid } = await abandoned((pin, req) => (req.session.verified = pin === PIN));
    assert.equal(await resume(PIN), `${AGAIN}\nHome`);
    await stored();
    assert.deepEqual(paid, []);
  });

  it('is never skipped for a dialogue that began before a deploy turned resume on', async () => {
    const screens = (pay) => ({
      login: secret({ next: 'amount' }),
      amount: amount(),
      check: check({ action: pay, next: 'sent' }),
      ...SENT,
    });
    const { say, deploy, dial, pay } = await service(screens, { resume: false });
    await say(PIN);
    deploy({ start: 'login', resume: true, screens: screens(pay) });
    assert.equal(await say('900'), 'Send 900?');
    assert.equal(await dial(), 'PIN?');
  });
});

describe('a confirmation after a resume', () => {
  it('is read again before the PIN, and its own action does not run again', async () => {
    let codes = 0;
    const { say, resume, paid } = await service((pay) => ({
      amount: amount(),
      check: check({ action: () => ++codes, next: 'pin' }, { label: 'Cancel', next: 'amount' }),
      pin: secret({ action: pay, next: 'sent' }),
      ...SENT,
    }));
    await say('900', '1');
    assert.equal(await resume(), 'Send 900?');
    assert.deepEqual([await resume(PIN), paid], ['Invalid choice.\nSend 900?', []]);
    assert.deepEqual([await say('1', PIN), paid, codes], ['Sent', ['900'], 1]);
  });

  it('is read again where a routing start picks each step', async () => {
    const step = ({ session }) => (!session.amount ? 'amount' : !session.agreed ? 'check' : 'pin');
    const { say, resume, paid } = await service((pay) => ({
      start: { next: step },
      amount: amount('start'),
      check: { ...check({ next: 'start' }), saveAs: 'agreed' },
      pin: secret({ action: pay, next: 'sent' }),
      ...SENT,
    }));
    assert.equal(await say('900', '1'), 'PIN?');
    assert.deepEqual([await resume(), paid], ['Send 900?', []]);
    assert.deepEqual([await say('1', PIN), paid], ['Sent', ['900']]);
  });

  it('is not shown once it was cancelled', async () => {
    const { say, resume } = await service((pay) => ({
      amount: amount(),
      check: check({ next: 'pin' }, { label: 'Cancel', next: 'more' }),
      pin: secret({ action: pay, next: 'sent' }),
      more: menu('More', { Airtime: 'airtime' }),
      airtime: { text: 'Airtime?', next: 'pin' },
      ...SENT,
    }));
    await say('900', '2', '1');
    assert.equal(await resume(), 'Airtime?');
  });

  it('is needed by an effect behind another action, so the caller starts again', async () => {
    const changes = { amount: { confirm: true }, confirm: { action: () => {} } };
    const { dial, paid } = await walletRig('hubtel', { flow: { resume: true }, changes });
    await dial(...TO_PIN);
    assert.deepEqual([await dial('1', PIN), paid], [`${AGAIN}\nHome`, []]);
    assert.deepEqual([await dial(...TO_PIN, PIN), paid], ['Sent', ['50']]);
  });
});

describe('a resume with values that this dial has set', () => {
  it('does not skip the action of a confirmation whose text has changed', async () => {
    let bill = 900;
    const { say, resume, paid } = await service((pay) => ({
      start: { next: (req) => ((req.session.amount = bill), 'home') },
      home: menu('Home', { Pay: 'check' }),
      check: check({ action: () => {}, next: 'pin' }),
      pin: secret({ action: pay, next: 'sent' }),
      ...SENT,
    }));
    await say('1', '1');
    bill = 100;
    assert.deepEqual([await resume(), await say('1'), paid], ['Send 100?', `${AGAIN}\nHome`, []]);
  });

  it("is not offered where one of them stands in place of the caller's answer", async () => {
    const { say, dial } = await service(() => ({
      start: { next: (req) => ((req.session.amount ??= '10'), 'amount') },
      amount: amount(),
      check: check({ next: 'sent' }),
      ...SENT,
    }));
    await say('900');
    assert.equal(await dial(), 'Amount?');
  });
});

describe('two confirmations of one payment', () => {
  const screens = (first) => (pay) => ({
    amount: amount(),
    check: first,
    sure: { ...menu('Sure?', { Yes: 'pin', No: 'amount' }), confirm: true },
    pin: secret({ action: pay, next: 'sent' }),
    ...SENT,
  });

  for (const answers of [['1'], ['1', '1']]) {
    it(`are both read again by a caller who had accepted ${answers.length}`, async () => {
      const { say, resume, paid } = await service(
        screens(check({ next: 'sure' }, { label: 'No', next: 'amount' })),
      );
      await say('900', ...answers);
      assert.deepEqual(
        [await resume(), await say('1'), await say('1', PIN), paid],
        ['Send 900?', 'Sure?', 'Sent', ['900']],
      );
    });
  }

  it('are both needed by the payment, also where the resume comes back to the second', async () => {
    const { say, resume, paid } = await service(screens({ ...check(), choices: undefined, next: 'sure' }));
    await say('900', 'yes', '1');
    assert.deepEqual([await resume(), await say('1', PIN), paid], ['Sure?', 'Send 900?', []]);
    assert.deepEqual([await say('yes', '1', PIN), paid], ['Sent', ['900']]);
  });

  it('start again if the first has run an action', async () => {
    const { say, resume, paid } = await service(screens(check({ action: () => {}, next: 'sure' })));
    await say('900', '1', '1');
    assert.deepEqual([await resume('1', PIN), paid], [`${AGAIN}\nAmount?`, []]);
  });
});

describe('a choice beside a PIN', () => {
  const screens = (pay) => ({
    amount: amount(),
    check: check({ next: 'pin' }),
    pin: secret({
      ...menu('PIN?', { Cancel: 'more', Resend: 'pin' }),
      otherAnswers: true,
      action: pay,
      next: 'sent',
    }),
    more: menu('More', { Again: 'amount' }),
    ...SENT,
  });

  it("does not run the screen's action", async () => {
    const { say, paid } = await service(screens);
    assert.deepEqual([await say('900', '1', '2', '2'), paid], ['PIN?', []]);
    assert.deepEqual([await say(PIN), paid], ['Sent', ['900']]);
  });

  it('does not clear the count of wrong PINs', async () => {
    const { say } = await service(screens);
    assert.match(await say('900', '1', '1111', '2222', '2', '3333'), /^Too many attempts/);
  });

  it('leaves the confirmation behind if it leads away', async () => {
    const { say, dial } = await service(screens);
    assert.deepEqual([await say('900', '1', '1'), await dial()], ['More', 'Amount?']);
  });

  it('unlocks no resume', async () => {
    const { say, resume } = await service((pay) => ({
      login: secret({ choices: ['Guest'], otherAnswers: true, next: 'amount' }),
      amount: amount(),
      check: check({ action: pay, next: 'sent' }),
      ...SENT,
    }));
    await say(PIN, '900');
    assert.equal(await resume('1'), 'Amount?');
  });
});

describe('a consent', () => {
  it('serves several effects', async () => {
    const { say, stored, paid } = await service((pay) => ({
      amount: amount(),
      check: check({ action: pay, next: 'tip' }),
      tip: { text: 'Tip?', action: pay, next: 'sent' },
      sent: { end: 'Sent', after: pay },
    }));
    await say('900', '1', '5').then(stored);
    assert.equal(paid.length, 3);
  });

  it('is asked for when a deploy marks a screen that the caller has passed', async () => {
    const { dial, say, deploy, paid } = await walletRig('hubtel');
    await dial(...TO_PIN);
    deploy({ confirm: { confirm: true } });
    assert.deepEqual([await say(PIN), paid], ['Send 50?', []]);
    assert.deepEqual([await say('1', PIN), paid], ['Sent', ['50']]);
  });
});

describe('a confirmation of several pages', () => {
  const text = (req) => `${'Read the terms. '.repeat(24)}Total ${req.session.amount}.`;
  const changes = { confirm: { confirm: true, text } };

  itOn(GATEWAY_NAMES, 'takes an answer only when every page has been shown', async (gateway) => {
    const { dial, say, phone, paid } = await walletRig(gateway, { changes });
    const pages = [await dial('1', '935')];
    while (/^98\. More$/m.test(phone.screen.text)) pages.push(await say(pages.length === 1 ? PIN : '1'));
    assert.ok(pages.length >= 3);
    assert.match(pages.join(' '), /Total\s935/);
    assert.doesNotMatch(pages.join(' '), /Invalid|PIN\?/);
    assert.deepEqual([await say('97', '1'), await say(PIN), paid], ['PIN?', 'Sent', ['935']]);
  });

  it('turns to the first unread page, and lets Back and Home through', async () => {
    const { dial, say } = await walletRig('hubtel', { changes });
    assert.match(await dial('1', '935', '98', '97', '1'), /Total 935/);
    assert.deepEqual([await dial('1', '935', '0'), await say('935', '00')], ['Amount?', 'Home']);
  });
});

describe('a confirmation that is drawn again for its answer', () => {
  const bundle = (price, paid, fields) => ({
    text: `Buy for ${price}?`,
    confirm: true,
    choices: ['Yes'],
    action: () => paid.push(price),
    next: 'sent',
    ...fields,
  });
  const offered = (paid, fields) => dialled({ buy: bundle(100, paid, fields), ...SENT });

  it('is shown afresh each time that a deploy changes its text', async () => {
    const paid = [];
    const { say, redeploy } = await offered(paid);
    for (const price of [250, 300]) {
      redeploy({ buy: bundle(price, paid) });
      assert.deepEqual([await say('1'), paid], [`${CHANGED}\nBuy for ${price}?\n1. Yes`, []]);
    }
    assert.deepEqual([await say('1'), paid], ['Sent', [300]]);
  });

  for (const [kind, choicesOf] of [
    ['fixed', (value) => [{ label: 'Yes', value }]],
    ['computed', (value) => () => [{ label: 'Yes', value }]],
  ]) {
    it(`is shown afresh when the value of its ${kind} choice has changed`, async () => {
      const paid = [];
      const { say, redeploy } = await offered(paid, { choices: choicesOf(1) });
      redeploy({ buy: { choices: choicesOf(2) } });
      assert.deepEqual([await say('1'), paid], [`${CHANGED}\nBuy for 100?\n1. Yes`, []]);
    });
  }

  it('is shown afresh only once for a clock, but again for a new price', async () => {
    let [ticks, price] = [0, 100];
    const paid = [];
    const { say } = await offered(paid, { text: () => `Buy for ${price} at 12:${++ticks}?` });
    assert.match(await say('1'), /^The menu has changed.\nBuy for 100/);
    price = 250;
    assert.match(await say('1'), /^The menu has changed.\nBuy for 250/);
    assert.equal(await say('1'), 'Sent');
  });

  for (const [what, first, text] of [
    ['text', { text: 'Amount?' }, ({ ussd }) => `Send ${ussd.input}?`],
    [
      'choice',
      { text: 'Amount?', choices: [{ label: '900', key: '900' }] },
      ({ ussd }) => `Send ${ussd.choice.label}?`,
    ],
  ]) {
    it(`may show the ${what} of the answer before it`, async () => {
      const { say } = await dialled({
        first: { ...first, next: 'buy' },
        buy: bundle(900, [], { text }),
        ...SENT,
      });
      assert.match(await say('900'), /^Send 900\?/);
      assert.equal(await say('1'), 'Sent');
    });
  }

  it('restarts a caller who has passed it, when a deploy changes its fixed text', async () => {
    const buy = (price) => bundle(price, [], { action: undefined, next: 'pin' });
    const { say, redeploy } = await dialled({
      buy: buy(100),
      pin: secret({ action: assert.fail, next: 'sent' }),
      ...SENT,
    });
    await say('1');
    redeploy({ buy: buy(250) });
    assert.match(await say(PIN), /^The menu has changed.\nBuy for 250/);
  });
});

describe('Back', () => {
  const NAMES = { 1: 'Ama', 2: 'Kofi', 3: 'Blocked' };
  const lookUp = (number, req) => (req.session.name = NAMES[number]) !== 'Blocked' || 'Not that one';
  const screens = (pay) => ({
    to: { text: 'To?', validate: lookUp, saveAs: 'to', back: true, next: 'check' },
    check: {
      ...check({ next: 'pin' }, { label: 'Change payee', next: 'other' }),
      text: ({ session }) => `Send to ${session.name}?`,
    },
    other: { text: 'To?', validate: lookUp, saveAs: 'to', back: true, next: 'check' },
    pin: secret({ action: pay, next: 'sent' }),
    ...SENT,
  });

  for (const [what, answers] of [
    ['an accepted answer', ['2', '0', '0']],
    ['a refused answer', ['3', '0']],
  ]) {
    it(`takes back what validate wrote for ${what}`, async () => {
      const { say, paid } = await service(screens, { resume: false });
      assert.equal(await say('1', '2', ...answers), 'Send to Ama?');
      assert.deepEqual([await say('1', PIN), paid], ['Sent', ['1']]);
    });
  }

  it('does so after a resume too', async () => {
    const { say, resume } = await service(screens);
    assert.equal(await say('1', '2', '2'), 'Send to Kofi?');
    assert.equal(await resume('0', '0'), 'Send to Ama?');
  });

  for (const [how, verdict] of [
    ['refused', false],
    ['sent elsewhere', goTo('amount')],
  ]) {
    it(`leaves the app's count of PINs that were ${how}`, async () => {
      const validate = (pin, { session }) => ((session.wrong = (session.wrong ?? 0) + 1), verdict);
      const { say } = await service(() => ({
        home: { text: ({ session }) => `Wrong: ${session.wrong}`, choices: ['On'], next: 'pin' },
        pin: secret({ validate, back: true, next: 'home' }),
        amount: amount('home'),
      }));
      assert.equal(await say('1', '0000', ...(verdict ? ['0', '0'] : ['0'])), 'Wrong: 1');
    });
  }
});

describe('a deploy that puts a PIN on the path behind the caller', () => {
  const home = (other, self) => menu('Home', { Other: other, Self: self });
  const screens = (start) => (pay) => ({
    home: start,
    pin: secret({ next: 'ok' }),
    ok: { text: 'OK?', choices: ['Yes'], action: pay, next: 'sent' },
    ...SENT,
  });

  for (const [what, before] of [
    ['behind one of two choices', home('ok', 'ok')],
    ['by swapping where two choices lead', home('ok', 'pin')],
  ]) {
    it(`restarts them: ${what}`, async () => {
      const { say, redeploy, paid } = await service(screens(before));
      await say('1');
      redeploy({ home: home('pin', 'ok') });
      assert.deepEqual([await say('1'), paid], [`${CHANGED}\nHome`, []]);
    });
  }

  it('restarts them: before an action that they have passed', async () => {
    const { say, redeploy, paid } = await service((pay) => ({
      home: menu('Home', { Send: 'note' }),
      note: { text: 'Note?', action: () => {}, next: 'ok' },
      ok: { text: 'OK?', choices: ['Yes'], action: pay, next: 'sent' },
      ...SENT,
    }));
    await say('1', 'Rent');
    redeploy({ home: menu('Home', { Send: 'pin' }), pin: secret({ next: 'note' }) });
    assert.deepEqual([await say('1'), paid], [`${CHANGED}\nHome`, []]);
  });
});

describe('a cart', () => {
  const cart = { hubtel: { addToCart: { name: 'Bundle', price: 500, quantity: 1 } } };

  for (const questions of [1, 2]) {
    it(`is ${questions} questions behind a computed list, which a shortcut therefore shows`, async () => {
      const screens = {
        list: { text: 'Bundle?', choices: () => ['Big'], saveAs: 'bundle', next: `ask${questions}` },
        ask2: { text: 'Name?', next: 'ask1' },
        ask1: { text: 'For whom?', next: 'sent' },
        sent: { end: 'Approve', extras: cart },
      };
      const { first } = await dialled(screens, { gateway: 'hubtel', shortcuts: true, code: '*123*1#' });
      assert.equal(first, 'Bundle?\n1. Big');
    });
  }

  it('goes out together with the `after` of a closing screen of several pages', async () => {
    const { say, phone, stored, paid } = await service(
      (pay) => ({
        amount: amount('sent'),
        sent: { end: 'Thank you. '.repeat(35), extras: cart, after: pay },
      }),
      { gateway: 'hubtel' },
    );
    for (const answer of ['900', 'x', '98', 'x', '98']) {
      await say(answer).then(stored);
      assert.deepEqual([phone.screen.open, phone.screen.charge, paid], [true, undefined, []]);
    }
    await say('98');
    await phone.repeat().then(stored);
    assert.deepEqual([phone.screen.open, phone.screen.charge.cart.price, paid], [false, 500, ['900']]);
  });
});

describe('two flows without a name', () => {
  it("do not take the answers to each other's screens", async () => {
    const done = [];
    const flowTo = (verb) =>
      ussdFlow({
        start: 'ask',
        screens: {
          ask: { text: `${verb} 900?`, choices: ['Yes'], action: () => done.push(verb), next: 'sent' },
          ...SENT,
        },
      });
    const [save, borrow] = [flowTo('Save'), flowTo('Borrow')];
    const ahead = (req, ...rest) => (req.ussd.type === 'begin' ? save : borrow)(req, ...rest);
    const { dial, say } = await walletRig('hubtel', { ahead });
    assert.equal(await dial(), 'Save 900?');
    assert.deepEqual([await say('1'), done], ['Borrow 900?', []]);
  });
});

describe("an answer with a star on Africa's Talking", () => {
  it('is asked for again, and can be resumed', async () => {
    const { dial, paid } = await walletRig('africasTalking', { flow: { resume: true } });
    assert.equal(await dial('1', '25*12*2026'), 'Do not type *.\nAmount?');
    assert.deepEqual([await dial('1', '25', '1', PIN), paid], ['Sent', ['25']]);
  });

  async function paidAndLost(answers) {
    const app = await walletRig('africasTalking', { changes: { amount: { back: true } } });
    await app.dial('1');
    const loseWrites = await app.checkpoint();
    assert.equal(await app.say(...answers), 'Sent');
    await loseWrites();
    return app;
  }

  it('leads to the same idempotency key, if it stands for lost steps that paid', async () => {
    const { repeat, say, keys } = await paidAndLost(['50', '9', '1', PIN]);
    assert.equal(await repeat(), 'Do not type *.\nAmount?');
    assert.equal(await say('50', '1', PIN), 'Sent');
    assert.deepEqual([keys.length, new Set(keys).size], [2, 1]);
  });

  it('closes the dialogue if those steps may have held Back, which makes a new key', async () => {
    const { repeat } = await paidAndLost(['0', ...TO_PIN, PIN]);
    assert.equal(await repeat(), EXPIRED);
  });
});

describe('a list with other answers', () => {
  it("refuses the key of a row on another page, and takes what is no row's key", async () => {
    const rows = Array.from({ length: 40 }, (_, index) => `Row ${index + 1}`);
    const list = (_req, { offset, limit }) => rows.slice(offset, offset + limit);
    const { say } = await dialled({
      pick: { text: 'Which?', list, otherAnswers: true, saveAs: 'row', next: 'done' },
      done: { end: (req) => `Saved ${req.session.row}` },
    });
    assert.match(await say('98', '98', '13'), /^Invalid choice/);
    assert.equal(await say('500'), 'Saved 500');
  });
});
