import { badRequest } from '../errors.js';
import { isObject } from '../options.js';

export type Entry = readonly [name: string, value: unknown];

const REPEATED = Symbol('repeated');
const SCALAR_TYPES = ['string', 'number', 'boolean', 'undefined'];

/**
 * The named values of a query or a body. Names match in any letter case, and numbers read as strings.
 * A missing, repeated or ill-typed field throws a 400 error that names it.
 */
export class Fields {
  /** Names as they were spelt, with their values, in order. */
  readonly entries: readonly Entry[];
  /** In lower case. A request has so few that a search costs less than hashing them. */
  readonly #names: string[];
  readonly #problem: string | undefined;

  /** @internal With a `problem`, the names still identify the sender, but reading any value throws. */
  constructor(entries: readonly Entry[], problem?: string) {
    this.entries = entries;
    this.#names = entries.map((entry) => entry[0].toLowerCase());
    this.#problem = problem;
  }

  has(name: string): boolean {
    return this.#names.includes(name.toLowerCase());
  }

  /** How many of these names are present. */
  count(...names: string[]): number {
    return names.filter((name) => this.has(name)).length;
  }

  /** Whether the field is one of these lower-case words, in any case. Never throws. */
  is(name: string, ...words: string[]): boolean {
    const value = this.#find(name);
    return (
      (typeof value === 'string' || typeof value === 'number') &&
      words.includes(String(value).trim().toLowerCase())
    );
  }

  /** The value in its own JSON type, for echoing. Null reads as absent. */
  scalar(name: string): string | number | boolean | undefined {
    const value = this.#value(name);
    if (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER) {
      throw badRequest(
        `"${name}" is a number too long to read exactly; mount the gateway before express.json()`,
      );
    }
    if (SCALAR_TYPES.includes(typeof value)) return value as string | number | boolean | undefined;
    throw badRequest(`"${name}" must be a single text or number`);
  }

  optional(name: string): string | undefined {
    return this.scalar(name)?.toString();
  }

  /** A field that must be there, and may be empty: what the subscriber typed. */
  text(name: string): string {
    const value = this.optional(name);
    if (value === undefined && !this.has(name)) throw badRequest(`"${name}" is missing`);
    return value ?? '';
  }

  /** A field that must be there and not blank: an id or a number. */
  required(name: string): string {
    const value = this.text(name);
    if (value.trim() === '') throw badRequest(`"${name}" is empty`);
    return value;
  }

  wholeNumber(name: string): number {
    const value = this.required(name).trim();
    if (!/^\d{1,15}$/.test(value)) throw badRequest(`"${name}" must be a whole number`);
    return Number(value);
  }

  /** The meaning of an enumerated field. The keys of `meanings` are in lower case. */
  oneOf<const Meaning>(name: string, meanings: Readonly<Record<string, Meaning>>): Meaning {
    const word = this.required(name).trim().toLowerCase();
    if (Object.hasOwn(meanings, word)) return meanings[word] as Meaning;
    throw badRequest(`"${name}" must be one of ${Object.keys(meanings).join(', ')}`);
  }

  /** The fields of a JSON object inside this one. */
  nested(name: string): Fields {
    const value = this.#value(name);
    if (!isObject(value))
      throw badRequest(`"${name}" ${value === undefined ? 'is missing' : 'must be an object'}`);
    return new Fields(Object.entries(value));
  }

  #value(name: string): unknown {
    if (this.#problem) throw badRequest(this.#problem);
    const value = this.#find(name);
    if (value === REPEATED) throw badRequest(`"${name}" is given more than once`);
    return value ?? undefined;
  }

  #find(name: string): unknown {
    const key = name.toLowerCase();
    const place = this.#names.indexOf(key);
    if (place < 0) return undefined;
    return this.#names.includes(key, place + 1) ? REPEATED : this.entries[place]?.[1];
  }
}

export const NO_FIELDS = new Fields([]);
