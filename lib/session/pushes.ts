import type { Hop } from '../hop/hop.js';
import { isObject } from '../options.js';
import { Lock, type StoreSettings } from './lock.js';
import { dialogueParts, RECORD_VERSION, storeKey, UNREADABLE, type SessionRecord } from './record.js';

// A gateway may answer a push under a session id of its own. A note by address finds the dialogue then.

function noteKey(gateway: string, msisdn: string): string {
  return storeKey(gateway, msisdn, '', 'push');
}

export function notePush(
  { store, ttlMs }: StoreSettings,
  gateway: string,
  msisdn: string,
  sessionId: string,
): Promise<void> {
  return store.write(noteKey(gateway, msisdn), { v: RECORD_VERSION, sessionId }, ttlMs);
}

/** Takes the record of this caller's latest push out of the store, if it still waits for its first answer. */
export async function claimPush(
  settings: StoreSettings,
  { gateway, msisdn, hop, deadline }: { gateway: string; msisdn: string; hop: Hop; deadline: number },
): Promise<SessionRecord | undefined> {
  const note = await settings.store.read(noteKey(gateway, msisdn));
  if (!isObject(note) || typeof note.sessionId !== 'string' || note.sessionId === hop.sessionId)
    return undefined;
  const lock = await Lock.take(
    settings,
    storeKey(...dialogueParts(gateway, msisdn, { ...hop, sessionId: note.sessionId })),
    deadline,
  );
  if (!lock) return undefined;
  const record = lock.stored;
  const waiting =
    !lock.interrupted && record !== UNREADABLE && record?.push !== undefined && record.hops === 1;
  await (waiting ? lock.commit(undefined) : lock.release());
  return waiting ? record : undefined;
}
