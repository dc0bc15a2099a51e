// Small values beside a record, by which a later hop finds a dialogue whose own key holds nothing.
import { digest } from '../digest.js';
import type { Hop } from '../hop/hop.js';
import { isObject } from '../options.js';
import { Lock, type StoreSettings } from './lock.js';
import {
  dialogueParts,
  openRecord,
  RECORD_VERSION,
  storeKey,
  UNREADABLE,
  type SessionRecord,
} from './record.js';

/** A write that takes no lock. A value that is undefined erases. */
export interface Write {
  key: string;
  value: object | undefined;
  ttlMs: number;
}

interface Place {
  gateway: string;
  msisdn: string;
  key: string;
  ttlMs: number;
  hop: Hop;
}

/** No network keeps a dialogue open through so long a silence. */
const LONGEST_SILENCE_MS = 5 * 60_000;
const BEGUN_MS = 15 * 60_000;

/** Where nothing marks a first hop, only a note that outlives the record tells an expired dialogue from a new one. */
export function begunNote({ key, ttlMs, hop }: Place): Write[] {
  const { transcript, ifFirst, sessionIdKind = 'unique' } = hop;
  // If an id comes round again that soon, one dial reads `expired`. Without the note, a PIN could be a shortcut.
  const isNamed = sessionIdKind === 'unique' || (sessionIdKind === 'reused' && transcript !== undefined);
  const needed = (transcript ?? ifFirst) !== undefined && isNamed && ttlMs < LONGEST_SILENCE_MS;
  return needed ? [{ key: `${key}:begun`, value: { v: RECORD_VERSION }, ttlMs: BEGUN_MS }] : [];
}

/** A gateway may answer a push under a session id of its own. This note finds the dialogue by its number. */
export function pushNote({ gateway, msisdn, ttlMs, hop: { sessionId } }: Place): Write {
  return { key: storeKey(gateway, msisdn, '', 'push'), value: { v: RECORD_VERSION, sessionId }, ttlMs };
}

export const pageNoteKey = (bookmarkKey: string): string => `${bookmarkKey}:page`;

/** A page turn does not write the bookmark, which a resume may just have taken. This note beside it has the page. */
export function pageNote({ bookmark, notesPageMs, display, page }: SessionRecord): Write[] {
  if (bookmark === undefined || notesPageMs === undefined) return [];
  const value = { v: RECORD_VERSION, pages: digest(display.pages), page };
  return [{ key: pageNoteKey(bookmark), value, ttlMs: notesPageMs }];
}

export function renamedKey(gateway: string, msisdn: string, sessionId: string): string {
  return storeKey(gateway, msisdn, sessionId, 'renamed');
}

/** The app knows a push by its first id, while the record has moved to the key of the gateway's id. */
export function renamedNote(
  { gateway, msisdn, key, ttlMs, hop }: Place,
  record: SessionRecord | undefined,
): Write[] {
  const { sessionId } = record?.push ?? hop;
  if (sessionId === hop.sessionId) return [];
  return [{ key: renamedKey(gateway, msisdn, sessionId), value: { v: RECORD_VERSION, key }, ttlMs }];
}

/** Takes the record of this caller's latest push out of the store, if it still waits for its first answer. */
export async function claimPush(
  settings: StoreSettings,
  place: Place,
  deadline: number,
): Promise<SessionRecord | undefined> {
  const { gateway, msisdn, hop } = place;
  const note = await settings.store.read(pushNote(place).key);
  if (!isObject(note) || typeof note.sessionId !== 'string' || note.sessionId === hop.sessionId)
    return undefined;
  const key = storeKey(...dialogueParts(gateway, msisdn, { ...hop, sessionId: note.sessionId }));
  const lock = await Lock.take(settings, key, deadline);
  if (!lock) return undefined;
  const record = openRecord(lock.value);
  const waiting =
    !lock.interrupted && record !== UNREADABLE && record?.push !== undefined && record.hops === 1;
  await (waiting ? lock.commit(undefined) : lock.release());
  return waiting ? record : undefined;
}
