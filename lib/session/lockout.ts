// Counts a phone number's attempts at a PIN, across dials, gateways and processes.
import { isObject } from '../options.js';
import { Lock } from './lock.js';
import { storeKey } from './record.js';
import type { RecordStore } from './stores/store.js';

const LOCKOUT_VERSION = 1;
/** How long a count is kept after its last change, or after its lock has ended. */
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
  /** When the lock ends, by the clock. */
  until?: number;
}

export interface CountedAttempt {
  isLast: boolean;
  reset(): Promise<void>;
  giveBack(): Promise<void>;
}

function keyOf(msisdn: string, name: string): string {
  return storeKey(msisdn, name, 'lockout');
}

/** The count as it stands now. It has `until` only while the lock lasts. */
function countIn(stored: unknown): Count {
  const { attempts, locks, until } =
    isObject(stored) && stored.v === LOCKOUT_VERSION ? stored : ({} as Partial<Count>);
  const count: Count = { v: LOCKOUT_VERSION, attempts: Number(attempts) || 0, locks: Number(locks) || 0 };
  if (typeof until !== 'number') return count;
  return until > Date.now() ? { ...count, until } : { ...count, attempts: 0 };
}

function save(lock: Lock, count: Count): Promise<void> {
  return lock.commit(count, KEPT_MS + Math.max(0, (count.until ?? 0) - Date.now()));
}

/** The last attempt starts the lock at once, so that it holds even if the process dies while checking. */
function withAttempt({ attempts, locks }: Count, limits: Limits): Count {
  const count: Count = { v: LOCKOUT_VERSION, attempts: attempts + 1, locks };
  if (count.attempts < limits.attempts) return count;
  const times = [limits.forMs].flat();
  return { ...count, locks: locks + 1, until: Date.now() + (times[Math.min(locks, times.length - 1)] ?? 0) };
}

/** A lock that another attempt started stays. */
function withoutAttempt(count: Count, counted: Count): Count {
  const attempts = Math.max(0, count.attempts - 1);
  const startedLock = counted.until !== undefined && count.until === counted.until;
  return startedLock ? { v: LOCKOUT_VERSION, attempts, locks: count.locks - 1 } : { ...count, attempts };
}

export async function isLockedOut(store: RecordStore, msisdn: string, name: string): Promise<boolean> {
  return countIn(await store.read(keyOf(msisdn, name))).until !== undefined;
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
  if (count.until !== undefined) return lock.release().then(() => undefined);
  const counted = withAttempt(count, limits);
  await save(lock, counted);
  return {
    isLast: counted.until !== undefined,
    reset: () => unlock(store, msisdn, limits.name, performance.now() + SETTLE_MS),
    async giveBack() {
      const again = await Lock.takeShared(store, key, performance.now() + SETTLE_MS);
      await save(again, withoutAttempt(countIn(again.value), counted));
    },
  };
}
