import { plainMsisdn } from '../hop/caller.js';
import type { Hop } from '../hop/hop.js';
import type { Display } from '../screen/display.js';
import { dialogueId, hasEnded, RECORD_VERSION, type SessionRecord } from './record.js';
import { isIdentified } from './step.js';

const FINGERPRINTS_KEPT = 32;

/** The record after `hop` was answered with a page of `display`. A closing one drops the user's data. */
export function recordAfter(
  {
    previous,
    hop,
    stamp,
    tickets,
    hasSecret,
  }: Pick<SessionRecord, 'stamp' | 'tickets'> & { previous?: SessionRecord; hop: Hop; hasSecret?: boolean },
  at: number,
  display: Display,
  page = display.opensAt ?? 0,
): SessionRecord {
  const record: SessionRecord = {
    v: RECORD_VERSION,
    id: previous ? dialogueId(previous) : stamp,
    stamp,
    at,
    tickets,
    hops: (previous?.hops ?? 0) + 1,
    sequence: hop.sequence ?? previous?.sequence,
    fingerprints:
      hop.fingerprint === undefined
        ? previous?.fingerprints
        : [...(previous?.fingerprints ?? []), hop.fingerprint].slice(-FINGERPRINTS_KEPT),
    display,
    page,
    screen: previous?.screen,
    sealedQuotes: previous?.sealedQuotes,
    secretLength: previous?.secretLength,
  };
  record.dialledLength = previous ? previous.dialledLength : hop.transcript?.length || undefined;
  record.firstCounter = previous ? previous.firstCounter : hop.counter;
  const recycled = hop.sessionIdKind === 'recycled';
  if (recycled) record.caller = previous?.caller ?? plainMsisdn(hop.msisdn);
  // If a dialogue closes on its first hop, only its dial string tells a repeat from the next dial with that id.
  const namesDial = hop.sessionIdKind === 'reused' && !previous && hasSecret;
  if (recycled || namesDial || !display.closing) {
    record.dialled = previous ? previous.dialled : hop.dialled || undefined;
    record.sealed = previous?.sealed;
    record.isWholeDial = previous ? previous.isWholeDial : !isIdentified(hop) || undefined;
  }
  if (display === previous?.display) record.action = previous.action;
  if (display.closing) return record;
  if (display.untilRead && display.pages === previous?.display.pages)
    record.furthestPage = Math.max(previous.furthestPage ?? 0, previous.page);
  record.push = previous?.push;
  record.state = previous?.state;
  record.foreign = previous?.foreign;
  record.legacy = previous?.legacy;
  if (display.pages === previous?.display.pages) record.notesPageMs = previous.notesPageMs;
  record.bookmark = previous?.bookmark;
  record.data = previous?.data;
  return record;
}

/** The record of a dialogue that is closed from outside its hops. */
export function closedRecord(record: SessionRecord, stamp: string, display: Display): SessionRecord {
  const erased = {
    push: undefined,
    state: undefined,
    flow: undefined,
    legacy: undefined,
    bookmark: undefined,
    data: undefined,
  };
  return { ...record, ...erased, stamp, display, page: 0, undelivered: undefined };
}

/**
 * An ended dialogue's record serves only to answer repeats. A wire without ids needs it for an action's,
 * and for one that would otherwise begin a dialogue.
 */
export function worthKeeping(record: SessionRecord, hop: Hop): boolean {
  if (hop.sessionIdKind !== 'none' || hop.ifFirst !== undefined) return true;
  return !hasEnded(record) || record.action !== undefined;
}
