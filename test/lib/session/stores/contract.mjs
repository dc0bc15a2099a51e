// What every RecordStore must do.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { afterTest } from '../../../support/cleanup.mjs';
import { sleep, until } from '../../../support/util.mjs';

export const LONG = 600_000;
const BRIEF = 20;
const DAY = 24 * 60 * 60_000;
const FREE = { value: undefined, interrupted: false };

export const claim = (token, changes) => ({ token, leaseMs: LONG, ttlMs: LONG, force: false, ...changes });
const outlast = () => sleep(3 * BRIEF);

const AWKWARD = {
  'a NUL character': { text: 'a\0b', 'k\0': '\\u0000' },
  'lone surrogates': { high: '\ud83d', low: 'x\udc00' },
  'emoji and other scripts': { '😀': '👩🏾‍🌾 é ሰላም 你好 \x7f\x80\xff\u2028\uffff' },
  'keys with dots and dollars': { 'a.b': { $set: '$value', $$NOW: '$$REMOVE' }, '': 1, _id: 2 },
  'quotes, backslashes and placeholders': { text: `' " \` \\ \\' ? $1 :name %s -- \n\r\x1a` },
  'numbers and the order of keys': { z: 2 ** 53, a: 1e-7, m: [null, -0.1, 1e308] },
  '1 MB': { text: 'é😀x\\'.repeat(128 * 1024) },
};

/**
 * `open` resolves to two handles on the same data, as two processes would have.
 * `ownClock` is false for a store that has only the app's clock.
 */
export function keepsTheContract(open, { ownClock = true } = {}) {
  const check = (title, test) => it(title, async () => test(`ussd:{${randomUUID()}}`, ...(await open())));
  // An express-session store adds a cookie.
  const plain = (value) =>
    value && Object.fromEntries(Object.entries(value).filter(([name]) => name !== 'cookie'));
  const read = async (store, key) => plain(await store.read(key));
  const acquire = async (store, ...args) => {
    const result = await store.acquire(...args);
    return { ...result, value: plain(result.value) };
  };

  check('writes, replaces and erases a value', async (key, one, other) => {
    assert.equal(await other.read(key), undefined);
    await one.write(key, undefined, LONG);
    for (const value of [{ n: 1 }, { m: 2 }, { m: 2 }, undefined, { n: 3 }]) {
      await one.write(key, value, 90 * DAY);
      assert.deepEqual(await read(other, key), value);
    }
  });

  check('hands the lock and the value from one holder to the next', async (key, one, other) => {
    assert.deepEqual(await one.acquire(key, claim('a')), FREE);
    assert.deepEqual(await other.acquire(key, claim('b')), { holder: 'a', value: undefined });
    for (let times = 0; times < 2; times++) assert.equal(await one.update(key, 'a', { n: 1 }, LONG), true);
    assert.deepEqual(await acquire(other, key, claim('b')), { holder: 'a', value: { n: 1 } });
    assert.equal(await one.commit(key, 'a', { n: 2 }, LONG), true);
    assert.deepEqual(await acquire(other, key, claim('b')), { value: { n: 2 }, interrupted: false });
    await other.release(key, 'b', false);
    assert.deepEqual(await acquire(one, key, claim('c')), { value: { n: 2 }, interrupted: false });
    assert.equal(await one.commit(key, 'c', undefined, LONG), true);
    assert.deepEqual(await other.acquire(key, claim('d')), FREE);
  });

  check('gives the lock to one of many, whether the key is new, free or lapsed', async (key, ...stores) => {
    for (const state of ['new', 'free', 'lapsed']) {
      if (state === 'lapsed') await stores[0].acquire(key, claim('dead', { leaseMs: BRIEF })).then(outlast);
      const tokens = Array.from({ length: 12 }, (_, index) => state + index);
      const results = await Promise.all(
        tokens.map((token, index) => stores[index % 2].acquire(key, claim(token))),
      );
      const winners = tokens.filter((_, index) => !('holder' in results[index]));
      assert.equal(winners.length, 1, state);
      for (const { holder, interrupted } of results)
        assert.equal(holder ?? interrupted, holder === undefined ? state === 'lapsed' : winners[0]);
      await stores[0].commit(key, winners[0], { state }, LONG);
    }
  });

  check('loses no change while many take turns on a few keys', async (key, ...stores) => {
    const count = async (_, index) => {
      const [store, own, token] = [stores[index % 2], key + (index % 3), `t${index}`];
      const { value } = await until(() =>
        store.acquire(own, claim(token)).then((got) => !('holder' in got) && got),
      );
      assert.equal(await store.commit(own, token, { n: (value?.n ?? 0) + 1 }, LONG), true);
    };
    await Promise.all(Array.from({ length: 24 }, count));
    for (const index of [0, 1, 2]) assert.deepEqual(await read(stores[0], key + index), { n: 8 });
  });

  for (const [how, first, second] of [
    ['has lapsed', { leaseMs: BRIEF }, {}],
    ['is taken by force', {}, { force: true }],
  ]) {
    check(`shuts out a holder whose lock ${how}, and tells the next`, async (key, one, other) => {
      await one.acquire(key, claim('a', first));
      await one.update(key, 'a', { n: 1 }, LONG).then(outlast);
      assert.deepEqual(await acquire(other, key, claim('A', second)), { value: { n: 1 }, interrupted: true });
      assert.equal(await one.update(key, 'a', { n: 2 }, LONG), false);
      assert.equal(await one.commit(key, 'a', { n: 2 }, LONG), false);
      assert.equal(await one.commit(key, 'a', undefined, LONG), false);
      await one.release(key, 'a', false);
      await one.release(key, 'a', true);
      assert.equal((await one.acquire(key, claim('c'))).holder, 'A');
      assert.deepEqual(await read(one, key), { n: 1 });
    });
  }

  check('reports no interruption when force meets no lock', async (key, one) => {
    assert.deepEqual(await one.acquire(key, claim('a', { force: true })), FREE);
    await one.commit(key, 'a', { n: 1 }, LONG);
    assert.equal((await one.acquire(key, claim('b', { force: true }))).interrupted, false);
  });

  check('lets a late holder commit if nobody came meanwhile', async (key, one) => {
    await one.acquire(key, claim('a', { leaseMs: BRIEF })).then(outlast);
    assert.equal(await one.commit(key, 'a', { n: 1 }, LONG), true);
    assert.equal((await one.acquire(key, claim('b'))).interrupted, false);
  });

  check('keeps the mark of an interruption only when asked', async (key, one, other) => {
    await one.acquire(key, claim('a'));
    await one.release(key, 'a', true);
    assert.equal((await other.acquire(key, claim('b'))).interrupted, true);
    await other.release(key, 'b', false);
    assert.deepEqual(await one.acquire(key, claim('c')), FREE);
  });

  check('forgets a lock when its mark has expired, but not the value', async (key, one, other) => {
    await one.write(key, { n: 1 }, LONG);
    await one.acquire(key, claim('a', { leaseMs: BRIEF, ttlMs: BRIEF })).then(outlast);
    assert.equal(await one.commit(key, 'a', { n: 2 }, LONG), false);
    assert.deepEqual(await acquire(other, key, claim('b')), { value: { n: 1 }, interrupted: false });
  });

  check('never gives a value that has expired, and keeps its lock', async (key, one, other) => {
    await one.write(key, { n: 1 }, BRIEF).then(outlast);
    assert.equal(await other.read(key), undefined);
    assert.deepEqual(await one.acquire(key, claim('a')), FREE);
    await one.update(key, 'a', { n: 2 }, BRIEF).then(outlast);
    assert.equal(await other.read(key), undefined);
    assert.equal(await one.commit(key, 'a', { n: 3 }, BRIEF), true);
    await outlast();
    assert.deepEqual(await other.acquire(key, claim('b')), FREE);
  });

  check('leaves the lock alone when a value is written without it', async (key, one, other) => {
    await one.acquire(key, claim('a'));
    for (const value of [{ n: 1 }, undefined]) {
      await other.write(key, value, LONG);
      assert.equal((await other.acquire(key, claim('b'))).holder, 'a');
    }
    assert.equal(await one.commit(key, 'a', { n: 2 }, LONG), true);
  });

  check('keeps apart keys that differ only in letter case, under the longest namespace', async (key, one) => {
    const keys = ['a', 'A'].map((letter) => `${'n'.repeat(64)}:${key}${letter}`);
    for (const each of keys) assert.deepEqual(await one.acquire(each, claim('a')), FREE);
    for (const each of keys) await one.commit(each, 'a', { each }, LONG);
    for (const each of keys) assert.deepEqual(await read(one, each), { each });
  });

  for (const [title, value] of Object.entries(AWKWARD)) {
    check(`keeps ${title} as JSON does`, async (key, one, other) => {
      const assertKept = (found) => assert.ok(JSON.stringify(plain(found)) === JSON.stringify(value));
      await one.write(key, value, LONG);
      assertKept((await other.acquire(key, claim('a'))).value);
      await other.commit(key, 'a', value, LONG);
      assertKept(await one.read(key));
    });
  }

  if (!ownClock) return;
  check("does not go by the app's clock", async (key, one, other) => {
    const RealDate = Date;
    let offset = -DAY;
    globalThis.Date = class extends RealDate {
      constructor(...args) {
        super(...(args.length > 0 ? args : [Date.now()]));
      }
      static now = () => RealDate.now() + offset;
      static [Symbol.hasInstance] = (value) => value instanceof RealDate;
    };
    afterTest(() => (globalThis.Date = RealDate));
    await one.acquire(key, claim('a'));
    await one.update(key, 'a', { n: 1 }, LONG);
    offset = DAY;
    assert.deepEqual(await other.acquire(key, claim('b')), { holder: 'a', value: { n: 1 } });
    await one.commit(key, 'a', { n: 2 }, BRIEF).then(outlast);
    offset = -DAY;
    assert.equal(await other.read(key), undefined);
  });
}
