// What is asked of every database. Each has a test file, with one server for all its tests.
import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { ussdSession } from 'express-ussd';
import fc from 'fast-check';
import { storeOn } from '../../dist/lib/session/stores/choose-store.js';
import { claim, keepsTheContract, LONG } from '../lib/session/stores/contract.mjs';
import { casesByFamily } from '../model/generated/cases.mjs';
import { play } from '../model/generated/play.mjs';
import { holdOnEveryWire } from '../model/safety.mjs';
import { databaseStore } from '../model/stores.mjs';
import { afterTest } from '../support/cleanup.mjs';
import { connect, connectionTo, START_TIMEOUT_MS } from '../support/databases.mjs';
import { counter, FAILURE, rig } from '../support/rig.mjs';
import { FULL, SEEDED, sleep, until } from '../support/util.mjs';
import { newNumber } from '../support/wallet-fleet.mjs';
import { callerWith, PENDING, TO_PIN, walletRig } from '../support/wallet-rig.mjs';
import { PIN } from '../support/wallet.mjs';

export const recordStore = (client, table) => storeOn(client, { table, ttlMs: LONG });

/** The contract, on two connections that `open` makes from 0 and 1. */
export function describeContract(title, table, open) {
  describe(title, () => {
    const connections = [];
    before(async () => connections.push(await open(0), await open(1)));
    after(() => Promise.all(connections.map(({ close }) => close())));
    keepsTheContract(() => connections.map(({ client }) => recordStore(client, table)));
  });
}

/** So many callers go through a dialogue at once. */
export async function serves(session, callers = 1) {
  const { phone, errors } = await rig('hubtel', counter, { session, options: { deadlineMs: 15_000 } });
  const call = () => callerWith(phone({ msisdn: newNumber(), timeoutMs: 20_000 })).dial('1', 'stop');
  const screens = await Promise.all(Array.from({ length: callers }, call));
  assert.deepEqual(errors, []);
  assert.deepEqual(screens, Array(callers).fill('Stopped at 2'));
}

/** The error of a first hop, which stores `SECRET-DATA`. */
export async function errorOfHop(session) {
  const handler = (req, res) => ((req.session.note = 'SECRET-DATA'), res.ussd.menu('SECRET-DATA'));
  const { phone, errors } = await rig('hubtel', handler, { session });
  assert.equal((await phone().dial('*123#')).text, FAILURE);
  await until(() => errors.length > 0);
  assert.equal(errors[0].code, 'USSD_STORE_FAILED');
  const all = inspect(errors, { depth: Infinity, showHidden: true, maxStringLength: Infinity });
  assert.doesNotMatch(all, /SECRET-DATA|5345435245542d/i);
  return errors[0];
}

/**
 * `own` has what differs between the databases. Each function gets a connection:
 * - refuseSecrets(connection, table) makes the table refuse a value that holds `SECRET`
 * - change(connection, table, key, { version, value }) writes those as they are
 * - addExpired(connection, table, rows) and count(connection, table)
 * - occupy(connection) takes a pool's only connection, and resolves to a function that gives it back
 * It may also have options for the driver: `durable` to lose no write in a crash, and `impatient` to give up soon.
 * `olderDrivers` names packages.
 */
export function behavesAsAStore(database, own, { full = FULL, inFullRun = ['hubtel'] } = {}) {
  describeContract('the contract', 'contract', () => connect(database.url));

  // After the contract, whose table it takes: building MongoDB's index would hold the only connection.
  describe('a pool of one', () => {
    it('serves 50 callers', async () =>
      serves({ client: (await connectionTo(database, { poolSize: 1 })).client, table: 'contract' }, 50));
  });

  it('makes its table once when many ask at the same moment', async () => {
    const connections = await Promise.all(Array.from({ length: 8 }, () => connectionTo(database)));
    for (const table of ['race1', 'race2', 'order', 'MixedCase'])
      await Promise.all(
        connections.map(({ client }, index) => recordStore(client, table).acquire(`k${index}`, claim('a'))),
      );
  });

  it('reads a corrupt value, or one of a later version, as unreadable, and can replace it', async () => {
    const connection = await connectionTo(database);
    const store = recordStore(connection.client, 'corrupt');
    for (const stored of [
      { version: 1, value: '{no' },
      { version: 2, value: '{}' },
    ]) {
      await store.write('key', {}, LONG);
      await own.change(connection, 'corrupt', 'key', stored);
      assert.equal((await store.read('key')).description, 'unreadable');
      assert.equal((await store.acquire('key', claim('a'))).value.description, 'unreadable');
      await store.commit('key', 'a', { n: 1 }, LONG);
      assert.deepEqual(await store.read('key'), { n: 1 });
    }
  });

  it('puts no session data in an error or its cause', async () => {
    const connection = await connectionTo(database);
    await recordStore(connection.client, 'refusing').write('key', {}, LONG);
    await own.refuseSecrets(connection, 'refusing');
    await errorOfHop({ client: connection.client, table: 'refusing' });
  });

  it('leaves a client closed once the app has closed it', async () => {
    const { client, close } = await connect(database.url);
    const { ping } = ussdSession({ client, table: 'contract' });
    await ping();
    await Promise.allSettled([ping(), close()]);
    // MongoDB's driver opens a closed client by itself, if it is used again.
    if (database.name === 'mongodb') assert.equal(client.client.topology, undefined);
    else await assert.rejects(ping(), { code: 'USSD_STORE_FAILED' });
  });

  const rows = full ? 100_000 : 1200;
  it(`deletes ${rows} expired rows while it serves hops, and nothing that lives`, async () => {
    const connection = await connectionTo(database);
    const { client } = connection;
    const store = recordStore(client, 'swept');
    await store.write('value', { n: 1 }, LONG);
    await store.acquire('value', claim('a', { leaseMs: 1, ttlMs: 1 }));
    await store.acquire('lock', claim('a'));
    await store.update('lock', 'a', {}, 1);
    await store.write('lock', {}, 1);
    await store.acquire('mark', claim('a'));
    await store.release('mark', 'a', true);
    await own.addExpired(connection, 'swept', rows);

    const session = { client, table: 'swept' };
    const { phone, errors } = await rig('hubtel', counter, { session, options: { deadlineMs: 15_000 } });
    const caller = callerWith(phone({ timeoutMs: 20_000 }));
    await caller.dial();
    for (let hop = 2; (await own.count(connection, 'swept')) > 10; hop++) {
      assert.equal(await caller.say('1'), `Screen ${hop}`);
      await sleep(200);
    }
    assert.deepEqual(errors, []);
    assert.deepEqual(await store.read('value'), { n: 1 });
    assert.equal((await store.acquire('lock', claim('b'))).holder, 'a');
    assert.equal((await store.acquire('mark', claim('b'))).interrupted, true);
  }).timeout(START_TIMEOUT_MS);

  describe('the model', () => {
    holdOnEveryWire(() => databaseStore(database), {
      sessionOptions: { secret: 'a secret that both instances share' },
      inShortRun: ['hubtel'],
      inFullRun,
    });

    it('pays only what the caller accepted, in generated flows', async () => {
      const { client } = await connectionTo(database);
      const cases = fc.sample(fc.oneof(...Object.values(casesByFamily)), {
        seed: SEEDED.seed,
        numRuns: full ? 36 : 12,
        unbiased: true,
      });
      let payments = 0;
      for (const [index, given] of cases.entries()) {
        const { violation, story, totals } = await play(given, {
          client,
          table: 'generated',
          namespace: `case-${index}`,
        });
        assert.equal(violation, undefined, `${inspect(violation)}\n${story.join('\n')}`);
        payments += totals.payments;
      }
      assert.ok(payments > 0);
    }).timeout(START_TIMEOUT_MS);
  });
}

/** These stop the server, so they come last. A reply that comes while the fault lasts has not waited for the database. */
export function outlivesFaults(database, own) {
  describe('when the database fails', function () {
    this.timeout(START_TIMEOUT_MS);
    // It is there by now, so no hop has to wait while it is made.
    const table = 'contract';
    const FAULTS = {
      stops: async () => (await database.stop(), database.start),
      hangs: () => (database.freeze(), database.thaw),
      'has no free connection': own.occupy,
    };

    /** The wallet, whose action waits for `inAction` once it has paid. */
    async function walletOn(client, inAction = () => {}) {
      const changes = (pay) => ({
        pin: { action: (req) => (pay(req), inAction()), next: 'receipt' },
        // A closing screen would be shown even though it cannot be stored.
        done: null,
        receipt: { text: 'Sent', next: 'home' },
      });
      const session = { client, table };
      const wallet = await walletRig('hubtel', { changes, session, options: { deadlineMs: 3000 } });
      const caller = () => wallet.another({ msisdn: newNumber() });
      const toPin = async () => {
        const one = caller();
        for (const answer of [undefined, ...TO_PIN]) {
          await (answer ? one.say(answer) : one.dial());
          if (!one.phone.screen.open) return undefined;
        }
        return one;
      };
      return { ...wallet, caller, atPin: () => until(toPin, 60_000) };
    }

    for (const [title, begin] of Object.entries(FAULTS)) {
      it(`${title}: callers read "failure" or "pending", nobody pays twice, and service returns`, async () => {
        const connection = await connectionTo(database, { poolSize: 1, ...own.durable });
        let [inAction, end] = [];
        afterTest(() => end?.());
        const wallet = await walletOn(connection.client, () => inAction?.());
        const [paying, waiting] = [await wallet.atPin(), await wallet.atPin()];

        const begun = new Promise((resolve) => {
          inAction = async () => resolve((end = await begin(connection)));
        });
        const paid = paying.say(PIN);
        await Promise.race([begun, paid]);
        inAction = undefined;
        const pinged = ussdSession({ client: connection.client, table }).ping();
        const screens = await Promise.all([
          paid,
          waiting.say(PIN),
          wallet.caller().dial(),
          assert.rejects(pinged, { code: 'USSD_STORE_FAILED' }),
        ]);
        assert.deepEqual(screens.slice(0, 3), [PENDING, FAILURE, FAILURE]);

        await end();
        end = undefined;
        const next = await wallet.atPin();
        await paying.repeat();
        assert.equal(wallet.paid.length, 1);
        assert.equal(await next.say(PIN), 'Sent');
        assert.doesNotMatch(inspect(wallet.errors, { depth: Infinity }), new RegExp(PIN));
      });
    }

    for (const driver of [undefined, ...(FULL ? (own.olderDrivers ?? []) : [])])
      it(`is down when the app starts: service begins when it is up, with ${driver ?? 'the current driver'}`, async () => {
        await database.stop();
        afterTest(database.start);
        const { client } = await connectionTo(database, { driver, ...own.impatient });
        const wallet = await walletOn(client);
        assert.equal(await wallet.caller().dial(), FAILURE);
        await database.start();
        assert.equal(await (await wallet.atPin()).say(PIN), 'Sent');
      });
  });
}
