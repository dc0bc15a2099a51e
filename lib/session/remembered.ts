// What outlives a dialogue: some properties of the session, under a key for the number alone.
import { randomUUID } from 'node:crypto';
import { UssdError } from '../errors.js';
import { isObject } from '../options.js';
import { sleep } from '../timers.js';
import { RECORD_VERSION, storeKey } from './record.js';
import type { RecordStore } from './stores/store.js';

export type Data = Record<string, unknown>;

/** The lock is held for one round trip, so this is the longest that a dead process can keep it. */
const LEASE_MS = 1500;
const PAUSE_MS = 10;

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
    return this.#replace(ttlMs, deadline, (data) => {
      const kept = Object.entries({ ...data, ...changes }).filter(([, value]) => value !== undefined);
      return kept.length > 0 ? Object.fromEntries(kept) : undefined;
    });
  }

  async erase(deadline: number): Promise<void> {
    await this.#replace(0, deadline, () => undefined);
  }

  /** Under a lock, so that no dialogue undoes another's change, or brings back what was erased. */
  async #replace(
    ttlMs: number,
    deadline: number,
    change: (data: Data | undefined) => Data | undefined,
  ): Promise<Data | undefined> {
    for (; performance.now() < deadline; await sleep(PAUSE_MS)) {
      const token = randomUUID();
      const found = await this.#store.acquire(this.#key, {
        token,
        leaseMs: LEASE_MS,
        ttlMs: LEASE_MS,
        force: false,
      });
      if ('holder' in found) continue;
      const data = change(dataIn(found.value));
      if (await this.#store.commit(this.#key, token, data && { v: RECORD_VERSION, data }, ttlMs)) return data;
    }
    throw new UssdError(
      'USSD_STORE_FAILED',
      "A number's remembered data stayed locked; check the store's health",
    );
  }
}
