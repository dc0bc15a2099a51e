import { SqlTable, type SqlDatabase, type SqlValue } from '../../lib/session/stores/sql-table.js';
import { isoTimeOf, type HopRow } from '../row.js';
import type { HopKey, HopStore } from './store.js';

/** What differs between the SQL databases. Rows travel as JSON, so that no setting of a driver changes them. */
export interface HopDialect extends SqlDatabase {
  schema: string;
  /** Stands for a text that is compared with a column. */
  text: string;
  /** Inserts a JSON list of rows, apart from those that are there. */
  insert(json: string): Promise<unknown>;
  /** An expression for the JSON of a row. */
  rowJson: string;
}

const MARKS = { all: '', failed: 'AND failed = TRUE', inDoubt: 'AND in_doubt = TRUE' };

/** Repeats the last value up to a power of two, since MySQL keeps a prepared statement for each length. */
function padded(values: readonly string[]): string[] {
  const length = 2 ** Math.ceil(Math.log2(values.length));
  return Array.from({ length }, (_, index) => values[Math.min(index, values.length - 1)] ?? '');
}

function parseRow(json: string): HopRow {
  const row = JSON.parse(json) as HopRow;
  // MySQL's booleans are numbers.
  for (const name of ['refused', 'closed', 'failed', 'in_doubt'] as const)
    row[name] = Number(row[name]) === 1;
  return row;
}

export function sqlHops(dialect: HopDialect, namespace: string): HopStore {
  const { table, text } = dialect;
  const sqlTable = new SqlTable(dialect, dialect.schema);
  const own = `FROM ${table} WHERE namespace = ${text}`;

  /** Each column comes as a text, or as its bytes. */
  async function run<Column extends string>(
    sql: string,
    values: SqlValue[],
  ): Promise<Record<Column, string | Buffer>[]> {
    const { rows } = await sqlTable.call(() => dialect.run(sql, [namespace, ...values]));
    return rows as Record<Column, string | Buffer>[];
  }

  const among = (values: string[]): string => `IN (${values.map(() => text).join(', ')})`;

  return {
    async add(rows) {
      const json = JSON.stringify(rows.map((row) => ({ at: isoTimeOf(row.id), ...row })));
      await sqlTable.call(() => dialect.insert(json));
    },
    async keys({ index, from, before = '~' }, limit) {
      const [filter, values] =
        typeof index === 'object' ? [`AND msisdn_end = ${text}`, [index.end]] : [MARKS[index], []];
      const sql = `SELECT id, dialogue ${own} ${filter} AND id >= ${text} AND id < ${text} ORDER BY id DESC LIMIT ${limit}`;
      const rows = await run<keyof HopKey>(sql, [...values, from, before]);
      return rows.map(({ id, dialogue }) => ({ id: id.toString(), dialogue: dialogue.toString() }));
    },
    async rowsOf(dialogues) {
      const values = padded(dialogues);
      const rows = await run<'hop'>(
        `SELECT ${dialect.rowJson} AS hop ${own} AND dialogue ${among(values)}`,
        values,
      );
      return rows.map(({ hop }) => parseRow(hop.toString()));
    },
    async remove(ids) {
      const values = padded(ids);
      await run(`DELETE ${own} AND id ${among(values)}`, values);
    },
  };
}
