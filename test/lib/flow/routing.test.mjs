import assert from 'node:assert/strict';
import { CHANGED, dialled, OFFER, WAYS } from '../../support/flow.mjs';

const HOME = 'Home\n1. Send';
const service = (account = { at: 'home' }) => ({
  entry: { next: async () => account.at, leadsTo: ['home', 'register', 'locked'] },
  home: { text: 'Home', choices: ['Send'], next: 'via' },
  via: { next: 'amount' },
  amount: { text: 'Amount?', saveAs: 'amount', back: true, next: 'check' },
  check: { text: (req) => `Send ${req.session.amount}?`, choices: ['Yes'], next: 'entry' },
  register: { text: 'Name?', next: 'entry' },
  locked: { end: 'Locked' },
});

describe('a routing screen', () => {
  it('makes home of where it leads, is skipped by Back, and routes again on Home', async () => {
    const account = { at: 'home' };
    const { first, say } = await dialled(service(account));
    assert.equal(first, HOME);
    assert.equal(await say('1'), `Amount?${WAYS}`);
    assert.equal(await say('0'), HOME);
    assert.equal(await say('1', '5', '1'), HOME);
    account.at = 'locked';
    assert.equal(await say('1', '00'), 'Locked');
  });

  for (const [at, expected] of [
    ['home', OFFER],
    ['register', 'Name?'],
    ['locked', 'Locked'],
  ]) {
    it(`offers a resume only if it routes as before: now to ${at}`, async () => {
      const account = { at: 'home' };
      const { say, dial } = await dialled(service(account), { resume: true });
      await say('1', '5');
      account.at = at;
      assert.equal(await dial(), expected);
      if (expected !== OFFER) return;
      assert.equal(await say('1'), `Send 5?\n1. Yes${WAYS}`);
      assert.equal(await say('0', '0'), HOME);
      assert.equal(await dial(), HOME);
    });
  }

  it('takes none of the answers of a shortcut', async () => {
    const { first } = await dialled(service(), { shortcuts: true, code: '*123*1*5#' });
    assert.equal(first, `Send 5?\n1. Yes${WAYS}`);
  });

  for (const [change, screens] of [
    ['has it lead elsewhere', { via: { next: 'register' } }],
    ['makes one of the present screen', { amount: { text: undefined, saveAs: undefined, back: undefined } }],
  ]) {
    it(`restarts the dialogue after a deploy that ${change}`, async () => {
      const { say, redeploy } = await dialled(service());
      await say('1');
      redeploy(screens);
      assert.equal(await say('5'), `${CHANGED}\n${HOME}`);
    });
  }

  for (const [screens, error] of [
    [{ a: { next: () => 'b' }, b: { next: 'a' } }, /routes in a circle: a, b, a/],
    [{ a: { next: () => 'c' } }, /"a" .* gave no screen name/],
    [service({ at: 'amount' }), /led to "amount", which its leadsTo does not list/],
  ]) {
    it(`fails with ${error}`, async () => assert.match((await dialled(screens)).errors[0].message, error));
  }
});

describe('clears', () => {
  const text = (name) => (req) => `${name} ${req.session.amount ?? 'none'}`;
  const screens = (middle) => ({
    amount: { text: 'Amount?', saveAs: 'amount', next: 'middle' },
    middle: { text: text('Middle'), choices: ['On'], next: 'fresh', ...middle },
    fresh: { text: text('Fresh'), clears: ['amount'], saveAs: 'amount', back: true, next: 'check' },
    check: { text: text('Check'), choices: ['Yes'], next: 'amount' },
  });

  it('removes on each entry, and is undone by Back, also after a resume', async () => {
    const { say, dial } = await dialled(screens(), { resume: true });
    assert.match(await say('5', '1'), /^Fresh none/);
    assert.match(await say('7', '0'), /^Fresh none/);
    await dial();
    assert.match(await say('1'), /^Fresh none/);
    assert.match(await say('0'), /^Middle 5/);
  });

  it('leaves a resume what was saved afterwards, behind a secret', async () => {
    const { say, dial } = await dialled(screens({ secret: true, choices: undefined }), { resume: true });
    await say('5', 'pin', '7');
    await dial();
    assert.match(await say('1', 'pin'), /^Check 7/);
  });

  it('works on a routing screen', async () => {
    const wiping = { ...screens({ next: 'wipe' }), wipe: { clears: ['amount'], next: 'check' } };
    const { say } = await dialled(wiping);
    assert.match(await say('5', '1'), /^Check none/);
    assert.match(await say('0'), /^Middle 5/);
  });
});

describe("a flow's own home", () => {
  const screens = {
    name: { text: 'Name?', next: 'login' },
    login: { text: 'PIN?', secret: true, back: true, validate: (pin) => pin === '73x91', next: 'menu' },
    menu: { text: 'Menu', choices: ['Send'], next: 'amount' },
    amount: { text: 'Amount?', back: true, next: 'menu' },
  };
  const options = { home: 'menu', resume: true };

  it('is where Home leads once the caller has been there, and Back does not leave it', async () => {
    const { say } = await dialled(screens, options);
    assert.equal(await say('Ama', '00'), 'Name?');
    assert.equal(await say('Ama', '73x91'), 'Menu\n1. Send');
    assert.equal(await say('1', '00'), 'Menu\n1. Send');
  });

  it('is no way past the log-in that a resume asks for', async () => {
    for (const [answers, expected] of [
      [['1', '00'], 'Name?'],
      [['1', '73x91', '00'], 'Menu\n1. Send'],
    ]) {
      const { say, dial } = await dialled(screens, options);
      await say('Ama', '73x91', '1');
      assert.equal(await dial(), OFFER);
      assert.equal(await say(...answers), expected);
    }
  });
});
