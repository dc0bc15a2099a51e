import { setRealTimeout } from '../../timers.js';

const ROWS = 500;
const PAUSE_MS = 10;
const SHORTEST_GAP_MS = 1000;
const LONGEST_GAP_MS = 60_000;

/** Deletes expired rows in small batches, beside the hops. After a failure, the next use starts it again. */
export class Sweeper {
  readonly #deleteExpired: (limit: number) => Promise<number>;
  readonly #gapMs: number;
  readonly #idleMs: number;
  #sweeps = false;
  #usedAt = 0;

  /** After `idleMs` without a use, the sweeps stop until the next one. */
  constructor(deleteExpired: (limit: number) => Promise<number>, ttlMs: number, idleMs: number) {
    this.#deleteExpired = deleteExpired;
    this.#gapMs = Math.min(Math.max(ttlMs, SHORTEST_GAP_MS), LONGEST_GAP_MS);
    this.#idleMs = idleMs;
  }

  noteUse(): void {
    this.#usedAt = performance.now();
    if (this.#sweeps) return;
    this.#sweeps = true;
    this.#sweepAfter(SHORTEST_GAP_MS);
  }

  #sweepAfter(ms: number): void {
    const goOn = (deleted: number): void => {
      if (deleted === ROWS) this.#sweepAfter(PAUSE_MS);
      else if (performance.now() - this.#usedAt < this.#idleMs) this.#sweepAfter(this.#gapMs);
      else this.#sweeps = false;
    };
    setRealTimeout(() => {
      this.#deleteExpired(ROWS).then(goOn, () => (this.#sweeps = false));
    }, ms).unref();
  }
}
