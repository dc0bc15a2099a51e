import { plainMsisdn } from '../hop/caller.js';
import type { Hop } from '../hop/hop.js';
import { answerAfter } from '../hop/transcript.js';
import { turnPage } from '../screen/display.js';
import { withKey } from '../screen/keys.js';
import { hasEnded, UNREADABLE, type SessionRecord, type Stored } from './record.js';
import { isFromEarlier } from './tickets.js';

/** A hop that the session answers without the handlers. */
export type Replay = (
  | { kind: 'expired'; record?: SessionRecord }
  | { kind: 'page' | 'repeat' | 'late'; record: SessionRecord; page: number }
) & {
  stores: boolean;
  /** For the hop's record. */
  cause: string;
  /** To be stored in the record's place, though the hop does not count as answered. */
  noted?: SessionRecord;
};

/** What a hop means, given what is stored. `record` is the one that it continues. */
export type Step = Replay | { kind: 'begin' | 'input' | 'abort' | 'interrupted'; record?: SessionRecord };

/** What taking the dialogue's lock has shown. */
export interface LockFindings {
  /** An earlier hop took this dialogue and never gave it back, so its handler may have run. */
  interrupted: boolean;
  /** The hop arrived before the stored reply had left. */
  early: boolean;
  /** The hop's earlier answers are not those of the stored dialogue. */
  hasOtherAnswers?: boolean;
}

const CAUSES = {
  stale: 'The input belongs to an earlier dial of this number',
  otherDial: 'The gateway gave the session id of an open dialogue to another dial, so both were closed',
  late: 'A copy of an earlier request arrived late, so the present screen was given again',
  repeat: 'The gateway sent the same request again, as it does when a reply is slow or lost',
  noRecord:
    'The dialogue has no record: it was idle for longer than ttlMs, the store lost it, or the processes do not share one store',
  ended: 'The input arrived after the last screen of the dialogue',
  early: 'The input arrived before we had sent the last screen, so it was treated as a repeat',
  page: 'The text needs several pages, and the caller turned one',
  unread: 'The caller answered before the last page of a confirmation, so the next page was shown',
  closing: 'The caller answered a closing text of several pages, so the page was shown again',
};

export function runsHandlers({ kind }: Step): boolean {
  return kind === 'begin' || kind === 'input';
}

/** Whether the wire tells a repeat of this hop from a new one. */
export function isIdentified(hop: Hop): boolean {
  return (hop.sequence ?? hop.fingerprint ?? hop.transcript) !== undefined;
}

export function startsAfresh(hop: Hop): boolean {
  return hop.type === 'begin' && hop.sessionIdKind === 'none';
}

function hasRisen(counter: number, stored: Stored): boolean {
  if (stored === UNREADABLE || stored?.firstCounter === undefined) return false;
  return Math.max(counter, stored.sequence ?? counter) > stored.firstCounter;
}

/** Whether no dialogue is open. Without a session id, a finished dialogue's record has the key of the next one. */
function hasNoDialogue(stored: Stored, hop: Hop, interrupted: boolean): boolean {
  if (!stored) return true;
  if (hop.sessionIdKind !== 'none') return false;
  // A first screen in place of an action's unknown outcome would have the caller pay again.
  return stored === UNREADABLE || (hasEnded(stored) && !(interrupted && stored.action === 'running'));
}

/** Adds what only the record can tell: whether the hop is the first, its number, and the new part of a transcript. */
export function readHop(
  hop: Hop,
  stored: Stored,
  { interrupted, early, hasOtherAnswers }: LockFindings,
): Hop {
  if (hop.ifFirst !== undefined && hop.type === 'input' && !early && hasNoDialogue(stored, hop, interrupted))
    return { ...hop, type: 'begin', input: undefined };
  const { transcript, counter } = hop;
  if (counter !== undefined && hop.type === 'input' && hasRisen(counter, stored))
    return { ...hop, sequence: counter };
  if (transcript === undefined || hop.type === 'abort') return hop;
  const sequence = transcript.length;
  if (stored === UNREADABLE) return { ...hop, sequence };
  if (!stored || (hasOtherAnswers && stored.display.closing) || sequence <= (stored.dialledLength ?? 0))
    return { ...hop, sequence, type: 'begin', input: undefined };
  const input = answerAfter(transcript, stored.sequence ?? 0, stored.emptyAgain);
  return { ...hop, sequence, type: 'input', input };
}

/** Where a wire does not identify its hops, only this tells a new dial from a copy of the first hop. */
function hasOtherDialString({ isWholeDial, dialled }: SessionRecord, hop: Hop): boolean {
  if (hop.type !== 'begin' || !isWholeDial) return false;
  return Boolean(dialled && hop.dialled) && hop.dialled !== dialled;
}

/** Whether an id has passed from the record's dialogue to another. */
function belongsToOtherDialogue(record: SessionRecord, hop: Hop, hasOtherAnswers = false): boolean {
  // While a dialogue is open, a late copy of its first hop must not put another screen under the next answer.
  if (hop.sessionIdKind === 'reused') {
    const isNoRepeat = record.hops > 1 || hasOtherAnswers || hasOtherDialString(record, hop);
    return hop.type === 'begin' && record.display.closing && isNoRepeat;
  }
  if (hop.sessionIdKind !== 'recycled') return false;
  if (hop.msisdn !== '' && plainMsisdn(hop.msisdn) !== record.caller) return true;
  if (hop.fingerprint !== undefined && record.fingerprints?.includes(hop.fingerprint)) return false;
  return hop.type === 'begin' && (record.hops > 1 || record.dialled !== (hop.dialled || undefined));
}

function seenBefore(record: SessionRecord, hop: Hop): 'repeat' | 'late' | undefined {
  if (hop.fingerprint !== undefined) {
    if (record.fingerprints?.at(-1) === hop.fingerprint) return 'repeat';
    return record.fingerprints?.includes(hop.fingerprint) ? 'late' : undefined;
  }
  if (hop.type === 'begin') return record.hops === 1 ? 'repeat' : 'late';
  if (hop.sequence === undefined || record.sequence === undefined || hop.sequence > record.sequence)
    return undefined;
  return hop.sequence === record.sequence ? 'repeat' : 'late';
}

/** The record less a charge that has gone out with its page. Only a true repeat gets that again. */
function withoutSentCharge(record: SessionRecord): SessionRecord {
  const { display, page, undelivered } = record;
  const gone = display.charge && page === display.pages.length - 1 && !undelivered;
  return gone ? { ...record, display: { ...display, charge: undefined } } : record;
}

/** The page that the caller must read before this answer can be taken, if there is one. */
function unreadPage({ display, page, furthestPage = 0 }: SessionRecord, answer: string): number | undefined {
  const next = Math.max(page, furthestPage) + 1;
  const keys = display.untilRead?.map((key) => ({ key }));
  return keys && next < display.pages.length && !withKey(answer, keys) ? next : undefined;
}

export function stepFor(
  hop: Hop,
  stored: Stored,
  { interrupted, early, hasOtherAnswers }: LockFindings,
): Step {
  const record =
    stored === UNREADABLE || (stored && belongsToOtherDialogue(stored, hop, hasOtherAnswers))
      ? undefined
      : stored;
  const stale = isFromEarlier(hop, record?.tickets);
  if (hop.type === 'abort') return { kind: 'abort', record: stale ? undefined : record };
  if (startsAfresh(hop)) return { kind: 'begin' };
  const ended = record !== undefined && hasEnded(record);
  if (interrupted && (!ended || record.action === 'running')) return { kind: 'interrupted', record };

  // There is no screen to give again, so each hop goes to the handlers.
  if (record?.unknownScreen && !stale)
    return hop.type === 'begin' ? { kind: 'begin' } : { kind: 'input', record };
  // A hop from an earlier dialogue must not read this dialogue's outcome as its own.
  if (stale && ended) return { kind: 'expired', stores: false, cause: CAUSES.stale };
  // The caller may have read either dial's screen, so no answer can be trusted.
  if (record && (hasOtherAnswers || hasOtherDialString(record, hop)))
    return { kind: 'expired', record, stores: true, cause: CAUSES.otherDial };
  const seen = record && (stale ? 'late' : seenBefore(record, hop));
  if (record && seen === 'late')
    return {
      kind: seen,
      record: withoutSentCharge(record),
      page: record.page,
      stores: false,
      cause: stale ? CAUSES.stale : CAUSES.late,
    };
  if (record && seen) {
    const mayBeAnswer = hop.transcript === '' && !early && !ended;
    const noted = mayBeAnswer ? ({ ...record, emptyAgain: true } as const) : undefined;
    return { kind: seen, record, page: record.page, stores: false, noted, cause: CAUSES.repeat };
  }
  if (hop.type === 'begin') return { kind: 'begin' };
  // Where a screen travels by a separate call, a record keeps a repeat from sending it twice.
  if (!record)
    return {
      kind: 'expired',
      stores: hop.fingerprint !== undefined && stored === undefined,
      cause: CAUSES.noRecord,
    };

  const { page, display } = record;
  const identified = isIdentified(hop);
  const again = { kind: 'repeat', record: identified ? withoutSentCharge(record) : record, page } as const;
  // "Expired" in place of an action's outcome would have the caller try again.
  if (ended) {
    const step = early || record.action ? again : { kind: 'expired' as const };
    return { ...step, stores: false, cause: early ? CAUSES.early : CAUSES.ended };
  }
  const lostStep = (hop.follows ?? 0) > (record.sequence ?? Infinity);
  if (lostStep && record.state !== undefined) {
    const cause = `Sequence went from ${record.sequence} to ${hop.sequence}: the gateway or the store lost a request`;
    return { kind: 'expired', record, stores: true, cause };
  }
  // It counts as answered, so that its own repeat is not taken for an answer either.
  if (early) return { ...again, stores: identified, cause: CAUSES.early };

  const answer = (hop.input ?? '').trim();
  const turned = turnPage(display, page, answer);
  const next = turned ?? unreadPage(record, answer);
  // On a closing screen of several pages, any other answer shows the page again.
  if (next !== undefined || display.closing) {
    const cause = turned !== undefined ? CAUSES.page : display.closing ? CAUSES.closing : CAUSES.unread;
    return { kind: 'page', record: withoutSentCharge(record), page: next ?? page, stores: true, cause };
  }
  return { kind: 'input', record };
}
