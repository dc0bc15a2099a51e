import assert from 'node:assert/strict';
import { goTo, refuse } from 'express-ussd';
import { CHANGED, dialled, OFFER } from '../../support/flow.mjs';

const TOO_MANY = 'Too many attempts. Please dial again.';
const shows = (name) => ({
  text: (req) => `${name} ${req.session.to ?? 'none'}`,
  choices: ['On'],
  next: 'ask',
});
const screens = (ask) => ({
  home: shows('Home'),
  ask: { text: (req) => `To ${req.session.to ?? 'none'}?`, saveAs: 'to', next: 'done', ...ask },
  done: shows('Done'),
  help: shows('Help'),
});
async function asked(ask, options) {
  const app = await dialled(screens(ask), options);
  await app.say('1');
  return app;
}
const schema = (validate) => ({ '~standard': { version: 1, vendor: 'test', validate } });
const international = (input) => input.replaceAll(' ', '').replace(/^0/, '254');
const isNumber = (input) => /^[\d ]+$/.test(input);

describe('parse', () => {
  const issues = [{ message: 'Digits only' }, { message: 'Too short' }];
  const aSchema = schema(async (input) => (isNumber(input) ? { value: international(input) } : { issues }));
  for (const [kind, parse] of [
    ['a function', (input) => (isNumber(input) ? international(input) : refuse('Digits only'))],
    ['a schema', aSchema],
    ['a schema that is a function too', Object.assign(() => assert.fail(), aSchema)],
  ]) {
    it(`refuses or converts by ${kind}, and Back takes it back`, async () => {
      const { say } = await asked({ parse });
      assert.equal(await say('me'), 'Digits only\nTo none?');
      assert.match(await say('0700 000 002'), /^Done 254700000002/);
      assert.equal(await say('0'), 'To none?');
    });
  }

  it('lets validate weigh the value, which a refusal takes back', async () => {
    const { say } = await asked({ parse: international, validate: (_, req) => `Not ${req.session.to}` });
    assert.equal(await say('07'), 'Not 2547\nTo none?');
  });

  it('does not let a schema quote a secret', async () => {
    const parse = schema((input) => ({ issues: [{ message: `Received "${input}"` }] }));
    const { say, stored } = await asked({ parse, secret: true, saveAs: undefined });
    assert.equal(await say('73x91'), 'Invalid answer.\nTo none?');
    assert.doesNotMatch(await stored(), /73x91/);
  });
});

describe('goTo', () => {
  const help = () => goTo('help');
  const { fail } = assert;
  for (const [from, ask, expected] of [
    ['parse', { parse: help, validate: fail, action: fail }, 'Help none\n1. On\n0. Back'],
    ['validate', { parse: Number, validate: help, action: fail }, 'Help none\n1. On\n0. Back'],
    ['an action', { action: help }, 'Help 1\n1. On'],
    ["a choice's action", { choices: [{ label: 'A', action: help }], action: fail }, 'Help A\n1. On'],
    [
      'onTooManyAttempts',
      { validate: () => false, maxAttempts: 1, onTooManyAttempts: help },
      'Help none\n1. On',
    ],
  ]) {
    it(`leaves from ${from}, and the dialogue goes on, also after a resume`, async () => {
      const { say, dial } = await asked({ ...ask, next: fail }, { resume: true });
      assert.equal(await say('1'), `${expected}\n00. Home`);
      assert.equal(await dial(), OFFER);
      assert.equal(await say('1'), `${expected}\n00. Home`);
      assert.match(await say('1'), /^To /);
    });
  }

  it('does not reset refusals', async () => {
    const { say } = await asked({ validate: (input) => input === '?' && help() });
    assert.equal(await say('a', 'b', '?', '0', 'c'), TOO_MANY);
  });

  it('counts as passing a secret, which a resume asks again', async () => {
    const { say, dial } = await asked({ secret: true, saveAs: undefined, validate: help }, { resume: true });
    await say('73x91');
    await dial();
    assert.equal(await say('1'), 'To none?');
  });

  for (const [ask, error] of [
    [{ validate: () => goTo('nowhere') }, /"ask" .* gave no screen name/],
    [{ validate: help, leadsTo: ['done'] }, /led to "help", which its leadsTo does not list/],
    [{ action: () => refuse('No funds') }, /"ask" has an action that gave refuse\(\)/],
  ]) {
    it(`fails with ${error}`, async () => {
      const { say, errors, phone } = await asked(ask);
      await say('1');
      assert.match(errors[0].message, error);
      assert.equal(phone.screen.open, false);
    });
  }
});

describe('onTooManyAttempts', () => {
  const validate = (input) => input === 'right';

  it('runs once, at the last refusal, and the dialogue closes', async () => {
    let locks = 0;
    const { say, phone } = await asked({ validate, onTooManyAttempts: () => ++locks });
    await say('a', 'b');
    assert.equal(locks, 0);
    assert.equal(await say('c'), TOO_MANY);
    await phone.repeat();
    assert.equal(locks, 1);
  });

  it('leaves the screen no more guesses, by Home or by a resume', async () => {
    const { say, dial } = await asked({ validate, onTooManyAttempts: () => goTo('help') }, { resume: true });
    await say('a', 'b', 'c');
    await dial();
    assert.equal(await say('1', '00', '1', 'right'), TOO_MANY);
  });

  it('ends a shortcut', async () => {
    const ask = { validate, maxAttempts: 1, onTooManyAttempts: () => goTo('help') };
    assert.match((await dialled(screens(ask), { shortcuts: true, code: '*123*1*5*1#' })).first, /^Help/);
  });
});

describe('twice', () => {
  const AGAIN = 'Once more, to be sure.\nPIN?';
  const PIN = '73x91';
  const twice = { text: 'PIN?', secret: true, twice: true, saveAs: undefined };
  async function newPin(options) {
    const set = [];
    const validate = (input) => input.length === 5 || 'Five, please';
    const ask = { ...twice, validate, action: (req) => set.push(req.ussd.input) };
    return {
      set,
      ...(await asked(ask, { secret: 'a long secret for the session store', resume: true, ...options })),
    };
  }

  it('acts once, on the same answer, and stores neither', async () => {
    const { say, set, stored, phone } = await newPin();
    assert.equal(await say('1'), 'Five, please\nPIN?');
    assert.equal(await say(PIN), AGAIN);
    assert.equal((await phone.repeat()).text, AGAIN);
    assert.doesNotMatch(await stored(), /73x91/);
    assert.deepEqual(set, []);
    assert.match(await say(PIN), /^Done/);
    assert.doesNotMatch(await stored(), /73x91/);
    assert.deepEqual(set, [PIN]);
  });

  it('starts over at a difference, which counts as a refusal', async () => {
    const { say, set } = await newPin();
    assert.equal(await say(PIN, 'other'), 'The two answers differ.\nPIN?');
    assert.equal(await say('other'), AGAIN);
    assert.equal(await say(PIN, PIN, 'other'), TOO_MANY);
    assert.deepEqual(set, []);
  });

  it('starts over after a resume, and after a deploy that changes it', async () => {
    const { say, dial, redeploy, set } = await newPin();
    await say(PIN);
    await dial();
    assert.equal(await say('1', PIN), AGAIN);
    redeploy({ ask: { twice: false } });
    assert.equal(await say(PIN), `${CHANGED}\nPIN?`);
    assert.deepEqual(set, []);
  });

  it('takes nothing from a shortcut', async () => {
    const options = { secret: 'a long secret for the session store', shortcuts: true, code: '*123*1*5*5#' };
    assert.equal((await dialled(screens(twice), options)).first, 'PIN?');
  });

  it("fails on the first hop without the session's secret", async () => {
    assert.match((await dialled(screens(twice))).errors[0].message, /"ask" has "twice".*"secret"/);
  });
});
