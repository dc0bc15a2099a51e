import assert from 'node:assert/strict';
import fc from 'fast-check';
import { compose, screenOf } from '../../../dist/lib/screen/display.js';
import { measure } from '../../../dist/lib/screen/measure.js';
import { flowRig } from '../../support/flow.mjs';
import { rig } from '../../support/rig.mjs';
import { SEEDED } from '../../support/util.mjs';

const NOTICE = 'Invalid choice.';
const WAYS = [
  { key: '0', label: 'Back' },
  { key: '00', label: 'Home' },
];
const layoutOf = (limit, previous = '97') => ({
  limit,
  charset: 'unicode',
  paging: { keys: { more: '98', previous }, label: (name) => (name === 'more' ? 'More' : 'Previous') },
});
const numbered = (text) => text.split('\n').filter((line) => /^[1-9]\d*\. (?!More|Previous)/.test(line));
const villages = (count) => Array.from({ length: count }, (_, index) => `Village ${index + 1}`);

async function belowStart(menu, options) {
  const screens = {
    home: { text: 'Home', choices: ['Go'], next: 'menu' },
    menu: { text: 'Village?', choices: villages(50), saveAs: 'village', next: 'done', ...menu },
    done: { end: (req) => req.session.village },
  };
  const app = await flowRig({ start: 'home', screens }, { gateway: 'africasTalking', ...options });
  await app.dial();
  await app.say('1');
  return app;
}

describe('a notice on a paged screen', () => {
  it('stands above the same first choice, within the limit, and nothing is lost', () => {
    const label = fc.stringMatching(/^[a-z€]{1,8}( [a-z你]{1,6})?$/);
    const labels = fc.array(label, { minLength: 40, maxLength: 90 });
    const turns = fc.array(fc.nat(), { minLength: 1, maxLength: 4 });
    const holds = (given, limit, picks) => {
      const choices = [...given, ...WAYS];
      let display = compose(
        { text: 'Pick', choices, closing: false, hints: { navigation: WAYS } },
        layoutOf(limit),
      );
      for (const pick of picks) {
        const page = pick % display.pages.length;
        const [first] = numbered(display.pages[page]);
        const hints = { navigation: WAYS, notice: NOTICE, samePage: true };
        const content = { text: `${NOTICE}\nPick`, choices, closing: false, hints };
        display = compose({ ...content, pageStart: display.starts[page] }, layoutOf(limit));
        const { text } = screenOf(display);
        assert.ok(text.startsWith(`${NOTICE}\n`), text);
        if (page > 0) assert.equal(numbered(text)[0], first);
        const all = given.map((name, index) => `${index + 1}. ${name}`);
        assert.deepEqual(display.pages.flatMap(numbered), all);
        for (const size of display.pages.map((shown) => measure(shown, { limit })))
          assert.ok(size.length <= size.limit);
      }
    };
    fc.assert(fc.property(labels, fc.integer({ min: 140, max: 182 }), turns, holds), SEEDED);
  });

  let shown = 0;
  for (const [cause, menu, answer, notice] of [
    ['a key that is none', {}, '77', NOTICE],
    ['validate', { validate: () => 'Full.' }, '25', 'Full.'],
    ['a menu without a title', { text: '' }, '77', NOTICE],
    ['a title that has shrunk', { text: () => (shown++ ? 'Village?' : 'Village? 10s') }, '77', NOTICE],
  ]) {
    it(`keeps the page for ${cause}, also on a repeat`, async () => {
      const { say, phone } = await belowStart(menu);
      const [first] = (await say('98', '98')).split('\n');
      const refused = await say(answer);
      assert.deepEqual(refused.split('\n').slice(0, 2), [notice, first]);
      assert.equal((await phone.repeat()).text, refused);
      assert.equal(parseInt(numbered(await say('97')).at(-1)), parseInt(first) - 1);
    });
  }

  it('keeps the page of a long text that asks for free text', async () => {
    const text = villages(50).join(' ');
    const { say } = await belowStart({ text, choices: undefined, validate: () => 'No.' });
    const page = await say('98');
    assert.ok((await say('x')).startsWith(`No.\n${page.slice(0, 40)}`));
  });
});

describe('the ways out of a paged screen', () => {
  for (const [sort, menu] of [
    ['menu', {}],
    ['free-text screen', { text: villages(50).join(' '), choices: undefined, back: true }],
  ]) {
    it(`are on the first and last page of a ${sort}`, async () => {
      const { say, phone } = await belowStart(menu);
      assert.match(phone.screen.text, /\n0\. Back\n00\. Home\n98\. More$/);
      while (phone.screen.text.includes('98. More')) await say('98');
      assert.match(phone.screen.text, /0\. Back\n00\. Home\n97\. Previous$/);
      assert.equal(await say('0'), 'Home\n1. Go');
    });
  }

  it('share 0 with Previous', async () => {
    const session = { pageKeys: { more: '99', previous: '0' } };
    const { say, phone } = await belowStart({}, { session });
    const first = phone.screen.text;
    assert.match(first, /\n0\. Back\n00\. Home\n99\. More$/);
    assert.match(await say('99'), /\n99\. More\n0\. Previous$/);
    assert.equal(await say('0'), first);
    assert.equal(await say('0'), 'Home\n1. Go');
  });

  it('show a shared Back, however narrowly the screen overflows', () => {
    for (let length = 125; length < 160; length++) {
      const content = { text: 'x'.repeat(length), choices: ['A', ...WAYS], hints: { navigation: WAYS } };
      assert.match(compose(content, layoutOf(160, '0')).pages[0], /\n0\. Back\n/);
    }
  });

  it('give way where they would leave no room for the text', () => {
    const navigation = WAYS.map(({ key }) => ({ key, label: 'ක'.repeat(32) }));
    const { pages } = compose(
      { text: 'ග', choices: [...villages(9), ...navigation], hints: { navigation } },
      layoutOf(160),
    );
    assert.equal(pages.flatMap(numbered).length, 9);
    assert.match(pages[0], /\n0\. ක+\n98\. More$/);
  });
});

describe('keys outside a flow', () => {
  it('match past the script of digits and invisible characters, and leave the input as typed', async () => {
    const { phone, hops } = await rig('africasTalking', (req, res) => res.ussd.menu('Pick', villages(50)));
    const caller = phone();
    await caller.dial();
    assert.match((await caller.send('٩٨')).text, /97\. Previous/);
    await caller.send('২\u200d');
    assert.deepEqual([hops[1].input, hops[1].choice.label], ['২\u200d', 'Village 2']);
  });
});
