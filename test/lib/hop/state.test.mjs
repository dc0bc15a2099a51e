import assert from 'node:assert/strict';
import { applyEvent } from '../../../dist/lib/hop/state.js';
import { TABLE } from '../../../dist/lib/hop/table.js';
import { samplesOf } from '../../support/docs.mjs';
import { startNode } from '../../support/processes.mjs';

const error = new Error('failed');
const reply = (closing, ...pages) => ({
  reply: { display: { pages, closing } },
  outcome: closing ? 'end' : 'menu',
});
const [MENU, END, LONG_END] = [reply(false, 'menu'), reply(true, 'end'), reply(true, 'long', 'end')];
const NAMES = [...new Set(Object.values(TABLE).flatMap(Object.keys))];
const VARIANTS = {
  reply: [MENU, END, LONG_END, { ...MENU, status: 200 }],
  answer: [MENU],
  http: [401, 500].map((status) => ({ status, error })),
};
const EVENTS = NAMES.flatMap((name) => (VARIANTS[name] ?? [{ error }]).map((event) => ({ name, ...event })));
const event = (name) => EVENTS.find((candidate) => candidate.name === name);

const HTTP = { phase: 'handling', abort: false, pushed: false, inProcess: false };
const LINK = { ...HTTP, inProcess: true };
const STARTS = [HTTP, LINK, { ...LINK, pushed: true }, { ...HTTP, abort: true }, { ...LINK, abort: true }];
const after = (state, ...events) => events.reduce((current, next) => applyEvent(current, next)[0], state);

function told(state, next) {
  const [{ phase }, { store, send, report, throws, receipt }] = applyEvent(state, next);
  const sent =
    send && `send ${send.display.pages?.[0] ?? send.display}`.trim() + (send.quiet ? ' quietly' : '');
  return [
    phase !== state.phase && phase,
    store,
    sent,
    report && 'report',
    throws && 'throw',
    receipt && 'receipt',
  ]
    .filter(Boolean)
    .join(', ');
}

const CLOSES = {
  slow: 'receipt',
  fault: 'sending, close, send failure, report',
  deadline: 'sending, close, send timeout, report',
  http: 'over, close, report',
};
const TOO_LATE = { reply: 'throw', error: 'report' };
/** For a hop over HTTP that is answered with a menu. An event that is not listed changes nothing that can be seen. */
const EXPECTED = {
  handling: {
    ...CLOSES,
    reply: 'replied',
    error: 'replied, report',
    http: 'over, leave',
    answer: 'sending, send menu',
    gone: 'sending, abandon, send quietly',
  },
  replied: { ...CLOSES, ...TOO_LATE, turn: 'saving, save' },
  saving: { ...CLOSES, ...TOO_LATE, saved: 'sending, send menu' },
  sending: {
    ...TOO_LATE,
    sent: 'over',
    unwritable: 'over, close, report',
    refused: 'over, undelivered, report',
    unconfirmed: 'over, report',
  },
  over: TOO_LATE,
};

describe("a hop's state", () => {
  const usualWay = ['reply', 'turn', 'saved', 'sent'].map(event);

  for (const [steps, phase] of Object.keys(TABLE).entries()) {
    it(`does the right thing on every event while it is ${phase}`, () => {
      const state = after(HTTP, ...usualWay.slice(0, steps));
      assert.equal(state.phase, phase);
      for (const name of NAMES) assert.equal(told(state, event(name)), EXPECTED[phase][name] ?? '', name);
    });
  }

  it('follows the conditions of its rows', () => {
    const saving = (screen) => after(HTTP, { name: 'reply', ...screen }, event('turn'));
    const cases = [
      [saving(END), event('fault'), 'sending, close, send end, report'],
      [saving(END), event('deadline'), 'sending, close, send end, report'],
      [saving(LONG_END), event('fault'), CLOSES.fault],
      [
        after(HTTP, { name: 'reply', ...END }, event('error'), event('turn')),
        event('saved'),
        'sending, send end',
      ],
      [after(HTTP, event('reply'), event('error'), event('turn')), event('saved'), 'sending, send failure'],
      [after(HTTP, event('deadline')), event('reply'), ''],
      [after(HTTP, event('cancel')), event('error'), 'replied'],
      [HTTP, { ...event('reply'), status: 200 }, 'throw'],
      [HTTP, { ...event('http'), status: 500 }, 'over, close'],
      [after(HTTP, event('threw')), event('http'), 'over, close'],
      [after(HTTP, event('action')), event('http'), 'over, close'],
      [after(HTTP, event('action'), event('actionFailed')), event('http'), 'over, leave'],
      [after(HTTP, event('slow')), event('http'), 'over, leave'],
      [after(HTTP, event('slow'), event('threw')), event('http'), 'sending, close, send failure, report'],
      [LINK, event('http'), 'sending, close, send failure, report'],
      [{ ...LINK, pushed: true }, event('http'), 'sending, close, send failure quietly'],
      [{ ...LINK, abort: true }, event('http'), 'over, leave'],
      [{ ...HTTP, abort: true }, event('deadline'), 'sending, close, send quietly, report'],
    ];
    for (const [state, next, expected] of cases) assert.equal(told(state, next), expected);
  });

  it('sends at most once, saves a menu first, and ends by its deadline, in every order of events', () => {
    const key = (value) => JSON.stringify(value, (name, part) => (part === error ? 'error' : part));
    const reached = new Map(STARTS.map((state) => [key({ state }), { state }]));
    for (const { state, sent, saved } of reached.values()) {
      assert.equal(after(state, event('deadline'), event('sent')).phase, 'over');
      assert.ok(state.phase !== 'over' || state.outcome);
      for (const next of EVENTS) {
        const [later, { send, store }] = applyEvent(Object.freeze(state), next);
        assert.ok(!(send && sent) && !(store === 'save' && (saved || sent)));
        if (send?.display.closing === false && next.name !== 'answer') assert.equal(next.name, 'saved');
        const step = {
          state: later,
          sent: sent ?? (send && true),
          saved: saved ?? (store === 'save' || undefined),
        };
        reached.set(key(step), step);
      }
    }
    assert.deepEqual(
      new Set([...reached.values()].map(({ state }) => state.phase)),
      new Set(Object.keys(TABLE)),
    );
  }).timeout(120_000);

  it('is what the architecture page draws', async () => {
    const drawing = startNode(['scripts/hop-diagram.mjs']);
    await drawing.exited;
    assert.equal(samplesOf('docs/architecture.md', 'mermaid')[0].code, drawing.output);
  });
});
