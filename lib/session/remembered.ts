// The option `remember`: some properties of the session outlive the dialogue, under a key for the number alone.
// A dialogue's record carries them too, so only a dial or a change costs a call to the store.
import { isObject } from '../options.js';
import { plainAnswer } from '../plain-answer.js';
import { Lock } from './lock.js';
import { RECORD_VERSION, storeKey, type Data } from './record.js';
import type { RecordStore } from './stores/store.js';

/** The remembered properties as the handlers got them. They are JSON, because a handler may change one in place. */
export type RememberedBefore = ReadonlyMap<string, string | undefined>;

/** Stored beside a record's data: the names that have held a secret in this dialogue. */
const WITHHELD = 'ussd:withheld';
/** Shorter answers are part of almost any text. */
const SHORTEST_PART = 3;

function keyOf(msisdn: string): string {
  return storeKey(msisdn, 'remembered');
}

function dataIn(stored: unknown): Data | undefined {
  return isObject(stored) && stored.v === RECORD_VERSION && isObject(stored.data) ? stored.data : undefined;
}

export async function readRemembered(store: RecordStore, msisdn: string): Promise<Data | undefined> {
  return dataIn(await store.read(keyOf(msisdn)));
}

/** Keeps the data for another `rememberMs`, with these changes, and gives it. An undefined value removes. */
export async function renewRemembered(
  { store, rememberMs }: { store: RecordStore; rememberMs: number },
  msisdn: string,
  changes: Data,
  deadline: number,
): Promise<Data | undefined> {
  const lock = await Lock.takeShared(store, keyOf(msisdn), deadline);
  const kept = Object.entries({ ...dataIn(lock.value), ...changes }).filter(
    ([, value]) => value !== undefined,
  );
  const data = kept.length > 0 ? Object.fromEntries(kept) : undefined;
  await lock.commit(data && { v: RECORD_VERSION, data }, rememberMs);
  return data;
}

export async function eraseRemembered(store: RecordStore, msisdn: string, deadline: number): Promise<void> {
  await (await Lock.takeShared(store, keyOf(msisdn), deadline)).commit(undefined);
}

/** A record's data, less the library's own note in it. */
export function appData(data: Data | undefined): Data | undefined {
  if (data?.[WITHHELD] === undefined) return data;
  return Object.fromEntries(Object.entries(data).filter(([name]) => name !== WITHHELD));
}

export function withheldIn(data: Data | undefined): string[] {
  const names = data?.[WITHHELD];
  return Array.isArray(names) ? names.filter((name) => typeof name === 'string') : [];
}

/** A later hop does not know the secret, so the record tells it which names not to remember. */
export function withWithheld(data: Data | undefined, names: string[]): Data | undefined {
  return names.length > 0 ? { ...data, [WITHHELD]: names } : data;
}

export function changesSince(
  before: RememberedBefore | undefined,
  data: Data | undefined,
): [string, unknown][] {
  return [...(before ?? [])].flatMap(([name, earlier]): [string, unknown][] => {
    const json = JSON.stringify(data?.[name]) as string | undefined;
    return json === earlier ? [] : [[name, json && JSON.parse(json)]];
  });
}

function isPartOf(text: string, answer: string): boolean {
  return answer.length < SHORTEST_PART ? text === answer : text.includes(answer);
}

/** Whether a JSON value holds the secret: as it was typed, in plain digits, or as a number. */
export function holdsSecret(value: unknown, secret: string, isInText = isPartOf): boolean {
  const answer = plainAnswer(secret);
  if (answer === '') return false;
  if (typeof value === 'object' && value !== null) {
    const parts: unknown[] = Array.isArray(value) ? value : Object.entries(value).flat();
    return parts.some((part) => holdsSecret(part, answer, isInText));
  }
  if (typeof value === 'number') return value === Number(answer);
  return typeof value === 'string' && isInText(plainAnswer(value), answer);
}
