import { plainMsisdn } from '../hop/caller.js';
import type { Hop } from '../hop/hop.js';
import { answerAfter } from '../hop/transcript.js';
import { turnPage } from '../screen/display.js';
import { hasEnded, UNREADABLE, type SessionRecord, type Stored } from './record.js';

/** A hop that the session answers without the handlers. */
export type Replay =
  | { kind: 'expired'; record?: SessionRecord; stores: boolean }
  | { kind: 'page' | 'repeat' | 'late'; record: SessionRecord; page: number; stores: boolean };

/** What a hop means, given what is stored. `record` is the one that it continues. */
export type Step = Replay | { kind: 'begin' | 'input' | 'abort' | 'interrupted'; record?: SessionRecord };

export interface Circumstances {
  /** An earlier hop took this dialogue and never gave it back, so its handler may have run. */
  interrupted: boolean;
  /** The hop arrived before the stored reply had left. */
  early: boolean;
}

/** Whether the wire tells a repeat of this hop from a new one. */
export function isIdentified(hop: Hop): boolean {
  return (hop.sequence ?? hop.fingerprint ?? hop.transcript) !== undefined;
}

export function startsAfresh(hop: Hop): boolean {
  return hop.type === 'begin' && hop.sessionIdKind === 'none';
}

/** The hop with its true type and input, which on a wire with a transcript only the record can tell. */
export function readHop(hop: Hop, stored: Stored): Hop {
  const { transcript } = hop;
  if (transcript === undefined || hop.type === 'abort') return hop;
  const sequence = transcript.length;
  if (stored === UNREADABLE) return { ...hop, sequence };
  if (sequence <= (stored ? (stored.dialledLength ?? 0) : Infinity))
    return { ...hop, sequence, type: 'begin', input: undefined };
  return { ...hop, sequence, type: 'input', input: answerAfter(transcript, stored?.sequence ?? 0) };
}

/** Whether a recycled id has passed from the record's dialogue to another. */
function isAnothers(record: SessionRecord, hop: Hop): boolean {
  if (hop.sessionIdKind !== 'recycled') return false;
  if (hop.msisdn !== '' && plainMsisdn(hop.msisdn) !== record.caller) return true;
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
function spent(record: SessionRecord): SessionRecord {
  const { display, page, undelivered } = record;
  const gone = display.charge && page === display.pages.length - 1 && !undelivered;
  return gone ? { ...record, display: { ...display, charge: undefined } } : record;
}

export function stepFor(hop: Hop, stored: Stored, { interrupted, early }: Circumstances): Step {
  const record = stored === UNREADABLE || (stored && isAnothers(stored, hop)) ? undefined : stored;
  if (hop.type === 'abort') return { kind: 'abort', record };
  if (startsAfresh(hop)) return { kind: 'begin' };
  const ended = record !== undefined && hasEnded(record);
  if (interrupted && (!ended || record.action === 'running')) return { kind: 'interrupted', record };

  const seen = record && seenBefore(record, hop);
  if (seen)
    return { kind: seen, record: seen === 'late' ? spent(record) : record, page: record.page, stores: false };
  if (hop.type === 'begin') return { kind: 'begin' };
  // Where a screen travels by a separate call, a record keeps a repeat from sending it twice.
  if (!record) return { kind: 'expired', stores: hop.fingerprint !== undefined && stored === undefined };

  const { page, display } = record;
  const identified = isIdentified(hop);
  const again = { kind: 'repeat', record: identified ? spent(record) : record, page } as const;
  // "Expired" in place of an action's outcome would have the caller try again.
  if (ended) return early || record.action ? { ...again, stores: false } : { kind: 'expired', stores: false };
  const lostStep = (hop.follows ?? 0) > (record.sequence ?? Infinity);
  if (lostStep && record.state !== undefined) return { kind: 'expired', record, stores: true };
  // It counts as answered, so that its own repeat is not taken for an answer either.
  if (early) return { ...again, stores: identified };

  const turned = turnPage(display, page, (hop.input ?? '').trim());
  // After the handlers' last word, any other answer shows the page again.
  if (turned !== undefined || display.closing)
    return { kind: 'page', record: spent(record), page: turned ?? page, stores: true };
  return { kind: 'input', record };
}
