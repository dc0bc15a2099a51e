import { warnOnce } from '../../warnings.js';
import { ExpiringMap } from './expiring-map.js';
import type { SessionStore } from './store.js';

const MAX_RECORDS = 200_000;

/** The default store. express-session's own is unbounded, and frees a record only when it is read. */
export class MemoryStore implements SessionStore {
  readonly #records = new ExpiringMap<string>();
  readonly #maxRecords: number;

  constructor(maxRecords = MAX_RECORDS) {
    this.#maxRecords = maxRecords;
  }

  get(key: string, callback: (error: unknown, value?: unknown) => void): void {
    const json = this.#records.get(key);
    callback(null, json === undefined ? undefined : JSON.parse(json));
  }

  set(key: string, value: { cookie: { maxAge: number } }, callback: () => void): void {
    this.#records.set(key, JSON.stringify(value), value.cookie.maxAge);
    if (this.#records.size > this.#maxRecords) {
      this.#records.dropOldest(Math.ceil(this.#maxRecords / 100));
      warnOnce(
        'USSD_MEMORY_STORE_FULL',
        `The memory store holds ${this.#maxRecords} records and drops the oldest. Pass ussdSession() a client of Redis or of a database.`,
      );
    }
    callback();
  }

  destroy(key: string, callback: () => void): void {
    this.#records.delete(key);
    callback();
  }
}
