// Takes typed secrets out of texts and errors.
import { inspect } from 'node:util';
import { isError } from './errors.js';
import { plainAnswer } from './plain-answer.js';

/** A shorter text is part of many numbers, so it is masked only where it stands alone. */
export const SHORTEST_SECRET = 3;

/** In records and transcripts, this stands for typed text that may be a secret, whatever its length. */
export const HIDDEN = '***';
/** The same in an error. */
export const MASK = '[input]';
const MAX_DEPTH = 8;
const INSPECT_OPTIONS = { depth: 5, maxStringLength: null, maxArrayLength: 1000, breakLength: Infinity };

/** A secret as it was typed, and as the app's code is likely to have it. */
export function spellingsOf(secret: string): string[] {
  const plain = plainAnswer(secret);
  const asNumber = /^\d+$/.test(plain) ? plain.replace(/^0+/, '') : '';
  const inUrl = new URLSearchParams({ '': secret }).toString().slice(1);
  const spellings = [secret.trim(), plain, inUrl, inUrl.replaceAll('*', '%2A')];
  return plain === '' ? [] : [...spellings, ...(asNumber.length < SHORTEST_SECRET ? [] : [asNumber])];
}

/** A pattern that matches exactly this text. */
export function escaped(text: string): string {
  return text.replace(/[^\w]/g, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function maskText(text: string, secrets: readonly string[]): string {
  if (secrets.length === 0) return text;
  const patterns = secrets
    .toSorted((a, b) => b.length - a.length)
    .map((secret) =>
      secret.length < SHORTEST_SECRET ? `(?<![\\w:])${escaped(secret)}(?!\\w)` : escaped(secret),
    );
  // A mask is matched as a whole, so that masking twice changes nothing.
  return text.replace(new RegExp(['\\[input\\]', ...patterns].join('|'), 'g'), MASK);
}

function isPlainData(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  // Not compared with Object.prototype, which under Jest is another realm's.
  const prototype = Object.getPrototypeOf(value) as object | null;
  return Array.isArray(value) || prototype === null || Object.getPrototypeOf(prototype) === null;
}

class Masker {
  readonly #done = new Map<unknown, unknown>();

  constructor(private readonly secrets: readonly string[]) {}

  mask(value: unknown, depth: number): unknown {
    if (typeof value === 'string') return maskText(value, this.secrets);
    if (typeof value === 'number') return this.secrets.includes(String(value)) && value > 99 ? MASK : value;
    if (this.#done.has(value)) return this.#done.get(value);
    if (isError(value)) return this.#maskError(value);
    return isPlainData(value) && depth < MAX_DEPTH ? this.#maskData(value, depth) : this.#maskOther(value);
  }

  /** A URL, a buffer or a client's request cannot be copied. If it shows a secret, a text takes its place. */
  #maskOther(value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const text = Buffer.isBuffer(value) ? value.toString() : inspect(value, INSPECT_OPTIONS);
    const masked = maskText(text, this.secrets);
    return masked === text ? value : masked;
  }

  /** The error itself is changed, so that it keeps its identity and its private fields. A frozen one is copied. */
  #maskError(error: Error): Error {
    const frozen = !Object.isExtensible(error);
    const masked = frozen ? (Object.create(Object.getPrototypeOf(error) as object) as Error) : error;
    this.#done.set(error, masked);
    for (const name of new Set(['stack', 'message', ...Object.getOwnPropertyNames(error)])) {
      const given: unknown = Reflect.get(error, name);
      const value = ['code', 'status', 'statusCode'].includes(name) ? given : this.mask(given, 0);
      const enumerable = Object.prototype.propertyIsEnumerable.call(error, name);
      if (frozen || value !== given)
        Reflect.defineProperty(masked, name, { value, enumerable, writable: true, configurable: true });
    }
    return masked;
  }

  /** Data is copied, since the app may still use it. */
  #maskData(data: object, depth: number): object {
    const copy = Array.isArray(data) ? [] : {};
    this.#done.set(data, copy);
    const nameOf = (name: string): string => (Array.isArray(data) ? name : maskText(name, this.secrets));
    const entries = Object.entries(data).map(
      ([name, value]) => [nameOf(name), this.mask(value, depth + 1)] as const,
    );
    if (entries.some(([name, value]) => !(name in data) || value !== Reflect.get(data, name)))
      return Object.assign(copy, Object.fromEntries(entries));
    this.#done.set(data, data);
    return data;
  }
}

/** The error without the secrets in its message, stack, causes and other data. Its class and `code` stay. */
export function maskError(error: Error, secrets: readonly string[]): Error {
  try {
    return secrets.length === 0 ? error : (new Masker(secrets).mask(error, 0) as Error);
  } catch {
    // One of its getters threw, so the rest cannot be trusted to be clean.
    return new Error(maskText(error.message, secrets));
  }
}
