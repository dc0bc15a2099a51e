import { toError } from '../../errors.js';
import { isObject } from '../../options.js';
import { ExpiringMap } from './expiring-map.js';
import {
  UNREADABLE,
  type Acquired,
  type Busy,
  type Claim,
  type SessionStore,
  type RecordStore,
} from './store.js';

/** Not every store honours the expiry that it is given. */
function hasExpired(value: unknown): boolean {
  if (!isObject(value) || !isObject(value.cookie)) return false;
  return new Date(value.cookie.expires as string).getTime() <= Date.now();
}

/** Records in any express-session store, with locks that hold within this process. */
export class ExpressRecordStore implements RecordStore {
  readonly #store: SessionStore;
  readonly #locks = new ExpiringMap<{ token: string; until: number; value?: object }>();

  constructor(store: SessionStore) {
    this.#store = store;
  }

  async acquire(key: string, { token, leaseMs, ttlMs, force }: Claim): Promise<Acquired | Busy> {
    const earlier = this.#locks.get(key);
    if (earlier && earlier.until > performance.now() && !force)
      return { holder: earlier.token, value: earlier.value };
    this.#locks.set(key, { token, until: performance.now() + leaseMs }, leaseMs + ttlMs);
    try {
      return { value: await this.read(key), interrupted: earlier !== undefined };
    } catch (error) {
      await this.release(key, token, earlier !== undefined);
      throw error;
    }
  }

  async update(key: string, token: string, value: object, ttlMs: number): Promise<boolean> {
    const lock = this.#locks.get(key);
    if (lock?.token !== token) return false;
    await this.write(key, (lock.value = value), ttlMs);
    return this.#locks.get(key) === lock;
  }

  async commit(key: string, token: string, value: object | undefined, ttlMs: number): Promise<boolean> {
    if (this.#locks.get(key)?.token !== token) return false;
    try {
      await this.write(key, value, ttlMs);
    } catch (error) {
      // The lapsed lock stays as a mark, or a repeat would run the handler again on the old record.
      await this.release(key, token, true);
      throw error;
    }
    await this.release(key, token, false);
    return true;
  }

  release(key: string, token: string, keepMark: boolean): Promise<void> {
    const lock = this.#locks.get(key);
    if (lock?.token === token && keepMark) lock.until = 0;
    else if (lock?.token === token) this.#locks.delete(key);
    return Promise.resolve();
  }

  read(key: string): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#store.get(key, (error, value) => {
        if (isObject(error) && error.name === 'SyntaxError') resolve(UNREADABLE);
        // The store contract lets a file store report a missing record as ENOENT.
        else if (error && (error as NodeJS.ErrnoException).code !== 'ENOENT') reject(toError(error));
        else resolve(hasExpired(value) ? undefined : (value ?? undefined));
      });
    });
  }

  write(key: string, value: object | undefined, ttlMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const done = (error?: unknown): void => (error ? reject(toError(error)) : resolve());
      if (value === undefined) return this.#store.destroy(key, done);
      // Stores take a record's lifetime from its cookie.
      const cookie = { originalMaxAge: ttlMs, maxAge: ttlMs, expires: new Date(Date.now() + ttlMs) };
      this.#store.set(key, { ...value, cookie } as never, done);
    });
  }
}
