import assert from 'node:assert/strict';
import expressSession from 'express-session';
import { ussdFlow, ussdSession } from 'express-ussd';
import { collectLog, warningsOf } from '../../support/logs.mjs';
import { clientOf, describeOnRedis } from '../../support/redis.mjs';
import { closing, counter, FAILURE, GATEWAY_NAMES, rig, seen } from '../../support/rig.mjs';
import { gate, sleep, until } from '../../support/util.mjs';
import { callerWith, gatewaysBut, itOn, walletRig } from '../../support/wallet-rig.mjs';
import { steerClock } from '../../model/clock.mjs';

const BUSY = 'The service is busy. Please try again later.';
const HTTP = gatewaysBut('cuap', 'smpp');
let numbers = 254700001000;
const someone = () => ({ msisdn: String(++numbers) });

/** A service with room for one hop. `fill()` takes that room until `release()`. */
async function smallService(gateway, settings) {
  const slow = gate();
  const aborts = [];
  const ahead = (req, res, next) => (req.ussd.input === 'slow' ? slow.opened.then(() => next()) : next());
  const session = { onAbort: () => aborts.push(1), ...settings?.session };
  const app = await walletRig(gateway, { ahead, ...settings, session, options: { maxConcurrent: 1 } });
  async function fill() {
    const holder = app.another(someone());
    await holder.dial('1');
    await app.router?.drain();
    const held = holder.say('slow');
    await until(() => app.arrivals.includes('slow'));
    return () => (slow.open(), held.then(() => app.router?.drain()));
  }
  return { ...app, aborts, fill };
}

describe('maxConcurrent', () => {
  itOn(GATEWAY_NAMES, 'turns a new dial away at once, and lets inputs and aborts in', async (gateway) => {
    const { another, fill, arrivals, aborts } = await smallService(gateway);
    const [open, leaving, late] = [1, 2, 3].map(() => another(someone()));
    for (const caller of [open, leaving]) await caller.dial().then(() => sleep(5));
    const release = await fill();

    const before = arrivals.length;
    assert.deepEqual([await late.dial(), late.phone.screen.open, arrivals.length], [BUSY, false, before]);
    assert.equal(await open.say('1', '50'), 'Send 50?');
    if (await leaving.phone.cancel()) await until(() => aborts.length === 1);

    await release();
    await until(async () => (await another(someone()).dial()) === 'Home');
  });

  // Amber cannot tell a repeat from a new dial.
  itOn(
    HTTP.filter((name) => name !== 'amber'),
    'lets in the repeat of a dial that it let in',
    async (gateway) => {
      const { another, fill } = await smallService(gateway);
      const early = another(someone());
      await early.dial();
      const release = await fill();
      assert.equal(await early.repeat(), 'Home');
      await release();
    },
  );

  it("tells a dialled shortcut from an input on Africa's Talking", async () => {
    const { another, fill } = await smallService('africasTalking', { flow: { shortcuts: true } });
    const early = another(someone());
    await early.dialCode('*384*123*1#');
    const release = await fill();
    assert.equal(await another(someone()).dialCode('*384*123*1#'), BUSY);
    assert.notEqual(await early.repeat(), BUSY);
    assert.notEqual(await early.say('1'), BUSY);
    await release();
  });

  it('tells a dial from an input where the wire marks neither, and stores nothing for it', async () => {
    const [slow, store] = [gate(), new expressSession.MemoryStore()];
    const handler = (req, res) =>
      (req.ussd.input === 'slow' ? slow.opened : Promise.resolve()).then(() => counter(req, res));
    const { url, hops } = await rig('flares', handler, { options: { maxConcurrent: 1 }, session: { store } });
    const hop = async (id, input) =>
      (await fetch(`${url}/?msisdn=25470000000${id}&sessionId=${id}&input=${input}`)).text();
    for (const id of [1, 2]) await hop(id, '123');
    const held = hop(1, 'slow');
    await until(() => hops.length === 3);
    assert.deepEqual(
      [await hop(3, '123'), await hop(2, '1'), Object.keys(store.sessions).length],
      [BUSY, 'Screen 2', 2],
    );
    slow.open();
    await held;
  });

  it('works without a session', async () => {
    const slow = gate();
    const handler = (req, res) => slow.opened.then(() => res.ussd.menu('Hi'));
    const { phone, hops } = await rig('hubtel', handler, { session: false, options: { maxConcurrent: 2 } });
    const dials = [1, 2].map(() => phone(someone()).dial());
    await until(() => hops.length === 2);
    assert.deepEqual(seen(await phone(someone()).dial()), closing(BUSY));
    slow.open();
    assert.deepEqual(
      (await Promise.all(dials)).map(({ text }) => text),
      ['Hi', 'Hi'],
    );
  });

  it('lets in the repeat of a dial that another process is still handling', async () => {
    const [store, slow] = [new expressSession.MemoryStore(), gate()];
    const ahead = (req, res, next) => slow.opened.then(() => next());
    const other = await walletRig('hubtel', { session: { store }, ahead });
    const full = await smallService('hubtel', { session: { store } });
    const release = await full.fill();
    const first = other.dial();
    await until(() => other.arrivals.length === 1).then(() => sleep(10));
    const arrived = full.arrivals.length;
    const second = other.relay.deliver(other.relay.calls[0], full.url);
    await until(() => full.arrivals.length > arrived);
    slow.open();
    assert.deepEqual([await first, JSON.parse(await second).Message], ['Home', 'Home\n1. Send']);
    await release();
  });

  it('must be a count', () =>
    assert.rejects(
      rig('hubtel', counter, { options: { maxConcurrent: 0 } }),
      /"maxConcurrent" must be a whole number/,
    ));
});

describe('a warning', () => {
  const dials = (count, then = '') => `
    const phones = Array.from({ length: ${count} }, (_, n) => handset(app, { gateway: 'hubtel', msisdn: '2332000001' + n }));
    await Promise.all(phones.map((phone) => phone.dial()));
    ${then}`;
  const hanging = 'app.use(ussd.hubtel({ deadlineMs: 300, onError() {} }), () => {});';
  const evicting = `
    const store = new (require('express-session').MemoryStore)();
    app.use(ussd.hubtel(), ussd.ussdSession({ store }), (req, res) => res.ussd.menu('Hi'));`;
  const answers = "store.clear(); await Promise.all(phones.map((phone) => phone.send('1')));";

  it('suggests maxConcurrent when many hops miss their deadline together', async () => {
    const [few, many] = await Promise.all([3, 25].map((count) => warningsOf(hanging + dials(count))));
    assert.deepEqual([few, many.length], [[], 1]);
    assert.match(many[0], /^USSD_OVERLOADED .*Set the option maxConcurrent/);
  });

  it('names the likely causes of a burst of inputs without a record', async () => {
    const [few, many] = await Promise.all(
      [3, 45].map((count) => warningsOf(evicting + dials(count, answers))),
    );
    assert.deepEqual([few, many.length], [[], 1]);
    assert.match(many[0], /^USSD_RECORDS_MISSING .*evicts.*noeviction/);
  });
});

describe('in an outage', () => {
  const down = () =>
    Object.assign(new expressSession.MemoryStore(), { get: (key, done) => done(new Error('Down')) });

  it('the default log prints the first failure, and then a count', async () => {
    const [clock, lines] = [steerClock(), collectLog()];
    const { phone } = await rig('hubtel', counter, {
      session: { store: down() },
      options: { onError: undefined },
    });
    for (let round = 0; round < 2; round++) {
      for (let dials = 0; dials < 10; dials++) await phone(someone()).dial();
      clock.pass(5000);
    }
    clock.pass(5000);
    await phone(someone()).dial();
    assert.deepEqual(
      lines.map((line) => line.replace('express-ussd (hubtel) USSD_STORE_FAILED: ', '')),
      [
        'The session could not be loaded or saved: Down',
        '9 more like it since the last line',
        '10 more like it since the last line',
        'The session could not be loaded or saved: Down',
      ],
    );
    clock.pass(5000);
  });

  it('an own onError gets every failure', async () => {
    const { phone, errors } = await rig('hubtel', counter, { session: { store: down() } });
    for (let dials = 0; dials < 10; dials++) await phone(someone()).dial();
    assert.equal(errors.length, 10);
  });

  it('errors from different places in the app are each printed', async () => {
    const lines = collectLog();
    const screens = {
      a: { text: 'A', validate: (input) => (input === '1' ? input.no.such : input.other.thing), next: 'a' },
    };
    const { phone } = await rig('hubtel', ussdFlow({ start: 'a', screens }), {
      options: { onError: undefined },
    });
    for (const answer of ['1', '2']) await callerWith(phone(someone())).dial(answer);
    assert.equal(lines.length, 2);
  });
});

describe('a store that hangs', () => {
  it('is not called once too many calls wait, and is used again when a new call is answered', async () => {
    const clock = steerClock();
    const store = new expressSession.MemoryStore();
    const get = store.get.bind(store);
    let [calls, hangs] = [0, true];
    store.get = (key, done) => (calls++, hangs || get(key, done));
    const sessions = ussdSession({ store });
    const { phone, errors } = await rig('hubtel', counter, { session: false, between: [sessions] });
    const read = () => sessions.read({ gateway: 'hubtel', ...someone() });

    for (let count = 0; count < 300; count++) read();
    assert.equal(calls, 300, 'a burst is let through');
    clock.block(2500);
    for (let dials = 0; dials < 5; dials++) assert.equal((await phone(someone()).dial()).text, FAILURE);
    assert.equal(calls, 301, 'only one probe is sent');
    assert.match(errors[0].message, /300 calls are still waiting/);

    hangs = false;
    clock.block(2500);
    await until(async () => (await phone(someone()).dial()).text === 'Screen 1');
  });
});

describeOnRedis('ping()', (redis) => {
  it('resolves while the store answers, and rejects while it is frozen', async () => {
    const sessions = ussdSession({ client: await clientOf(redis) });
    assert.equal(await sessions.ping(), undefined);
    redis.freeze();
    await assert
      .rejects(sessions.ping(), { code: 'USSD_STORE_FAILED', message: /no answer within/ })
      .finally(redis.thaw);
    await sessions.ping();
  });
});
