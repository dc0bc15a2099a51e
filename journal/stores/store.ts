import type { HopRow } from '../row.js';

/** All hops, those with a mark, or those whose `msisdn_end` is `end`. */
export type Index = 'all' | 'failed' | 'inDoubt' | { end: string };

/** A part of an index, by id. `from` is in it, and `before` is not. */
export interface Range {
  index: Index;
  from: string;
  before?: string | undefined;
}

export type HopKey = Pick<HopRow, 'id' | 'dialogue'>;

export interface Place {
  table: string;
  /** Empty if there is none. */
  namespace: string;
  keepMs: number;
}

/** The rows of one namespace. A store knows nothing of expiry or of order within a dialogue. No list given is empty. */
export interface HopStore {
  /** A row whose id is there already is not stored again. */
  add(rows: readonly HopRow[]): Promise<void>;
  /** The highest id first. */
  keys(range: Range, limit: number): Promise<HopKey[]>;
  rowsOf(dialogues: readonly string[]): Promise<HopRow[]>;
  /** Leaves nothing of the rows, in any index. */
  remove(ids: readonly string[]): Promise<void>;
}

export function isIn(index: Index, row: HopRow): boolean {
  if (typeof index === 'object') return row.msisdn_end === index.end;
  return index === 'all' || (index === 'failed' ? row.failed : row.in_doubt);
}
