import assert from 'node:assert/strict';
import expressSession from 'express-session';
import { goTo, ussdFlow, ussdSession } from 'express-ussd';
import { steerClock } from '../../model/clock.mjs';
import { clientOf, describeOnRedis } from '../../support/redis.mjs';
import { FAILURE, rig } from '../../support/rig.mjs';
import { gate, until } from '../../support/util.mjs';
import { callerWith, TOO_MANY } from '../../support/wallet-rig.mjs';
import { PIN } from '../../support/wallet.mjs';

const LOCKED = 'Too many wrong attempts. Please try again later.';
const MSISDN = '254700000001';
const MINUTE = 60_000;
const lockout = { name: 'pin', attempts: 3, forMs: [30 * MINUTE, 120 * MINUTE] };

/** A log-in on one gateway. `checked` collects what reached `validate`, and `locks` each onTooManyAttempts. */
async function login({
  gateway = 'hubtel',
  pin,
  session = { store: new expressSession.MemoryStore() },
} = {}) {
  const [checked, locks] = [[], []];
  const { validate = (input) => input === PIN || 'Wrong', ...fields } = pin ?? {};
  const screen = {
    text: 'PIN?',
    secret: true,
    lockout,
    validate: (input) => (checked.push(input), validate(input)),
    onTooManyAttempts: () => void locks.push('locked'),
    next: 'menu',
    ...fields,
  };
  const screens = { pin: screen, menu: { text: 'Menu', choices: ['Pay'], next: 'again' }, again: screen };
  const sessions = ussdSession(session);
  const app = await rig(gateway, ussdFlow({ start: 'pin', screens }), {
    session: false,
    between: [sessions],
  });
  const another = (msisdn = MSISDN) => callerWith(app.phone({ msisdn }));
  return { ...app, ...another(), another, sessions, checked, locks };
}

describe('lockout', () => {
  it('checks three PINs however many dials they take, and then does not ask', async () => {
    const { dial, phone, another, checked, locks } = await login();
    assert.equal(await dial('1111', '2222'), 'Wrong\nPIN?');
    assert.deepEqual([await dial('3333'), phone.screen.open], [LOCKED, false]);
    assert.deepEqual([await dial(), checked, locks], [LOCKED, ['1111', '2222', '3333'], ['locked']]);
    assert.equal(await another('254700000002').dial(PIN), 'Menu');
  });

  it('is reset by an accepted answer, and shared by the screens of one name', async () => {
    const { dial, say } = await login();
    assert.equal(await dial('1111', '2222', PIN), 'Menu');
    assert.equal(await say('1', '1111', '2222'), 'Wrong\nPIN?');
    assert.equal(await dial('3333'), LOCKED);
  });

  it('is not reset by a goTo(), nor by a choice beside the PIN', async () => {
    const validate = (input) => input === PIN || goTo('menu');
    const { dial } = await login({ pin: { validate, choices: ['Forgot it'], otherAnswers: true } });
    for (const answer of ['1111', '1', '2222', '1']) assert.equal(await dial(answer), 'Menu');
    assert.equal(await dial('3333'), LOCKED);
  });

  it('lasts longer each time, and then as long as the last time given', async () => {
    const clock = steerClock();
    const { dial } = await login();
    for (const minutes of [30, 120, 120]) {
      assert.equal(await dial('1111', '2222', '3333'), LOCKED);
      clock.idle((minutes - 1) * MINUTE);
      assert.equal(await dial(), LOCKED);
      clock.idle(2 * MINUTE);
    }
    assert.equal(await dial(PIN), 'Menu');
  });

  it("leaves a dialogue's own limit in place, and runs onTooManyAttempts only for the lock", async () => {
    const { dial, locks } = await login({ pin: { lockout: { ...lockout, attempts: 4 } } });
    assert.deepEqual([await dial('1111', '2222', '3333'), locks], [TOO_MANY, []]);
    assert.deepEqual([await dial('4444'), locks], [LOCKED, ['locked']]);
  });

  it('follows the goTo() of onTooManyAttempts', async () => {
    const { dial, say } = await login({ pin: { onTooManyAttempts: () => goTo('menu') } });
    assert.deepEqual([await dial('1111', '2222', '3333'), await say('1')], ['Menu', LOCKED]);
  });

  it('gives the attempt back if validate throws, even the last one', async () => {
    const validate = (input) => (input === 'boom' ? assert.fail() : input === PIN || 'Wrong');
    const { dial } = await login({ pin: { validate } });
    await dial('1111', '2222');
    assert.deepEqual([await dial('boom'), await dial('boom')], [FAILURE, FAILURE]);
    assert.equal(await dial('3333'), LOCKED);
  });

  it('does not run validate if the store cannot count', async () => {
    const store = new expressSession.MemoryStore();
    const set = store.set.bind(store);
    store.set = (key, value, done) => ('attempts' in value ? done(new Error('Full')) : set(key, value, done));
    const { dial, checked, errors } = await login({ session: { store } });
    assert.deepEqual([await dial(PIN), checked, errors[0].code], [FAILURE, [], 'USSD_STORE_FAILED']);
  });

  it('is lifted by unlock(), for a number in any spelling', async () => {
    const { dial, sessions } = await login();
    await dial('1111', '2222', '3333');
    await sessions.unlock(MSISDN, 'another');
    assert.equal(await dial(), LOCKED);
    await sessions.unlock('+254 700 000 001', 'pin');
    assert.equal(await dial('1111', '2222', PIN), 'Menu');
    await assert.rejects(sessions.unlock(MSISDN), { name: 'TypeError', message: /the lockout's name/ });
  });

  for (const [fields, message] of [
    [{ lockout: { name: 'pin', attempts: 3 } }, /"forMs" is required/],
    [{ lockout: { ...lockout, forMs: [] } }, /"forMs" must be a whole number/],
    [{ lockout: { ...lockout, forMs: [1, -1] } }, /"forMs" must be a whole number/],
    [{ lockout: { ...lockout, attempts: 0 } }, /"attempts" must be/],
    [{ lockout, validate: undefined }, /counts the answers that "validate" refuses/],
  ]) {
    it(`refuses ${JSON.stringify(fields.lockout)} with ${message}`, () => {
      const screens = { pin: { text: 'PIN?', validate: () => true, next: 'pin', ...fields } };
      assert.throws(() => ussdFlow({ start: 'pin', screens }), { name: 'TypeError', message });
    });
  }
});

describeOnRedis('lockout on Redis', (redis) => {
  it('gives parallel dialogues on two apps and gateways no extra guesses', async () => {
    const slow = gate();
    const pin = { validate: () => slow.opened };
    const apps = [];
    for (const gateway of ['hubtel', 'africasTalking'])
      apps.push(await login({ gateway, pin, session: { client: await clientOf(redis) } }));
    const callers = apps.flatMap(({ another }) => [1, 2, 3, 4, 5].map(() => another()));
    for (const { dial } of callers) await dial();
    const turnedAway = [];
    const guesses = callers.map(({ say }) => say('1111').then((text) => turnedAway.push(text)));
    await until(() => turnedAway.length === 7);
    slow.open(false);
    await Promise.all(guesses);
    assert.deepEqual(new Set(turnedAway), new Set([LOCKED]));
    assert.deepEqual(
      [apps.flatMap(({ checked }) => checked).length, apps.flatMap(({ locks }) => locks)],
      [3, ['locked']],
    );
  });
});
