import assert from 'node:assert/strict';
import { planWrites } from '../../../dist/lib/session/plan.js';

const NOW = 1_000;
const menu = { pages: ['Menu'], closing: false };
const end = { pages: ['End'], closing: true };
const input = { type: 'input', sessionId: 'S', msisdn: '1', input: '7391', raw: {} };
const previous = {
  v: 1,
  id: 'D',
  stamp: 'old',
  hops: 1,
  display: menu,
  page: 0,
  state: 'before',
  data: { a: 1 },
};
const KNOWN = { gateway: 'g', msisdn: '1', key: 'K', ttlMs: 300_000, stamp: 'new', hop: input, previous };
const FIRST = { previous: undefined, hop: { ...input, type: 'begin' } };
const MARKED = { bookmarkKey: 'B' };
const REMEMBERING = { remembered: new Map([['a', '1']]) };

const save = (fields) => ({ how: 'save', display: menu, data: { a: 1 }, isOwnScreen: true, ...fields });
const flow = (value) => ({ state: 'after', bookmark: { key: 'B', value, ttlMs: 5 } });
const abort = { how: 'abort', display: end, data: { a: 1 } };
const aborted = (reason) => ({ ...MARKED, hop: { ...input, type: 'abort', reason } });
const replay = (step) => ({ how: 'replay', step: { record: previous, ...step }, display: menu, page: 0 });

/** The plan in words, less what is empty. */
function told({ record, keepsLock, amend, bookmark, notes = [], remembered, withheld = [] }) {
  const fields = ['state', 'foreign', 'action', 'bookmark', 'dialled', 'data'].filter(
    (name) => record?.[name],
  );
  return [
    record && `store ${record.display.pages[0] || 'blank'}`,
    ...fields.map((name) => `${name} ${JSON.stringify(record[name])}`),
    keepsLock && 'keep the lock',
    amend,
    bookmark &&
      (bookmark.value ? `write ${bookmark.key} for ${bookmark.value.owner.id}` : `erase ${bookmark.key}`),
    notes.length > 0 && `${notes.length} note`,
    remembered && `remember ${JSON.stringify(remembered)}`,
    withheld.length > 0 && `withhold ${withheld}`,
  ]
    .filter(Boolean)
    .join(', ')
    .replaceAll('"', '');
}

// What the hop knows beyond KNOWN, its result, and the writes.
// prettier-ignore
const TABLE = {
  "a handler's first menu": [FIRST, save(), 'store Menu, data {a:1}'],
  "a flow's menu": [{}, save({ flow: flow({}) }), 'store Menu, state after, bookmark B, data {a:1}, write B for D'],
  "a flow's menu with nothing to resume": [MARKED, save({ flow: { state: 'after' } }), 'store Menu, state after, data {a:1}, erase B'],
  "another middleware's menu in a flow": [MARKED, save(), 'store Menu, state before, foreign true, bookmark B, data {a:1}'],
  'the same, after it deleted a value': [MARKED, save({ data: {} }), 'store Menu, state before, foreign true, data {}, erase B'],
  'a closing screen': [MARKED, save({ display: end, flow: flow({}) }), 'store End, erase B'],
  'a closing screen after an effect': [{}, save({ display: end, hasEffect: true }), 'store End, action over'],
  'a closing screen with a charge': [{}, save({ display: { ...end, charge: {} } }), 'store End, action over'],
  'a shortcut that may hold a PIN': [{ ...FIRST, hop: { ...FIRST.hop, dialled: '*1*2*7391#' }, dialled: '*1*2#' }, save(), 'store Menu, dialled *1*2#, data {a:1}'],
  'an unmarked first hop with a short ttlMs': [{ previous: undefined, ttlMs: 1000, hop: { ...input, transcript: '' } }, save(), 'store Menu, data {a:1}, 1 note'],
  'a push that may be renamed': [FIRST, save({ push: { renamed: true } }), 'store Menu, data {a:1}, 1 note'],
  'the answer to a renamed push': [{ previous: { ...previous, state: undefined, push: { sessionId: 'P' } } }, save(), 'store Menu, data {a:1}, 1 note'],
  'a remembered change': [REMEMBERING, save({ display: end, data: { a: 2 } }), 'store End, remember {a:2}'],
  'the same under an error screen': [REMEMBERING, save({ display: end, data: { a: 2 }, isOwnScreen: false }), 'store End'],
  'a remembered secret': [{ ...REMEMBERING, secretInput: true }, save({ flow: { state: 'after' }, data: { a: 7391 } }), 'store Menu, state after, data {a:7391,ussd:withheld:[a]}, withhold a'],
  'an action that is about to start': [MARKED, { how: 'action', display: end }, 'store End, action running, data {a:1}, keep the lock, erase B'],
  "an error screen in place of a flow's": [{}, { how: 'close', display: end, flow: flow({}) }, 'store End, replace, erase B'],
  "an error screen beside another hop's action": [{ pending: end }, { how: 'close', display: end }, 'store End, action over, replace'],
  'a refusal by plain HTTP': [{}, { how: 'leave', shown: false }, ''],
  'a screen by plain HTTP, in a flow': [{}, { how: 'leave', shown: true }, 'store Menu, state before, foreign true, data {a:1}'],
  'a refusal of the answer to a claimed push': [{ claimedPush: true }, { how: 'leave', shown: false }, 'store Menu, state before, data {a:1}'],
  'a dialogue that went while its handler ran': [FIRST, { how: 'abandon', display: end, data: { a: 2 } }, 'store blank, data {a:2}'],
  'a repeat': [{}, replay({ kind: 'repeat', stores: false }), ''],
  'a repeat of an undelivered screen': [{}, replay({ kind: 'repeat', record: { ...previous, undelivered: true } }), 'store Menu, state before, data {a:1}'],
  'a page turn': [{}, replay({ kind: 'page', stores: true }), 'store Menu, state before, data {a:1}'],
  'an expired dialogue': [MARKED, { ...replay({ kind: 'expired', stores: true }), display: end }, 'store End, erase B'],
  'a lost signal': [aborted('timeout'), abort, 'store End, bookmark B'],
  'a cancel': [aborted('cancelled'), abort, 'store End, erase B'],
  'an abort without a dialogue': [{ previous: undefined }, abort, ''],
  'an abort of an interrupted first hop': [{ previous: undefined, interrupted: true }, abort, 'store End'],
  'a screen that the gateway refused': [{}, { how: 'undelivered', pushed: false }, 'markUndelivered'],
  'a push that the gateway refused': [{}, { how: 'undelivered', pushed: true }, 'erase'],
};

describe('the writes that are planned for', () => {
  for (const [what, [known, result, expected]] of Object.entries(TABLE)) {
    it(what, () => {
      const given = [{ ...KNOWN, ...known }, result];
      const copy = structuredClone(given);
      assert.equal(told(planWrites(...given, NOW)), expected);
      assert.deepEqual(given, copy);
    });
  }
});
