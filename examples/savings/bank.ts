// The group's books, in memory. A real bank keeps them in a database.
import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

export const OPENING_BALANCE = 5000;

export interface Member {
  name: string;
  balance: number;
  /** Newest first. */
  entries: { amount: number; other: string }[];
}

interface Account extends Member {
  salt: Buffer;
  pinHash: Buffer;
}

const accounts = new Map<string, Account>();
const outcomes = new Map<string, boolean>();
const deposits = new Set<string>();
const hash = promisify<string, Buffer, number, Buffer>(scrypt);

function account(msisdn: string): Account {
  const found = accounts.get(msisdn);
  if (!found) throw new Error('That number is no member');
  return found;
}

export const member: (msisdn: string) => Member = account;
export const isMember = (msisdn: string): boolean => accounts.has(msisdn);

/** Tells whether the number has joined now. Another dialogue of that number may have been quicker. */
export async function register(msisdn: string, name: string, pin: string): Promise<boolean> {
  const salt = randomBytes(16);
  const pinHash = await hash(pin, salt, 32);
  if (isMember(msisdn)) return false;
  accounts.set(msisdn, { name, balance: OPENING_BALANCE, entries: [], salt, pinHash });
  return true;
}

export async function isPin(msisdn: string, pin: string): Promise<boolean> {
  const { salt, pinHash } = account(msisdn);
  return timingSafeEqual(await hash(pin, salt, 32), pinHash);
}

/** Tells whether the money moved. A second call under one key moves nothing, and gives the first one's result. */
export function transferOnce(key: string, from: string, to: string, amount: number): boolean {
  const earlier = outcomes.get(key);
  if (earlier !== undefined) return earlier;
  const [payer, payee] = [account(from), account(to)];
  const isCovered = amount <= payer.balance;
  outcomes.set(key, isCovered);
  if (!isCovered) return false;
  payer.balance -= amount;
  payee.balance += amount;
  payer.entries.unshift({ amount: -amount, other: payee.name });
  payee.entries.unshift({ amount, other: payer.name });
  return true;
}

/** Tells whether this call has credited the account. A second call under one key credits nothing. */
export function creditOnce(key: string, msisdn: string, amount: number): boolean {
  if (deposits.has(key)) return false;
  const payee = account(msisdn);
  deposits.add(key);
  payee.balance += amount;
  payee.entries.unshift({ amount, other: 'M-Pesa' });
  return true;
}
