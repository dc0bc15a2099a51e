import type { HopRow } from '../row.js';

export type ColumnKind = 'key' | 'name' | 'text' | 'integer' | 'number' | 'boolean' | 'time';

type Column = [name: keyof HopRow | 'at', kind: ColumnKind, isOptional?: true];

/** The columns of the SQL table. docs/journal.md gives the same ones. */
export const COLUMNS: readonly Column[] = [
  ['namespace', 'key'],
  ['id', 'key'],
  ['version', 'integer'],
  ['dialogue', 'key'],
  ['step', 'integer', true],
  ['at', 'time'],
  ['gateway', 'name'],
  ['msisdn', 'name'],
  ['msisdn_end', 'key'],
  ['operator', 'name', true],
  ['type', 'name'],
  ['dialled', 'name', true],
  ['input', 'name', true],
  ['answered', 'name', true],
  ['refused', 'boolean'],
  ['shown', 'name', true],
  ['text', 'text', true],
  ['closed', 'boolean'],
  ['outcome', 'name'],
  ['cause', 'text', true],
  ['duration_ms', 'number'],
  ['failed', 'boolean'],
  ['in_doubt', 'boolean'],
  ['in_doubt_key', 'name', true],
  ['in_doubt_screen', 'name', true],
];

export const COLUMN_NAMES = COLUMNS.map(([name]) => name).join(', ');

/** The arguments of a function that makes a JSON object of a row. The id holds the time too. */
export const JSON_PAIRS = COLUMNS.flatMap(([name]) => (name === 'at' ? [] : `'${name}', ${name}`)).join(', ');

export function columnsIn(types: Record<ColumnKind, string>): string {
  return COLUMNS.map(
    ([name, kind, isOptional]) => `${name} ${types[kind]}${isOptional ? '' : ' NOT NULL'}`,
  ).join(', ');
}
