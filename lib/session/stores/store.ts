/** Stands for a record that is corrupt, or of a later version. */
export const UNREADABLE = Symbol('unreadable');

/** The version of the layout of a row or a document in a database. What it holds has a version of its own. */
export const STORE_VERSION = 1;

/** A value as a database gave it. */
export function parseStored(json: string | undefined, version: number | undefined): unknown {
  if (json === undefined) return undefined;
  try {
    return version === STORE_VERSION ? JSON.parse(json) : UNREADABLE;
  } catch {
    return UNREADABLE;
  }
}

export interface Claim {
  token: string;
  /** How long others must wait for the holder. */
  leaseMs: number;
  /** How long a lock that was never given back stays on, as the mark of an interrupted hop. */
  ttlMs: number;
  /** Take the lock even from a living holder. */
  force: boolean;
}

export interface Acquired {
  value: unknown;
  /** The previous holder never gave the lock back. */
  interrupted: boolean;
}

export interface Busy {
  /** The token of the lock's holder. */
  holder: string;
  /** At least what the holder has written under its lock. */
  value: unknown;
}

/**
 * Storage with a lock for each key. Every store keeps these rules:
 * - A value that is undefined is absent. One that has expired is never read, and one that does not parse is UNREADABLE.
 * - Each method is atomic, and a store that processes share times values and locks by its own clock.
 * - A lock and its key's value expire apart. Writing without the lock leaves the lock as it is.
 * - If the client may send a call again after a lost reply, the second one gives the first one's result.
 */
export interface RecordStore {
  /** Locks and reads. */
  acquire(key: string, claim: Claim): Promise<Acquired | Busy>;
  /** Writes, and keeps the lock. False, with nothing written, if the lock has passed to another. */
  update(key: string, token: string, value: object, ttlMs: number): Promise<boolean>;
  /** Writes and unlocks. False, with nothing written, if the lock has passed to another. */
  commit(key: string, token: string, value: object | undefined, ttlMs: number): Promise<boolean>;
  /** With `keepMark`, the lock lapses but stays, so that the next holder is told of an interruption too. */
  release(key: string, token: string, keepMark: boolean): Promise<void>;
  /** Without a lock. */
  read(key: string): Promise<unknown>;
  /** Without a lock. */
  write(key: string, value: object | undefined, ttlMs: number): Promise<void>;
}

/** The part of express-session's store contract that is used here. */
export interface SessionStore {
  get(key: string, callback: (error: unknown, value?: unknown) => void): void;
  set(key: string, value: never, callback: (error?: unknown) => void): void;
  destroy(key: string, callback: (error?: unknown) => void): void;
}
