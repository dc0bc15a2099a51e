// What a service needs to keep its screens as they are.
import assert from 'node:assert/strict';
import { defaultMessages, parsers, ussdFlow } from 'express-ussd';
import { CHANGED, dialled, flowRig, OFFER, showing } from '../../support/flow.mjs';
import { counter, rig } from '../../support/rig.mjs';
import { sleep } from '../../support/util.mjs';

const menu = (fields) => ({
  home: { text: 'Pesa', choices: ['Send', 'Save'], saveAs: 'picked', next: 'done', ...fields },
  done: showing('picked'),
});
const SEND_SAVE = [
  { key: '1', label: 'Send' },
  { key: '2', label: 'Save' },
];
const hidden = (...labels) => labels.map((label) => ({ label, hidden: true }));

describe("a service's own look", () => {
  for (const [choice, expected] of [
    ['{key}:{label}', 'Pesa\n1:Send\n2:Save'],
    ['{key}) {label}', 'Pesa\n1) Send\n2) Save'],
  ]) {
    it(`draws choices as ${choice}, and the simulator finds them`, async () => {
      const { phone, say } = await dialled(menu(), { messages: { choice } });
      assert.equal(phone.screen.raw.response.split('\n\n').at(-1), `CON ${expected}`);
      assert.deepEqual(phone.screen.choices, SEND_SAVE);
      assert.equal(await say('2'), '"Save"');
    });
  }

  it('draws Back and the paging lines in that layout too', async () => {
    const screens = {
      ...menu({ next: 'long' }),
      long: { text: 'word '.repeat(40), back: true, next: 'done' },
    };
    const { say } = await dialled(screens, { messages: { choice: '{key}:{label}' } });
    assert.match(await say('1'), /word\n0:Back\n00:Home\n98:More$/);
  });

  for (const text of [
    'Pesa\n1.Send\n2.Save',
    'Reply 1 for Send or 2 for Save',
    'Pesa: 1=Send, 2=Save',
    '1. Send 2. Save',
  ]) {
    it(`shows a text that lists its own keys: ${JSON.stringify(text)}`, async () => {
      const { phone, say } = await dialled(menu({ text, choices: hidden('Send', 'Save') }));
      assert.equal(phone.screen.raw.response.split('\n\n').at(-1), `CON ${text}`);
      assert.deepEqual(phone.screen.choices, SEND_SAVE);
      assert.equal(await say('3'), `Invalid choice.\n${text}`);
      assert.equal(await say('2'), '"Save"');
    });
  }

  it('lets a hidden key through a gateway that draws menus', async () => {
    const { say } = await dialled(menu({ choices: ['Send', ...hidden('Save')] }), { gateway: 'aat' });
    assert.equal(await say('2'), '"Save"');
  });

  it('finds no choice in a price, a time or a sentence', async () => {
    const { phone } = await dialled({ a: { end: '1.50 is due\n10:30 today\nYou paid 5 to Ama' } });
    assert.deepEqual(phone.screen.choices, []);
  });

  it('shows a refusal in place of the question, but never of a confirmation', async () => {
    const screens = {
      amount: { text: 'Amount?', validate: (input) => input === '5' || 'Type {text} digits.', next: 'home' },
      ...menu({ text: 'Send 5?', confirm: true }),
    };
    const { phone, say } = await dialled(screens, {
      messages: { refused: '{reason}' },
      backKey: false,
      homeKey: false,
    });
    await say('x');
    assert.equal(phone.screen.raw.response.split('\n\n').at(-1), 'CON Type {text} digits.');
    assert.equal(await say('5', '7'), 'Invalid choice.\nSend 5?\n1. Send\n2. Save');
  });

  it('refuses a layout without its parts', () => {
    const options = (messages) => ({ start: 'home', screens: menu(), messages });
    assert.throws(() => ussdFlow(options({ choice: '{label}' })), /"choice".*must hold \{key\}/);
    assert.throws(() => ussdFlow(options({ refused: 'No' })), /"refused".*must hold \{reason\}/);
  });

  it('fails if a function gives a layout without its parts', async () => {
    const flow = ussdFlow({ start: 'home', screens: menu(), messages: { choice: () => '{key}. {lable}' } });
    const { phone, errors } = await rig('hubtel', flow);
    assert.equal((await phone().dial()).open, false);
    assert.match(errors[0].message, /"choice" must return a text that holds \{label\}/);
  });

  it('exports the default messages, frozen', () => {
    assert.equal(defaultMessages.back, 'Back');
    assert.ok(Object.isFrozen(defaultMessages));
  });
});

describe("a choice's when", () => {
  it('never turns a key into another choice', async () => {
    let hasLoan = false;
    const choices = [
      { label: 'Loan', value: 'repay', when: () => hasLoan },
      { label: 'Loan', value: 'apply', when: async () => !hasLoan },
      { label: 'Bonus', when: () => hasLoan },
      { label: 'Save' },
    ];
    const { first, say, dial } = await dialled(menu({ choices }));
    assert.equal(first, 'Pesa\n1. Loan\n2. Save');
    hasLoan = true;
    assert.equal(await say('2'), '"Save"');
    await dial();
    hasLoan = false;
    assert.equal(await say('1'), `${CHANGED}\nPesa\n1. Loan\n2. Save`);
    assert.equal(await say('Bonus'), 'Invalid choice.\nPesa\n1. Loan\n2. Save');
    assert.equal(await say('1'), '"apply"');
  });

  it('needs a key on a hidden choice that it could renumber', () => {
    const choices = [{ label: 'Ann', when: () => false }, ...hidden('Bob')];
    assert.throws(() => ussdFlow({ start: 'home', screens: menu({ choices }) }), /give it a "key"/);
  });

  it('shows the menu before a shortcut may buy from it', async () => {
    const choices = [{ label: 'Small', when: () => false }, 'Large'];
    const screens = {
      ...menu({ choices }),
      done: { end: 'Bought', after: () => assert.fail('bought unseen') },
    };
    assert.equal((await dialled(screens, { shortcuts: true, code: '*123*1#' })).first, 'Pesa\n1. Large');
  });
});

describe('screens of real services', () => {
  const ROWS = ['Send money', 'Withdraw cash', 'Buy airtime', 'Loans and savings', 'My account'];
  const lines = ROWS.map((label, index) => `${index + 1}. ${label}`).join('\n');
  const question = (length) =>
    'Welcome to the bank that is always there for you and for your family too'.slice(0, length);

  for (const typed of ['2.', '2)', ' 2 . ']) {
    it(`picks a choice by ${JSON.stringify(typed)}, and keeps the input as typed`, async () => {
      const { say, hops } = await dialled(menu());
      assert.equal(await say(typed), '"Save"');
      assert.equal(hops.at(-1).input, typed);
    });
  }

  it('shortens the question of a full menu under a refusal', async () => {
    const { first, say } = await dialled(menu({ text: question(72), choices: ROWS }));
    assert.equal(first.length, 153);
    assert.equal(
      await say('9'),
      `Invalid choice.\nWelcome to the bank that is always there for you and for...\n${lines}`,
    );
  });

  it('shows a menu again that has no room for a refusal, though it has the key 98', async () => {
    const choices = [...ROWS, { label: 'x'.repeat(68), key: '98' }];
    const { first, say } = await dialled(menu({ text: 'Bank', choices }));
    assert.equal(await say('9'), first);
    assert.equal(await say('98'), `"${'x'.repeat(68)}"`);
  });

  it('turns pages by another key where a choice has 98', async () => {
    const choices = [...ROWS, ...ROWS.map((row) => `${row} too`), { label: 'Help', key: '98' }];
    const { first, say } = await dialled(menu({ choices }));
    assert.match(first, /\n99\. More$/);
    assert.match(await say('99'), /98\. Help\n97\. Previous$/);
    assert.equal(await say('98'), '"Help"');
  });

  for (const gateway of ['africasTalking', 'amber']) {
    it(`resumes a long text on its page, unless it has changed or is a confirmation, on ${gateway}`, async () => {
      let text = Array.from({ length: 100 }, (_, index) => `w${index}`).join(' ');
      const screensWith = (confirm) => ({
        ...menu({ next: 'long' }),
        long: { text: () => text, confirm, choices: ['OK'], next: 'done' },
      });
      const { say, dial } = await dialled(screensWith(false), { resume: 30 * 86_400_000, gateway });
      const third = await say('1', '98', '98');
      assert.equal(await dial(), OFFER);
      assert.equal(await say('1'), third);
      text += ' more';
      await dial();
      assert.match(await say('1'), /^w0 /);

      const confirming = await dialled(screensWith(true), { resume: true, gateway });
      await confirming.say('1', '98', '98');
      await confirming.dial();
      assert.match(await confirming.say('1'), /^w0 /);
    });
  }

  it('says that a dialogue has expired in the remembered language', async () => {
    const messages = { expired: (req) => (req.session?.language === 'sw' ? 'Muda umeisha' : 'Expired') };
    const handler = (req, res) => ((req.session.language = 'sw'), counter(req, res));
    const phone = (
      await rig('hubtel', handler, { session: { ttlMs: 30, remember: ['language'], messages } })
    ).phone();
    await phone.dial();
    await sleep(60);
    assert.equal((await phone.send('1')).text, 'Muda umeisha');
  });

  it('gives an example of an amount that it accepts', async () => {
    for (const options of [
      { min: 2, max: 15 },
      { min: 5000 },
      { min: 10, max: 90, decimals: 2 },
      { min: 1010, max: 1020, decimals: 2 },
      { min: 2000, max: 2400, decimals: 3 },
    ]) {
      const parse = parsers.amount(options);
      const { example, whole } = parse('abc').reason.values;
      for (const typed of [example, whole])
        assert.equal(typeof parse(typed), 'number', `${typed} for ${JSON.stringify(options)}`);
    }
    const { say } = await dialled({
      a: { text: 'Days?', parse: parsers.amount({ min: 2, max: 15 }), next: 'a' },
    });
    assert.equal(await say('abc'), 'Type the amount in digits, like 2.\nDays?');
  });

  it("takes an amount's limits from the request, and fails if they are no numbers", async () => {
    let balance = 70;
    const parse = parsers.amount({ min: 10, max: async () => balance });
    const { say, dial, errors } = await flowRig({
      start: 'a',
      screens: { a: { text: 'Sum?', parse, saveAs: 'sum', next: 'b' }, b: showing('sum') },
    });
    await dial();
    assert.equal(await say('71'), 'The maximum is 70.\nSum?');
    assert.equal(await say('70'), '70');
    balance = undefined;
    await dial();
    await say('20');
    assert.match(errors[0].message, /"max" must give a whole number/);
  });
});
