// Decides all that a hop writes to the store, from what it loaded and how it ended. It does no I/O.
import type { Hop } from '../hop/hop.js';
import type { Display } from '../screen/display.js';
import type { LegacyState } from './legacy.js';
import { recordAfter } from './next-record.js';
import { begunNote, pageNote, pushNote, renamedNote, type Write } from './notes.js';
import { hasEnded, type Data, type SessionRecord } from './record.js';
import {
  appData,
  changesSince,
  holdsSecret,
  withheldIn,
  withWithheld,
  type RememberedBefore,
} from './remembered.js';
import type { Replay } from './step.js';
import type { Tickets } from './tickets.js';

/** What a hop knows of its dialogue. */
export interface Known {
  gateway: string;
  msisdn: string;
  /** The record's key in the store, and how long it is kept. */
  key: string;
  ttlMs: number;
  hop: Hop;
  /** The session has a `secret`, so a reader of the store cannot decrypt what is sealed. */
  hasSecret?: boolean;
  /** The record that this hop continues. */
  previous?: SessionRecord;
  /** `previous` was taken from a push's key, so it is lost unless this hop stores it. */
  claimedPush?: boolean;
  /** The token of this hop's lock. */
  stamp: string;
  tickets?: Tickets;
  /** An earlier hop never gave its lock back. */
  interrupted?: boolean;
  /** The screen of another hop, whose action has started. */
  pending?: Display;
  /** The key of the bookmark that the store may hold for this dialogue. */
  bookmarkKey?: string;
  remembered?: RememberedBefore;
  /** The input answered a secret screen. */
  secretInput?: boolean;
  /** To be stored in place of the whole dial string. */
  dialled?: string;
}

/** What a flow hands over with its reply. A bookmark without a value is to be erased. */
export interface FlowResult {
  state: unknown;
  bookmark: Write | undefined;
}

/** What the handlers made of a hop. */
export interface Handled {
  display: Display;
  data: Data | undefined;
  /** The name of the flow's screen. */
  screen?: string;
  flow?: FlowResult;
  legacy?: LegacyState;
  hiddenInput?: Pick<SessionRecord, 'sealedQuotes' | 'secretLength'>;
  /** The screen is the handler's own, and not an error screen in its place. */
  isOwnScreen?: boolean;
  /** An action has started, or work is to follow the screen. */
  hasEffect?: boolean;
  /** The application began the dialogue with this hop. `renamed` is set where its answer may bear another id. */
  push?: { data: unknown; renamed: boolean };
}

export type HopResult =
  /** save: before the reply leaves. close: after a closing screen has left. abandon: the dialogue is gone. */
  | ({ how: 'save' | 'close' | 'abandon' } & Handled)
  /** An action is about to start. `display` is for a repeat to read if the process dies in it. */
  | { how: 'action'; display: Display; sealedAction?: string }
  /** The app answered with plain HTTP, which the caller may have been `shown`. */
  | { how: 'leave'; shown: boolean }
  | { how: 'replay'; step: Replay; display: Display; page: number }
  | { how: 'abort'; display: Display; data: Data | undefined }
  /** The gateway refused the saved screen. */
  | { how: 'undelivered'; pushed: boolean };

export interface Writes {
  /** Without one, the dialogue stays as it was. */
  record?: SessionRecord;
  keepsLock?: true;
  /** What to do to the record that this hop has stored already, unless another hop has stored one since. */
  amend?: 'replace' | 'markUndelivered' | 'erase';
  bookmark?: Write;
  notes?: Write[];
  /** Changes to the number's remembered data. */
  remembered?: Data;
  /** The remembered properties that were found to hold the secret. */
  withheld?: string[];
}

function erasing(key: string | undefined): Write | undefined {
  return key === undefined ? undefined : { key, value: undefined, ttlMs: 0 };
}

/** Whether the app has deleted something that the bookmark would bring back. */
function hasLostData({ previous, bookmarkKey }: Known, data: Data | undefined): boolean {
  const before = bookmarkKey === undefined ? undefined : appData(previous?.data);
  return Object.keys(before ?? {}).some((name) => data?.[name] === undefined);
}

function planRemembered(known: Known, data: Data | undefined): Pick<Writes, 'remembered' | 'withheld'> {
  const changes = changesSince(known.remembered, data);
  if (changes.length === 0) return {};
  const secret = known.secretInput ? (known.hop.input ?? '') : '';
  const withheld = changes.filter(([, value]) => holdsSecret(value, secret)).map(([name]) => name);
  const excluded = [...withheldIn(known.previous?.data), ...withheld];
  const kept = changes.filter(([name, value]) => value === undefined || !excluded.includes(name));
  return { remembered: kept.length > 0 ? Object.fromEntries(kept) : undefined, withheld };
}

/** Other middleware has shown a screen, so the next answer is not for an old handler. */
function withoutAnswers(legacy: LegacyState | undefined): LegacyState | undefined {
  return legacy && { passed: legacy.passed };
}

/** The record after the handlers, with what they left in the session. */
function handledRecord(known: Known, handled: Handled, now: number, withheld: string[] = []): SessionRecord {
  const { display, data, flow, push } = handled;
  const record = recordAfter(known, now, display);
  record.screen = handled.screen;
  record.sealedQuotes = handled.hiddenInput?.sealedQuotes;
  record.secretLength = display.closing ? undefined : handled.hiddenInput?.secretLength;
  if (known.dialled !== undefined) {
    if (record.dialled !== known.dialled) record.isWholeDial = undefined;
    record.dialled &&= known.dialled;
    record.dialledLength = undefined;
  }
  if (display.closing) {
    record.action = handled.hasEffect || known.pending || display.charge ? 'over' : undefined;
    return record;
  }
  if (flow) record.state = flow.state;
  record.foreign = flow || record.state === undefined ? undefined : true;
  record.legacy = handled.legacy ?? withoutAnswers(record.legacy);
  record.bookmark = known.bookmarkKey;
  record.data = withWithheld(data, [...new Set([...withheldIn(known.previous?.data), ...withheld])]);
  if (push) record.push = { sessionId: known.hop.sessionId, data: push.data };
  return record;
}

function planBookmark(
  known: Known,
  { display, data, flow }: Handled,
  { id }: SessionRecord,
): Write | undefined {
  const given = flow?.bookmark;
  if (given?.value && !display.closing)
    return { ...given, value: { ...given.value, owner: { key: known.key, id } } };
  const isOutdated = display.closing || flow !== undefined || hasLostData(known, data);
  return isOutdated ? erasing(given?.key ?? known.bookmarkKey) : undefined;
}

function planSave(known: Known, handled: Handled, now: number): Writes {
  const { remembered, withheld } = planRemembered(known, handled.data);
  const record = handledRecord(known, handled, now, withheld);
  const bookmark = planBookmark(known, handled, record);
  if (bookmark) record.bookmark = bookmark.value && bookmark.key;
  const { pages, untilRead } = record.display;
  if (bookmark?.value && pages.length > 1 && !untilRead) record.notesPageMs = bookmark.ttlMs;
  const notes = [
    ...pageNote(record),
    ...(known.previous ? [] : begunNote(known)),
    ...(handled.push?.renamed ? [pushNote(known)] : []),
    ...renamedNote(known, record),
  ];
  return { record, bookmark, notes, withheld, remembered: handled.isOwnScreen ? remembered : undefined };
}

function planReplay(known: Known, step: Replay, next: SessionRecord): Writes {
  const resent = step.kind === 'repeat' && step.record.undelivered && step.record;
  const record = step.stores
    ? next
    : resent
      ? { ...resent, stamp: known.stamp, undelivered: undefined }
      : step.noted;
  const bookmark = step.kind === 'expired' ? erasing(known.bookmarkKey) : undefined;
  const page = step.kind === 'page' ? pageNote(next) : [];
  return { record, bookmark, notes: [...page, ...renamedNote(known, record)] };
}

function planAbort(known: Known, data: Data | undefined, closed: SessionRecord): Writes {
  const { previous, hop, bookmarkKey } = known;
  // A dialogue that was cut off can be continued. One that the caller cancelled cannot.
  const bookmark = hop.reason === 'cancelled' || hasLostData(known, data) ? erasing(bookmarkKey) : undefined;
  const isOver = previous ? hasEnded(previous) : !known.interrupted;
  const record = isOver ? undefined : { ...closed, bookmark: bookmark ? undefined : bookmarkKey };
  return { record, bookmark, remembered: planRemembered(known, data).remembered };
}

function unchanged({ claimedPush, previous }: Known): SessionRecord | undefined {
  return claimedPush ? previous : undefined;
}

/** The caller may have read the app's plain HTTP answer as a screen, so the next input answers that one. */
function recordAfterPlainAnswer(known: Known, now: number): SessionRecord | undefined {
  const { previous, hop } = known;
  if (previous?.state !== undefined || previous?.legacy) {
    const foreign = previous.state === undefined ? undefined : true;
    return { ...previous, foreign, legacy: withoutAnswers(previous.legacy) };
  }
  // Where nothing marks a first hop, an open record would make an input of the next dial.
  if (previous || hop.type !== 'begin' || hop.ifFirst !== undefined) return unchanged(known);
  return { ...recordAfter(known, now, { pages: [''], closing: false }), unknownScreen: true };
}

/** `now` is the time by the clock. */
export function planWrites(known: Known, result: HopResult, now: number): Writes {
  const { previous, bookmarkKey } = known;
  switch (result.how) {
    case 'save':
      return planSave(known, result, now);
    case 'close': {
      const bookmark = erasing(result.flow?.bookmark?.key ?? bookmarkKey);
      return { record: handledRecord(known, result, now), amend: 'replace', bookmark };
    }
    case 'abandon':
      // The abort that follows is to find what the handler has put in the session so far.
      return { record: handledRecord(known, { ...result, display: { pages: [''], closing: false } }, now) };
    case 'action': {
      // The data stays for read(), since the payment's callback may come before the action returns.
      const record = {
        ...recordAfter(known, now, result.display),
        action: 'running',
        sealedAction: result.sealedAction,
        data: previous?.data,
      } as const;
      return { record, keepsLock: true, bookmark: erasing(bookmarkKey) };
    }
    case 'leave':
      return { record: result.shown ? recordAfterPlainAnswer(known, now) : unchanged(known) };
    case 'replay':
      return planReplay(known, result.step, recordAfter(known, now, result.display, result.page));
    case 'abort':
      return planAbort(known, result.data, recordAfter(known, now, result.display));
    case 'undelivered':
      return { amend: result.pushed ? 'erase' : 'markUndelivered' };
  }
}
