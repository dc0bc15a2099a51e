// Changes a value that many dialogues share, such as a number's remembered data or its count of wrong PINs.
import { randomUUID } from 'node:crypto';
import { UssdError } from '../errors.js';
import { sleep } from '../timers.js';
import type { RecordStore } from './stores/store.js';

/** The lock is held for one round trip, so this is the longest that a dead process can keep it. */
const LEASE_MS = 1500;
const PAUSE_MS = 10;

interface Changed<Result> {
  /** Undefined erases. */
  value: object | undefined;
  ttlMs: number;
  result: Result;
}

/** Works under a lock, so that no dialogue undoes another's change. `deadline` is a `performance.now()` time. */
export async function changeValue<Result>(
  store: RecordStore,
  key: string,
  deadline: number,
  change: (stored: unknown) => Changed<Result>,
): Promise<Result> {
  for (; performance.now() < deadline; await sleep(PAUSE_MS)) {
    const token = randomUUID();
    const found = await store.acquire(key, { token, leaseMs: LEASE_MS, ttlMs: LEASE_MS, force: false });
    if ('holder' in found) continue;
    const { value, ttlMs, result } = change(found.value);
    if (await store.commit(key, token, value, ttlMs)) return result;
  }
  throw new UssdError('USSD_STORE_FAILED', "A number's data stayed locked; check the store's health");
}

export function eraseValue(store: RecordStore, key: string, deadline: number): Promise<void> {
  return changeValue(store, key, deadline, () => ({ value: undefined, ttlMs: 0, result: undefined }));
}
