// A bookmark is a flow's, and opaque here but for its owner: the dialogue that left it.
import { isObject } from '../options.js';
import type { Display } from '../screen/display.js';
import { closedRecord } from './step.js';
import { Lock, type StoreSettings } from './lock.js';
import { UNREADABLE } from './record.js';

export interface Owner {
  /** The key of its record. */
  key: string;
  id: string;
}

/** A value that is undefined erases. */
export interface BookmarkWrite {
  key: string;
  value: object | undefined;
  ttlMs: number;
}

function ownerOf(bookmark: unknown): Partial<Owner> {
  return isObject(bookmark) && isObject(bookmark.owner) ? bookmark.owner : {};
}

/**
 * Takes a bookmark out of the store, and closes its owner with the screen `closing`. Both happen under the owner's
 * lock, so that of its own next hop and any number of resumes, exactly one goes on.
 */
export async function takeBookmark(
  shelf: StoreSettings,
  key: string,
  accepts: (bookmark: unknown) => boolean,
  taker: { key: string; deadline: number; closing: Display },
): Promise<unknown> {
  const { vault } = shelf;
  for (let bookmark = await vault.read(key); accepts(bookmark);) {
    const owner = ownerOf(bookmark);
    const apart = owner.key !== undefined && owner.key !== taker.key;
    const hold = await Lock.take(shelf, (apart && owner.key) || key, taker.deadline);
    if (!hold) break;
    try {
      bookmark = await vault.read(key);
      if (ownerOf(bookmark).id !== owner.id || !accepts(bookmark)) continue;
      await vault.write(key, undefined, 0);
      const record = hold.stored;
      if (!apart || record === UNREADABLE || !record || record.id !== owner.id) return bookmark;
      // The owner has given it up, and only the erasing was lost.
      if (record.bookmark !== key) break;
      await hold.commit(closedRecord(record, hold.token, taker.closing));
      return bookmark;
    } finally {
      if (hold.held) await hold.release();
    }
  }
  return undefined;
}
