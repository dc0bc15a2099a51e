import assert from 'node:assert/strict';
import { goTo, includeScreens, ussdFlow } from 'express-ussd';
import { dialled, OFFER, WAYS } from '../../support/flow.mjs';

const pickAccount = {
  kind: {
    text: 'Kind?',
    choices: [
      { label: 'Own', next: 'own' },
      { label: 'Other', next: () => 'number' },
      { label: 'Help', action: () => goTo('help'), next: 'done' },
    ],
    leadsTo: ['number', 'help'],
  },
  own: {
    text: 'Which?',
    choices: () => [{ label: 'Savings', next: 'done' }],
    saveAs: 'account',
    leadsTo: ['done'],
  },
  number: {
    text: 'Number?',
    validate: (input) => input !== '9' || goTo('own'),
    saveAs: 'account',
    back: true,
    next: 'done',
    leadsTo: ['own'],
  },
};

const PLACES = ['repay', 'send', 'close'];
const screens = {
  home: { text: 'Home', choices: PLACES.map((label) => ({ label, next: `${label}.kind` })) },
  help: { end: 'Call 100' },
  ...Object.assign(
    ...PLACES.map((place) => ({
      ...includeScreens(place, pickAccount, { done: place }),
      [place]: { text: (req) => `${place} ${req.session.account}?`, choices: ['Yes'], next: 'help' },
    })),
  ),
};

describe('includeScreens()', () => {
  for (const [index, place] of PLACES.entries()) {
    it(`leads through its screens and out again, with Back and a resume: ${place}`, async () => {
      const { say, dial } = await dialled(screens, { resume: true });
      assert.equal(await say(String(index + 1), '2', '77'), `${place} 77?\n1. Yes${WAYS}`);
      assert.equal(await say('0', '9'), `Which?\n1. Savings${WAYS}`);
      assert.equal(await dial(), OFFER);
      assert.equal(await say('1', '1'), `${place} Savings?\n1. Yes${WAYS}`);
      assert.equal(await say('0', '0', '0', '3'), 'Call 100');
    });
  }

  it('is checked and drawn like other screens', () => {
    const flow = ussdFlow({ start: 'home', screens });
    assert.deepEqual(flow.check(), { unreachable: [], undeclared: [], paged: [] });
    const chart = flow.toMermaid();
    const id = (name) => new RegExp(`(s\\d+)\\["${name}"`).exec(chart)[1];
    assert.ok(chart.includes(`${id('send.number')} --> ${id('send')}\n`));
    assert.ok(chart.includes(`${id('send.kind')} -.-> ${id('send.number')}\n`));
  });

  it('can be included itself', async () => {
    const inner = { ...includeScreens('from', pickAccount, { done: 'out' }) };
    const { say } = await dialled({ ...includeScreens('pay', inner, { out: 'help' }), help: screens.help });
    assert.equal(await say('1', '1'), 'Call 100');
  });

  it('refuses what is wrong, by name', () => {
    assert.throws(() => includeScreens('a', pickAccount, { own: 'x' }), /"own" is one of the screens/);
    assert.throws(() => includeScreens(pickAccount), /takes a prefix/);
    const misspelt = { ...includeScreens('a', pickAccount, { dnoe: 'help' }), help: screens.help };
    assert.throws(() => ussdFlow({ start: 'a.kind', screens: misspelt }), /"a.kind".*unknown screen "done"/);
  });
});
