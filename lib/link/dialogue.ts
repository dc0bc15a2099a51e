import { randomUUID } from 'node:crypto';
import type { Hop } from '../hop/hop.js';

/** One dialogue on a link: whose turn it is, and its hops. A protocol adds its ids and PDUs. */
export abstract class LinkDialogue<Raw> {
  /** We make our own id, because the centre reuses its ids. */
  readonly sessionId = randomUUID();
  /** `handling`: the app must reply. `waiting`: the caller must. `notified`: the handset must confirm the last screen. */
  phase: 'handling' | 'waiting' | 'notified' | 'closed' = 'handling';
  readonly onClose: (() => void)[] = [];
  #hops = 0;
  #idleTimer: NodeJS.Timeout | undefined;
  #pushListener: ((error?: Error) => void) | undefined;

  /** No two open dialogues have the same `key`. */
  constructor(
    readonly key: number | string,
    readonly msisdn: string,
  ) {}

  /** Tells the centre that this side gives the dialogue up. */
  abstract sendAbort(cause: 'timedOut' | 'released'): void;
  protected abstract raw(fromPdu: Partial<Raw>): Raw;

  hop(type: Hop['type'], fromPdu: Partial<Raw> = {}): Hop<Raw> {
    const { sessionId, msisdn } = this;
    const sequence = this.#hops++;
    return { type, sessionId, sequence, follows: sequence - 1, msisdn, raw: this.raw(fromPdu) };
  }

  onPushSettled(listener: (error?: Error) => void): void {
    this.#pushListener = listener;
  }

  /** Tells `push()` whether its screen arrived. Only the first call counts. */
  settlePush(error?: Error): void {
    this.#pushListener?.(error);
  }

  onIdle(ms: number, listener: () => void): void {
    // A running hop has its own deadline, and its reply starts this timer again.
    this.#idleTimer = setTimeout(() => this.phase !== 'handling' && listener(), ms);
  }

  setPhase(phase: 'handling' | 'waiting' | 'notified'): void {
    this.phase = phase;
    if (phase !== 'handling') this.#idleTimer?.refresh();
  }

  close(): void {
    if (this.phase === 'closed') return;
    this.phase = 'closed';
    clearTimeout(this.#idleTimer);
    for (const forget of this.onClose) forget();
  }
}
