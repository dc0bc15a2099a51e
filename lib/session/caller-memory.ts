import { isListOf } from '../options.js';
import { plainAnswer } from '../screen/keys.js';
import { warnOnce } from '../warnings.js';
import { Remembered, type Data } from './remembered.js';
import type { RecordStore } from './stores/store.js';

export interface MemorySettings {
  store: RecordStore;
  remember: readonly string[];
  rememberMs: number;
}

/** Beside a record's data: the names that have held a secret in this dialogue. */
const WITHHELD = 'ussd:withheld';
/** Shorter answers are part of almost any text. */
const SHORTEST_PART = 3;

/** A record's data, less the note that is kept in it. */
export function appData(data: Data | undefined): Data | undefined {
  if (data?.[WITHHELD] === undefined) return data;
  return Object.fromEntries(Object.entries(data).filter(([name]) => name !== WITHHELD));
}

/** Whether a JSON value holds the answer: as it was typed, in plain digits, or as a number. */
function holds(value: unknown, answer: string): boolean {
  if (typeof value === 'object' && value !== null) {
    const parts: unknown[] = Array.isArray(value) ? value : Object.entries(value).flat();
    return parts.some((part) => holds(part, answer));
  }
  if (typeof value === 'number') return value === Number(answer);
  if (typeof value !== 'string') return false;
  const text = plainAnswer(value);
  return answer.length < SHORTEST_PART ? text === answer : text.includes(answer);
}

/** One hop's part in `remember`. The dialogue's record carries the values, so only a dial or a change costs a call. */
export class CallerMemory {
  readonly #settings: MemorySettings;
  readonly #remembered: Remembered;
  readonly #deadline: number;
  readonly #withheld = new Set<string>();
  /** As JSON, because a handler may change a value in place. */
  #before = new Map<string, string | undefined>();

  constructor(settings: MemorySettings, msisdn: string, deadline: number) {
    this.#settings = settings;
    this.#remembered = new Remembered(settings.store, msisdn);
    this.#deadline = deadline;
  }

  /** The data that a dialogue begins with. A push is not the caller's doing, so it does not prolong it. */
  async load(pushed: boolean): Promise<Data> {
    const { remember, rememberMs } = this.#settings;
    const data = await (pushed
      ? this.#remembered.read()
      : this.#remembered.renew({}, rememberMs, this.#deadline));
    return structuredClone(
      Object.fromEntries(Object.entries(data ?? {}).filter(([name]) => remember.includes(name))),
    );
  }

  /** Notes the data that the handlers get. */
  watch(data: Data | undefined): void {
    this.#before = new Map(this.#settings.remember.map((name) => [name, JSON.stringify(data?.[name])]));
    const withheld = data?.[WITHHELD];
    if (isListOf(withheld, (name) => typeof name === 'string'))
      for (const name of withheld as string[]) this.#withheld.add(name);
  }

  /** Stores what has changed, if anything has. */
  save(data: Data | undefined): Promise<void> | undefined {
    const changes = this.#changes(data).filter(
      ([name, value]) => value === undefined || !this.#withheld.has(name),
    );
    if (changes.length === 0) return undefined;
    const { rememberMs } = this.#settings;
    return this.#remembered
      .renew(Object.fromEntries(changes), rememberMs, this.#deadline)
      .then(() => undefined);
  }

  /** Keeps each property that now holds the secret from being remembered, for the rest of the dialogue. */
  withhold(data: Data | undefined, secret: string): void {
    const answer = plainAnswer(secret);
    for (const [name, value] of this.#changes(data)) {
      if (answer === '' || !holds(value, answer)) continue;
      this.#withheld.add(name);
      warnOnce(
        'USSD_SECRET_NOT_REMEMBERED',
        `req.session.${name} holds the answer to a secret screen, so it is not remembered. Keep the secret out of it.`,
      );
    }
  }

  /** The data for the record. A later hop does not know the secret, so it is told which names to leave out. */
  noted(data: Data | undefined): Data | undefined {
    return this.#withheld.size > 0 ? { ...data, [WITHHELD]: [...this.#withheld] } : data;
  }

  #changes(data: Data | undefined): [string, unknown][] {
    return [...this.#before].flatMap(([name, before]): [string, unknown][] => {
      const json = JSON.stringify(data?.[name]) as string | undefined;
      return json === before ? [] : [[name, json && JSON.parse(json)]];
    });
  }
}
