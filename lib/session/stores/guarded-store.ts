import type { Acquired, Busy, Claim, RecordStore } from './store.js';

/** Each call that waits keeps its request in memory, about 20 kB. */
const MOST_OVERDUE_CALLS = 200;
const OVERDUE_MS = 2000;
const PROBE_EVERY_MS = 2000;
export const PROBE_KEY = 'ussd:{ping}';

/**
 * Any store, with a bound on the calls that wait for it. Past the bound, calls fail at once. Only overdue calls
 * count, so a burst on a healthy store is not refused.
 */
export class GuardedStore implements RecordStore {
  readonly #store: RecordStore;
  /** Oldest first. */
  readonly #waiting = new Set<{ since: number }>();
  #probedAt = -Infinity;

  constructor(store: RecordStore) {
    this.#store = store;
  }

  acquire(key: string, claim: Claim): Promise<Acquired | Busy> {
    return this.#call(() => this.#store.acquire(key, claim));
  }

  update(key: string, token: string, value: object, ttlMs: number): Promise<boolean> {
    return this.#call(() => this.#store.update(key, token, value, ttlMs));
  }

  commit(key: string, token: string, value: object | undefined, ttlMs: number): Promise<boolean> {
    return this.#call(() => this.#store.commit(key, token, value, ttlMs));
  }

  release(key: string, token: string, keepMark: boolean): Promise<void> {
    return this.#call(() => this.#store.release(key, token, keepMark));
  }

  read(key: string): Promise<unknown> {
    return this.#call(() => this.#store.read(key));
  }

  write(key: string, value: object | undefined, ttlMs: number): Promise<void> {
    return this.#call(() => this.#store.write(key, value, ttlMs));
  }

  async #call<Result>(start: () => Promise<Result>): Promise<Result> {
    const call = { since: performance.now() };
    if (this.#waiting.size >= MOST_OVERDUE_CALLS && this.#isOverBound(call.since)) {
      this.#probe(call.since);
      throw new Error(
        `${this.#waiting.size} calls are still waiting for the store, so it was not called again`,
      );
    }
    this.#waiting.add(call);
    try {
      return await start();
    } finally {
      this.#waiting.delete(call);
    }
  }

  #isOverBound(now: number): boolean {
    let overdue = 0;
    for (const { since } of this.#waiting) {
      if (now - since < OVERDUE_MS) return false;
      if (++overdue === MOST_OVERDUE_CALLS) return true;
    }
    return false;
  }

  /** The waiting calls may never end, as when their connection was replaced. If a new one is answered, they are forgotten. */
  #probe(now: number): void {
    if (now - this.#probedAt < PROBE_EVERY_MS) return;
    this.#probedAt = now;
    const forgetEarlier = (): void => {
      for (const call of this.#waiting) if (call.since <= now) this.#waiting.delete(call);
    };
    this.#store.read(PROBE_KEY).then(forgetEarlier, () => undefined);
  }
}
