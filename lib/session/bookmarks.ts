// A flow makes a bookmark. The session reads only its owner, which is the dialogue that left it.
import { isObject } from '../options.js';
import type { Display } from '../screen/display.js';
import { Lock, type StoreSettings } from './lock.js';
import { closedRecord } from './next-record.js';
import { openRecord, UNREADABLE } from './record.js';

interface Owner {
  /** The key of its record. */
  key: string;
  id: string;
}

function ownerOf(bookmark: unknown): Partial<Owner> {
  return isObject(bookmark) && isObject(bookmark.owner) ? bookmark.owner : {};
}

/**
 * Takes a bookmark out of the store, and closes its owner with the screen `closing`. Both happen under the owner's
 * lock, so that of its own next hop and any number of resumes, exactly one goes on.
 */
export async function takeBookmark(
  settings: StoreSettings,
  key: string,
  accepts: (bookmark: unknown) => boolean,
  taker: { key: string; deadline: number; closing: Display },
): Promise<unknown> {
  const { store } = settings;
  for (let bookmark = await store.read(key); accepts(bookmark);) {
    const owner = ownerOf(bookmark);
    const apart = owner.key !== undefined && owner.key !== taker.key;
    const lock = await Lock.take(settings, (apart && owner.key) || key, taker.deadline);
    if (!lock) break;
    try {
      bookmark = await store.read(key);
      if (ownerOf(bookmark).id !== owner.id || !accepts(bookmark)) continue;
      await store.write(key, undefined, 0);
      const record = openRecord(lock.value);
      if (!apart || record === UNREADABLE || !record || record.id !== owner.id) return bookmark;
      // The owner meant to erase the bookmark, and that write was lost.
      if (record.bookmark !== key) break;
      await lock.commit(closedRecord(record, lock.token, taker.closing));
      return bookmark;
    } finally {
      if (lock.held) await lock.release();
    }
  }
  return undefined;
}
