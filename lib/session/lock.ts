import { randomBytes } from 'node:crypto';
import { UssdError } from '../errors.js';
import { sleep } from '../timers.js';
import type { Busy, RecordStore } from './stores/store.js';

export interface StoreSettings {
  store: RecordStore;
  /** How long a value that is stored under the lock is kept. */
  ttlMs: number;
}

interface Waiting {
  /** Waits only briefly and then takes the lock by force, so that a dead process cannot keep a caller out. */
  takeOver?: boolean;
  /** How long others wait for this holder. Default: until just after the deadline. */
  leaseMs?: number;
  /** Goes on waiting for this long after the deadline. */
  extraMs?: number;
  onBusy?: (busy: Busy) => void;
}

/** Time for a hop that met its deadline to store its closing screen. */
const LEASE_MARGIN_MS = 500;
/** A value that dialogues share is locked for one round trip, so a dead process blocks it no longer than this. */
const SHORT_LEASE_MS = 1500;
const TAKE_OVER_AFTER_MS = 500;
const LONGEST_PAUSE_MS = 50;

const processToken = randomBytes(9).toString('base64url');
let locksTaken = 0;

function lockLost(): UssdError {
  return new UssdError(
    'USSD_HOP_INTERRUPTED',
    'The hop lost its lock while it ran, to a newer request or because the store lost its data; nothing was saved',
  );
}

/** An exclusive lock on one key of the store. A `deadline` is a `performance.now()` time. */
export class Lock {
  #held = true;

  private constructor(
    private readonly settings: StoreSettings,
    private readonly key: string,
    readonly token: string,
    /** What was stored when the lock was taken. */
    readonly value: unknown,
    /** The previous holder never gave the lock back. */
    readonly interrupted: boolean,
  ) {}

  /** Waits for its turn. Resolves to undefined if the deadline comes first. */
  static async take(
    settings: StoreSettings,
    key: string,
    deadline: number,
    { takeOver = false, leaseMs: fixedLeaseMs, extraMs = 0, onBusy }: Waiting = {},
  ): Promise<Lock | undefined> {
    const token = processToken + (locksTaken++).toString(36);
    const start = performance.now();
    for (let pause = 2, now = start; now < deadline + extraMs; pause *= 2, now = performance.now()) {
      const leaseMs = fixedLeaseMs ?? Math.max(0, Math.ceil(deadline - now)) + LEASE_MARGIN_MS;
      const force =
        takeOver && now < deadline && now - start >= Math.min(TAKE_OVER_AFTER_MS, (deadline - start) / 4);
      const acquired = await settings.store.acquire(key, { token, leaseMs, ttlMs: settings.ttlMs, force });
      if (!('holder' in acquired))
        return new Lock(settings, key, token, acquired.value, acquired.interrupted);
      onBusy?.(acquired);
      await sleep(Math.min(pause, LONGEST_PAUSE_MS));
    }
    return undefined;
  }

  /** For a value that many dialogues share, such as a number's remembered data or its count of wrong PINs. */
  static async takeShared(store: RecordStore, key: string, deadline: number): Promise<Lock> {
    const lock = await Lock.take({ store, ttlMs: SHORT_LEASE_MS }, key, deadline, {
      leaseMs: SHORT_LEASE_MS,
    });
    if (lock) return lock;
    throw new UssdError('USSD_STORE_FAILED', "A caller's data stayed locked; check the store's health");
  }

  get held(): boolean {
    return this.#held;
  }

  /** Stores the value, or erases it, and unlocks. */
  async commit(value: object | undefined, ttlMs = this.settings.ttlMs): Promise<void> {
    const written = await this.settings.store.commit(this.key, this.token, value, ttlMs);
    this.#held = false;
    if (!written) throw lockLost();
  }

  /** Stores the value, and keeps the lock. */
  async update(value: object): Promise<void> {
    if (!(await this.settings.store.update(this.key, this.token, value, this.settings.ttlMs)))
      throw lockLost();
  }

  /** Unlocks without a change. The mark of an interrupted hop stays. */
  async release(): Promise<void> {
    this.#held = false;
    await this.settings.store.release(this.key, this.token, this.interrupted);
  }
}
