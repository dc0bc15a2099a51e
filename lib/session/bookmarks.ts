// A bookmark is a flow's, and opaque here but for its owner: the dialogue that left it.
import { isObject } from '../options.js';
import type { Display } from '../screen/display.js';
import { Lock, type StoreSettings } from './lock.js';
import { closedRecord } from './next-record.js';
import { UNREADABLE, type SessionRecord } from './record.js';
import type { RecordStore } from './stores/store.js';

interface Owner {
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

/** The bookmark that the store may hold for one dialogue. */
export class OwnBookmark {
  key: string | undefined;
  readonly #store: RecordStore;

  constructor(store: RecordStore) {
    this.#store = store;
  }

  write({ key, value, ttlMs }: BookmarkWrite, recordKey: string, { id }: SessionRecord): Promise<void> {
    this.key = key;
    return this.#store.write(key, { ...value, owner: { key: recordKey, id } }, ttlMs);
  }

  erase(key = this.key): Promise<void> | undefined {
    if (key === undefined) return undefined;
    this.key = undefined;
    return this.#store.write(key, undefined, 0).catch((error: unknown) => {
      // Closing the dialogue tries again.
      this.key = key;
      throw error;
    });
  }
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
      const record = lock.stored;
      if (!apart || record === UNREADABLE || !record || record.id !== owner.id) return bookmark;
      // The owner has given it up, and only the erasing was lost.
      if (record.bookmark !== key) break;
      await lock.commit(closedRecord(record, lock.token, taker.closing));
      return bookmark;
    } finally {
      if (lock.held) await lock.release();
    }
  }
  return undefined;
}
