// A hop as it is stored. docs/journal.md describes the columns.
import { randomBytes } from 'node:crypto';
import { digest } from '../lib/digest.js';
import type { Outcome } from '../lib/hop/events.js';
import type { UssdHopRecord } from '../lib/hop/hop-record.js';
import { isCount } from '../lib/options.js';
import { endOf } from './numbers.js';

export const ROW_VERSION = 1;

/** A database gives null where a value was left out. */
type Optional<Value> = Value | null | undefined;

export interface HopRow {
  /** It starts with the hop's time, so ids sort by time. A batch that is sent again has the same ids. */
  id: string;
  version: number;
  namespace: string;
  dialogue: string;
  step: Optional<number>;
  gateway: string;
  msisdn: string;
  msisdn_end: string;
  operator: Optional<string>;
  type: UssdHopRecord['type'];
  dialled: Optional<string>;
  input: Optional<string>;
  answered: Optional<string>;
  refused: boolean;
  shown: Optional<string>;
  text: Optional<string>;
  closed: boolean;
  outcome: Outcome;
  cause: Optional<string>;
  duration_ms: number;
  failed: boolean;
  in_doubt: boolean;
  in_doubt_key: Optional<string>;
  in_doubt_screen: Optional<string>;
}

const FAILURES: readonly Outcome[] = ['error', 'timeout', 'undelivered', 'expired', 'busy', 'http'];
const TIME_DIGITS = 13;
const LONGEST_NAME = 255;
const LONGEST_TEXT = 2000;
/** Postgres refuses NUL, and no database takes half of a surrogate pair. */
const UNSTORABLE = /[\0\p{Cs}]/gu;

const WRITER = randomBytes(6).toString('hex');
let counter = 0;

/** It sorts before every id of that time. */
export function idAt(ms: number): string {
  return String(Math.min(Math.max(Math.ceil(ms), 0), 10 ** TIME_DIGITS - 1)).padStart(TIME_DIGITS, '0');
}

export const timeOf = (id: string): number => Number(id.slice(0, TIME_DIGITS));
export const isoTimeOf = (id: string): string => new Date(timeOf(id)).toISOString();
export const isId = (value: unknown): boolean =>
  typeof value === 'string' && /^\d{13}-[\da-z]{22}$/.test(value);
export const byId = (one: { id: string }, other: { id: string }): number => (one.id < other.id ? -1 : 1);

/** The library's own ids stay as they are. Another one may not fit an index. */
export function dialogueKey(id: string): string {
  return /^[!-~]{1,64}$/.test(id) ? id : digest([id]);
}

function storable(value: unknown, longest = LONGEST_NAME): string | undefined {
  if (typeof value !== 'string') return undefined;
  // A slice would keep the whole text in memory, so it is copied.
  const text = value.length > longest ? Buffer.from(value.slice(0, longest)).toString() : value;
  return text.replace(UNSTORABLE, '\ufffd');
}

function required(record: UssdHopRecord, field: keyof UssdHopRecord): string {
  const text = storable(record[field]);
  if (text === undefined) throw new TypeError(`the record's "${field}" must be a string`);
  return text;
}

/** Every database takes the row that it gives, so one odd record cannot fail a batch. */
export function toRow(record: UssdHopRecord, namespace: string): HopRow {
  const at = Date.parse(record.at);
  if (Number.isNaN(at)) throw new TypeError('the record\'s "at" must be a time');
  const msisdn = required(record, 'msisdn');
  return {
    id: `${idAt(at)}-${WRITER}${(counter++).toString(36).padStart(10, '0')}`,
    version: ROW_VERSION,
    namespace,
    dialogue: dialogueKey(required(record, 'dialogue')),
    step: isCount(record.step) ? record.step : undefined,
    gateway: required(record, 'gateway'),
    msisdn,
    msisdn_end: endOf(msisdn),
    operator: storable(record.operator),
    type: required(record, 'type') as HopRow['type'],
    dialled: storable(record.dialled),
    input: storable(record.input),
    answered: storable(record.answered),
    refused: record.refused === true,
    shown: storable(record.shown),
    text: storable(record.text, LONGEST_TEXT),
    closed: (record.closed as unknown) === true,
    outcome: required(record, 'outcome') as Outcome,
    cause: storable(record.cause, LONGEST_TEXT),
    duration_ms: Number.isFinite(record.durationMs) ? record.durationMs : 0,
    failed: FAILURES.includes(record.outcome),
    in_doubt: Boolean(record.inDoubt),
    in_doubt_key: storable(record.inDoubt?.idempotencyKey),
    in_doubt_screen: storable(record.inDoubt?.screen),
  };
}

export function toRecord(row: HopRow): UssdHopRecord {
  const { dialogue, step, gateway, msisdn, operator, type, dialled, input, answered, shown, text } = row;
  const inDoubt = { idempotencyKey: row.in_doubt_key ?? '', screen: row.in_doubt_screen ?? undefined };
  const fields = {
    ...{ dialogue, step, at: isoTimeOf(row.id), gateway, namespace: row.namespace || undefined },
    ...{ msisdn, operator, type, dialled, input, answered, refused: row.refused || undefined, shown, text },
    ...{ closed: row.closed, outcome: row.outcome, cause: row.cause, durationMs: row.duration_ms },
    inDoubt: row.in_doubt ? inDoubt : undefined,
  };
  // As plain JSON, without what does not apply.
  return JSON.parse(JSON.stringify(fields, (_name, value: unknown) => value ?? undefined)) as UssdHopRecord;
}
