import { plainMsisdn } from '../hop/caller.js';
import type { Hop } from '../hop/hop.js';
import { answerAfter } from '../hop/transcript.js';
import { turnPage, type Display } from '../screen/display.js';
import { hasEnded, RECORD_VERSION, UNREADABLE, type SessionRecord, type Stored } from './record.js';

/** What a hop means, given what is stored. */
export type Step =
  | { kind: 'begin' | 'expired' }
  | { kind: 'abort' | 'interrupted'; record: SessionRecord | undefined }
  | { kind: 'input' | 'repeat' | 'late' | 'early' | 'lost'; record: SessionRecord }
  | { kind: 'page'; record: SessionRecord; page: number };

const FINGERPRINTS_KEPT = 32;

/** What names a dialogue. The store holds these only as a digest. */
export function dialogueParts(gateway: string, msisdn: string, hop: Hop): string[] {
  const kind = hop.sessionIdKind;
  return [gateway, kind === 'recycled' ? '' : msisdn, kind === 'none' ? '' : hop.sessionId];
}

/** Whether the wire tells a repeat of this hop from a new one. */
export function isIdentified(hop: Hop): boolean {
  return (hop.sequence ?? hop.fingerprint ?? hop.transcript) !== undefined;
}

export function startsAfresh(hop: Hop): boolean {
  return hop.type === 'begin' && hop.sessionIdKind === 'none';
}

/** Gives a hop with a transcript its true type and input, which only the record can tell. */
export function readTranscript(hop: Hop, transcript: string, stored: Stored): void {
  hop.sequence = transcript.length;
  if (stored === UNREADABLE) return;
  const first = transcript.length <= (stored ? (stored.dialledLength ?? 0) : Infinity);
  hop.type = first ? 'begin' : 'input';
  hop.input = first ? undefined : answerAfter(transcript, stored?.sequence ?? 0);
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

export interface Circumstances {
  /** An earlier hop took this dialogue and never gave it back, so its handler may have run. */
  interrupted: boolean;
  /** The hop arrived before the stored reply had left. */
  early: boolean;
}

export function stepFor(hop: Hop, stored: Stored, { interrupted, early }: Circumstances): Step {
  const record = stored === UNREADABLE || (stored && isAnothers(stored, hop)) ? undefined : stored;
  if (hop.type === 'abort') return { kind: 'abort', record };
  if (startsAfresh(hop)) return { kind: 'begin' };
  const ended = record !== undefined && hasEnded(record);
  if (interrupted && (!ended || record.action === 'running')) return { kind: 'interrupted', record };

  const seen = record && seenBefore(record, hop);
  if (seen) return { kind: seen, record };
  if (hop.type === 'begin') return { kind: 'begin' };
  // "Expired" in place of an action's outcome would have the caller try again.
  if (ended && (early || record.action)) return { kind: 'repeat', record };
  if (!record || ended) return { kind: 'expired' };
  if (record.state !== undefined && (hop.follows ?? 0) > (record.sequence ?? Infinity))
    return { kind: 'lost', record };
  if (early) return { kind: isIdentified(hop) ? 'early' : 'repeat', record };

  const page = turnPage(record.display, record.page, (hop.input ?? '').trim());
  if (page !== undefined) return { kind: 'page', record, page };
  // The handlers have had their last word, so any other answer shows the page again.
  return record.display.closing ? { kind: 'page', record, page: record.page } : { kind: 'input', record };
}

/** The record after `hop` was answered with a page of `display`. A closing one drops the user's data. */
export function recordAfter(
  previous: SessionRecord | undefined,
  hop: Hop,
  stamp: string,
  display: Display,
  page = 0,
): SessionRecord {
  const record: SessionRecord = {
    v: RECORD_VERSION,
    id: previous ? dialogueId(previous) : stamp,
    stamp,
    at: Date.now(),
    hops: (previous?.hops ?? 0) + 1,
    sequence: hop.sequence ?? previous?.sequence,
    fingerprints:
      hop.fingerprint === undefined
        ? previous?.fingerprints
        : [...(previous?.fingerprints ?? []), hop.fingerprint].slice(-FINGERPRINTS_KEPT),
    display,
    page,
    screen: previous?.screen,
  };
  record.dialledLength = previous ? previous.dialledLength : hop.transcript?.length || undefined;
  const recycled = hop.sessionIdKind === 'recycled';
  if (recycled) record.caller = previous?.caller ?? plainMsisdn(hop.msisdn);
  if (recycled || !display.closing) {
    record.dialled = previous ? previous.dialled : hop.dialled || undefined;
    record.sealed = previous?.sealed;
  }
  if (display === previous?.display) record.action = previous.action;
  if (display.closing) return record;
  record.push = previous?.push;
  record.state = previous?.state;
  record.foreign = previous?.foreign;
  record.bookmark = previous?.bookmark;
  record.data = previous?.data;
  return record;
}

export function dialogueId({ id, stamp }: SessionRecord): string {
  return id ?? stamp;
}

/** The record of a dialogue that is closed from outside its hops. */
export function closedRecord(record: SessionRecord, stamp: string, display: Display): SessionRecord {
  const { v, id, hops, sequence, fingerprints, dialled, sealed, dialledLength, caller } = record;
  return {
    v,
    id,
    stamp,
    hops,
    sequence,
    fingerprints,
    dialled,
    sealed,
    dialledLength,
    caller,
    display,
    page: 0,
  };
}

/** An ended dialogue's record serves only to answer repeats. A wire without ids needs it for an action's alone. */
export function worthKeeping(record: SessionRecord, hop: Hop): boolean {
  return hop.sessionIdKind !== 'none' || !hasEnded(record) || record.action !== undefined;
}
