import { randomUUID } from 'node:crypto';
import type { Hop } from '../hop/hop.js';
import type { StoreSettings } from './lock.js';
import { dialogueParts, openRecord, storeKey } from './record.js';
import { readHop, stepFor } from './step.js';

const LEASE_MS = 500;

/** Whether the session would begin a dialogue for this hop. It changes nothing in the store. */
export async function isNewDial(
  { store, ttlMs }: StoreSettings,
  gateway: string,
  msisdn: string,
  hop: Hop,
): Promise<boolean> {
  const key = storeKey(...dialogueParts(gateway, msisdn, hop));
  const begins = (value: unknown, interrupted: boolean): boolean => {
    const stored = openRecord(value);
    const findings = { interrupted, early: false };
    return stepFor(readHop(hop, stored, findings), stored, findings).kind === 'begin';
  };
  // Most inputs are told by one read.
  if (hop.type === 'input' && !begins(await store.read(key), false)) return false;
  // Only the lock shows a first hop that another process is still handling.
  const token = randomUUID();
  const found = await store.acquire(key, { token, leaseMs: LEASE_MS, ttlMs, force: false });
  if ('holder' in found) return false;
  await store.release(key, token, found.interrupted);
  return begins(found.value, found.interrupted);
}
