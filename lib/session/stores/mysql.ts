import { hasMethods, isObject } from '../../options.js';
import type { Dialect, Row } from './sql-store.js';
import type { Run, SqlDatabase } from './sql-table.js';
import { STORE_VERSION } from './store.js';

interface PromisePool {
  execute(options: { sql: string }, values: never): Promise<[unknown, unknown]>;
  getConnection(): unknown;
}

/** A pool of the package `mysql2`, with callbacks or with promises. */
export type MysqlPool = PromisePool | { promise(): PromisePool; getConnection(callback: never): unknown };

/** Not UNIX_TIMESTAMP(), which is ambiguous for an hour a year in a time zone with summer time. */
const NOW = "(TIMESTAMPDIFF(MICROSECOND, '1970-01-01', UTC_TIMESTAMP(3)) DIV 1000)";
/** The rows must have their usual shape, whatever the pool's own options say. */
const ROW_OPTIONS = { rowsAsArray: false, nestTables: false };

function hasCallbacks(pool: unknown): pool is { promise(): PromisePool } {
  return hasMethods(pool, 'promise', 'getConnection', 'execute');
}

export function isMysqlPool(client: unknown): client is MysqlPool {
  return hasCallbacks(client) || (hasMethods(client, 'execute') && hasCallbacks(client.pool));
}

/** docs/stores.md gives the same SQL. Binary columns do not depend on a character set or a collation. */
function mysqlSchema(table: string): string {
  return `CREATE TABLE IF NOT EXISTS ${table} (
  id varbinary(191) PRIMARY KEY,
  version smallint NOT NULL DEFAULT ${STORE_VERSION},
  value longblob,
  value_until bigint NOT NULL DEFAULT 0,
  lock_token varbinary(64),
  lock_until bigint NOT NULL DEFAULT 0,
  mark_until bigint NOT NULL DEFAULT 0,
  interrupted smallint NOT NULL DEFAULT 0,
  expires_at bigint NOT NULL,
  INDEX (expires_at)
) ENGINE = InnoDB;`;
}

const codeOf = (error: unknown): unknown => isObject(error) && error.code;

export function mysqlDatabase(given: MysqlPool, name: string): SqlDatabase {
  const table = name.replace(/\w+/g, '`$&`');
  const pool = hasCallbacks(given) ? given.promise() : given;

  // Prepared statements with bytes, so that neither the connection's character set nor sql_mode matters.
  const run: Run = async (sql, values) => {
    const bytes = values.map((value) => (typeof value === 'string' ? Buffer.from(value) : value));
    const [result] = await pool.execute({ sql, ...ROW_OPTIONS }, bytes as never);
    if (Array.isArray(result)) return { rows: result, count: result.length };
    return { rows: [], count: (result as { affectedRows: number }).affectedRows };
  };

  return {
    table,
    run,
    async createTable(schema) {
      await run(schema, []);
    },
    kindOf(error) {
      if (codeOf(error) === 'ER_NO_SUCH_TABLE') return 'noTable';
      return codeOf(error) === 'ER_LOCK_DEADLOCK' ? 'conflict' : undefined;
    },
  };
}

export function mysqlDialect(pool: MysqlPool, name: string): Dialect {
  const database = mysqlDatabase(pool, name);
  const { table, run } = database;
  /** MariaDB can return the row from an INSERT. MySQL cannot, which shows at the first try. */
  let canReturn = true;

  return {
    ...database,
    now: NOW,
    schema: mysqlSchema(table),
    async lock(key, { token, leaseMs, ttlMs, force }, columns) {
      const ifFree = (column: string, value: string): string =>
        `${column} = IF(${force ? 'TRUE' : `lock_until <= ${NOW}`}, ${value}, ${column})`;
      // Each assignment sees the ones before it, so a column is changed only after all that read it.
      const sql = `INSERT INTO ${table} (id, lock_token, lock_until, mark_until, expires_at)
        VALUES (?, ?, ${NOW} + ?, ${NOW} + ?, ${NOW} + ?)
        ON DUPLICATE KEY UPDATE ${ifFree('interrupted', `mark_until > ${NOW}`)},
          ${ifFree('expires_at', 'GREATEST(value_until, VALUES(mark_until))')},
          ${['mark_until', 'lock_token', 'lock_until'].map((column) => ifFree(column, `VALUES(${column})`)).join(', ')}`;
      const values = [key, token, leaseMs, leaseMs + ttlMs, leaseMs + ttlMs];
      try {
        if (canReturn) return (await run(`${sql} RETURNING ${columns}`, values)).rows[0] as Row | undefined;
      } catch (error) {
        if (codeOf(error) !== 'ER_PARSE_ERROR') throw error;
        canReturn = false;
      }
      await run(sql, values);
      return undefined;
    },
    put(key, json, ttlMs) {
      const sql = `INSERT INTO ${table} (id, value, value_until, expires_at) VALUES (?, ?, ${NOW} + ?, ${NOW} + ?)
        ON DUPLICATE KEY UPDATE version = ${STORE_VERSION}, value = VALUES(value), value_until = VALUES(value_until),
          expires_at = GREATEST(mark_until, VALUES(value_until))`;
      return run(sql, [key, json, ttlMs, ttlMs]);
    },
    async deleteExpired(limit) {
      return (
        await run(`DELETE FROM ${table} WHERE expires_at <= ${NOW} ORDER BY expires_at LIMIT ${limit}`, [])
      ).count;
    },
  };
}
