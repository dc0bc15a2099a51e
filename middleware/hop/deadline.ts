import { UssdError } from '../../lib/errors.js';
import type { HopEvent } from '../../lib/hop/state.js';

const STORE_MARGIN_MS = 250;

/** A hop's time limit. Just before it ends, a hop that still waits for the store fails as a store error. */
export class Deadline {
  /** `performance.now()` times. */
  readonly start = performance.now();
  readonly at: number;
  readonly #raise: (event: HopEvent) => void;
  #timer: NodeJS.Timeout;
  #reminder: NodeJS.Timeout | undefined;

  constructor(
    limitMs: number,
    storeWaitingSince: () => number | undefined,
    raise: (event: HopEvent) => void,
  ) {
    const margin = Math.min(STORE_MARGIN_MS, Math.floor(limitMs / 5));
    this.#raise = raise;
    this.at = this.start + limitMs;
    this.#timer = setTimeout(() => {
      const now = performance.now();
      if (now - (storeWaitingSince() ?? Infinity) < margin) {
        this.#timer = setTimeout(() => raise(this.missed()), Math.max(0, this.at - now));
        return;
      }
      const message = 'The session store did not answer in time; check its health';
      raise({ name: 'fault', error: new UssdError('USSD_STORE_FAILED', message) });
    }, limitMs - margin);
  }

  get passed(): boolean {
    return performance.now() >= this.at;
  }

  remind(afterMs: number, event: HopEvent): void {
    this.#reminder = setTimeout(this.#raise, afterMs, event);
  }

  missed(): HopEvent {
    const advice = 'make sure every path calls res.ussd.menu() or end(), and do slow work after the reply';
    const message = `No reply within ${Math.round(this.at - this.start)} ms; ${advice}`;
    return { name: 'deadline', error: new UssdError('USSD_DEADLINE', message) };
  }

  clear(): void {
    clearTimeout(this.#timer);
    clearTimeout(this.#reminder);
  }
}
