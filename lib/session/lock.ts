import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { UssdError } from '../errors.js';
import { openRecord, type SessionRecord, type Stored } from './record.js';
import type { Acquired, Busy, RecordStore } from './stores/store.js';

export interface StoreSettings {
  store: RecordStore;
  ttlMs: number;
  secret: string;
}

/** Time for a hop that met its deadline to store its closing screen. */
const LEASE_MARGIN_MS = 500;
const TAKE_OVER_AFTER_MS = 500;
const LONGEST_PAUSE_MS = 50;

const processToken = randomBytes(9).toString('base64url');
let holds = 0;

function lockLost(): UssdError {
  return new UssdError(
    'USSD_HOP_INTERRUPTED',
    'The hop lost its lock while it ran, to a newer request or because the store lost its data; nothing was saved',
  );
}

/** One hop's exclusive lock on a dialogue's record. */
export class Lock {
  readonly token: string;
  readonly stored: Stored;
  readonly interrupted: boolean;
  readonly #settings: StoreSettings;
  readonly #key: string;
  #held = true;

  private constructor(settings: StoreSettings, key: string, token: string, { value, interrupted }: Acquired) {
    this.#settings = settings;
    this.#key = key;
    this.token = token;
    this.stored = openRecord(value);
    this.interrupted = interrupted;
  }

  /**
   * Waits for its turn, or gives up at `deadline` (a `performance.now()` time). With `takeOver` it waits
   * only briefly, so that a dead process cannot keep a caller from dialling again.
   */
  static async take(
    settings: StoreSettings,
    key: string,
    deadline: number,
    { takeOver = false, onBusy }: { takeOver?: boolean; onBusy?: (busy: Busy) => void } = {},
  ): Promise<Lock | undefined> {
    const token = processToken + (holds++).toString(36);
    const start = performance.now();
    for (let pause = 2, now = start; now < deadline; pause *= 2, now = performance.now()) {
      const leaseMs = Math.ceil(deadline - now) + LEASE_MARGIN_MS;
      const force = takeOver && now - start >= Math.min(TAKE_OVER_AFTER_MS, (deadline - start) / 4);
      const acquired = await settings.store.acquire(key, { token, leaseMs, ttlMs: settings.ttlMs, force });
      if (!('holder' in acquired)) return new Lock(settings, key, token, acquired);
      onBusy?.(acquired);
      await sleep(Math.min(pause, LONGEST_PAUSE_MS));
    }
    return undefined;
  }

  get held(): boolean {
    return this.#held;
  }

  /** Stores the record, or erases it, and lets go. */
  async commit(record: SessionRecord | undefined): Promise<void> {
    const written = await this.#settings.store.commit(this.#key, this.token, record, this.#settings.ttlMs);
    this.#held = false;
    if (!written) throw lockLost();
  }

  /** Stores the record, and holds on. */
  async update(record: SessionRecord): Promise<void> {
    if (!(await this.#settings.store.update(this.#key, this.token, record, this.#settings.ttlMs)))
      throw lockLost();
  }

  /** Lets go without a change. The mark of an interrupted hop stays. */
  async release(): Promise<void> {
    this.#held = false;
    await this.#settings.store.release(this.#key, this.token, this.interrupted);
  }
}
