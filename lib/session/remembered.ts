// What outlives a dialogue: some properties of the session, under a key for the number alone.
import { isObject } from '../options.js';
import { changeValue, eraseValue } from './change-value.js';
import { RECORD_VERSION, storeKey } from './record.js';
import type { RecordStore } from './stores/store.js';

export type Data = Record<string, unknown>;

function dataIn(stored: unknown): Data | undefined {
  return isObject(stored) && stored.v === RECORD_VERSION && isObject(stored.data) ? stored.data : undefined;
}

/** One number's remembered data. A `deadline` is a `performance.now()` time. */
export class Remembered {
  readonly #store: RecordStore;
  readonly #key: string;

  constructor(store: RecordStore, msisdn: string) {
    this.#store = store;
    this.#key = storeKey(msisdn, 'remembered');
  }

  async read(): Promise<Data | undefined> {
    return dataIn(await this.#store.read(this.#key));
  }

  /** Keeps the data for another `ttlMs`, with these changes, and gives it. An undefined value removes. */
  renew(changes: Data, ttlMs: number, deadline: number): Promise<Data | undefined> {
    return changeValue(this.#store, this.#key, deadline, (stored) => {
      const kept = Object.entries({ ...dataIn(stored), ...changes }).filter(
        ([, value]) => value !== undefined,
      );
      const data = kept.length > 0 ? Object.fromEntries(kept) : undefined;
      return { value: data && { v: RECORD_VERSION, data }, ttlMs, result: data };
    });
  }

  erase(deadline: number): Promise<void> {
    return eraseValue(this.#store, this.#key, deadline);
  }
}
