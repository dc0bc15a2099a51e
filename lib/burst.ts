/** Tells when something has happened many times in a short while. */
export class Burst {
  readonly #count: number;
  readonly #withinMs: number;
  /** The latest `performance.now()` times, oldest first. */
  #times: number[] = [];

  constructor(count: number, withinMs: number) {
    this.#count = count;
    this.#withinMs = withinMs;
  }

  /** Counts one more, and tells whether that makes a burst. */
  add(): boolean {
    const now = performance.now();
    this.#times = [...this.#times, now].slice(-this.#count);
    return this.#times.length === this.#count && now - (this.#times[0] ?? now) <= this.#withinMs;
  }
}
