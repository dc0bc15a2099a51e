// Counts a phone number's attempts at a PIN, across dials, gateways and processes.
import { isObject } from '../options.js';
import { Lock } from './lock.js';
import { storeKey } from './record.js';
import type { RecordStore } from './stores/store.js';

const LOCKOUT_VERSION = 1;
/** How long a count is kept beyond the longest lock. */
const KEPT_MS = 90 * 24 * 60 * 60_000;
/** How long settling an attempt may wait. It is done even when the hop's deadline has passed. */
const SETTLE_MS = 2000;

interface Limits {
  name: string;
  attempts: number;
  forMs: number | readonly number[];
}

/** This is stored. */
interface Count {
  v: typeof LOCKOUT_VERSION;
  /** Since the last accepted answer, or the end of the last lock. */
  attempts: number;
  /** How many locks have started since the last accepted answer. */
  locks: number;
  /** The id of the last lock. It lasts while a second key is in the store, so the store's clock times it. */
  lock?: string;
}

export interface CountedAttempt {
  isLast: boolean;
  reset(): Promise<void>;
  giveBack(): Promise<void>;
}

function keyOf(msisdn: string, name: string): string {
  return storeKey(msisdn, name, 'lockout');
}

function countIn(stored: unknown): Count {
  const { attempts, locks, lock }: Partial<Count> =
    isObject(stored) && stored.v === LOCKOUT_VERSION ? stored : {};
  return { v: LOCKOUT_VERSION, attempts: Number(attempts) || 0, locks: Number(locks) || 0, lock };
}

async function isLocked(store: RecordStore, key: string, { lock }: Count): Promise<boolean> {
  return lock !== undefined && (await store.read(`${key}:until`)) !== undefined;
}

/** A lock that another attempt started stays. */
function withoutAttempt(count: Count, counted: Count): Count {
  const attempts = Math.max(0, count.attempts - 1);
  const startedLock = counted.lock !== undefined && count.lock === counted.lock;
  return startedLock ? { v: LOCKOUT_VERSION, attempts, locks: count.locks - 1 } : { ...count, attempts };
}

export async function isLockedOut(store: RecordStore, msisdn: string, name: string): Promise<boolean> {
  const key = keyOf(msisdn, name);
  return isLocked(store, key, countIn(await store.read(key)));
}

export async function unlock(
  store: RecordStore,
  msisdn: string,
  name: string,
  deadline: number,
): Promise<void> {
  await (await Lock.takeShared(store, keyOf(msisdn, name), deadline)).commit(undefined);
}

/** Counts an attempt that is about to be checked. Resolves to undefined if the number is locked. */
export async function countAttempt(
  store: RecordStore,
  msisdn: string,
  limits: Limits,
  deadline: number,
): Promise<CountedAttempt | undefined> {
  const key = keyOf(msisdn, limits.name);
  const lock = await Lock.takeShared(store, key, deadline);
  const count = countIn(lock.value);
  if (await isLocked(store, key, count)) return lock.release().then(() => undefined);

  const attempts = (count.lock === undefined ? count.attempts : 0) + 1;
  const isLast = attempts >= limits.attempts;
  const times = [limits.forMs].flat();
  const lockMs = times[Math.min(count.locks, times.length - 1)] ?? 0;
  const keptMs = KEPT_MS + Math.max(...times);
  // The last attempt starts the lock at once, so that it holds even if the process dies while checking.
  if (isLast) await store.write(`${key}:until`, { v: LOCKOUT_VERSION }, lockMs);
  const counted = {
    ...count,
    attempts,
    locks: count.locks + Number(isLast),
    lock: isLast ? lock.token : undefined,
  };
  await lock.commit(counted, keptMs);
  return {
    isLast,
    reset: () => unlock(store, msisdn, limits.name, performance.now() + SETTLE_MS),
    async giveBack() {
      const again = await Lock.takeShared(store, key, performance.now() + SETTLE_MS);
      await again.commit(withoutAttempt(countIn(again.value), counted), keptMs);
    },
  };
}
