import { isObject } from '../../options.js';
import type { Dialect, Row } from './sql-store.js';
import type { Run, SqlDatabase, SqlValue } from './sql-table.js';
import { STORE_VERSION } from './store.js';

/** A `Pool` of the package `pg`. */
export interface PostgresPool {
  readonly totalCount: number;
  query(text: string, values: unknown[]): Promise<{ rows: unknown[]; rowCount: number | null }>;
  on(event: 'error', listener: () => void): unknown;
}

const NOW = '(extract(epoch FROM statement_timestamp()) * 1000)::bigint';
/** A serialization failure, and a deadlock. */
const CONFLICTS = ['40001', '40P01'];
/** Another process has made the table at the same moment. */
const DUPLICATES = ['23505', '42P07', '42710'];

const listenedTo = new WeakSet<PostgresPool>();

export function isPostgresPool(client: unknown): client is PostgresPool {
  return isObject(client) && typeof client.totalCount === 'number' && typeof client.query === 'function';
}

/** docs/stores.md gives the same SQL. */
function postgresSchema(table: string): string {
  return `CREATE TABLE ${table} (
  id text COLLATE "C" PRIMARY KEY,
  version smallint NOT NULL DEFAULT ${STORE_VERSION},
  value text,
  value_until bigint NOT NULL DEFAULT 0,
  lock_token text,
  lock_until bigint NOT NULL DEFAULT 0,
  mark_until bigint NOT NULL DEFAULT 0,
  interrupted smallint NOT NULL DEFAULT 0,
  expires_at bigint NOT NULL
);
CREATE INDEX ON ${table} (expires_at);`;
}

const codeOf = (error: unknown): string => (isObject(error) ? String(error.code) : '');

/** JSON in ASCII fits a database of any encoding. Keys and tokens are ASCII already. */
function inAscii(value: SqlValue): SqlValue {
  if (typeof value === 'number') return value;
  return value.replace(/[\x7f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** These can quote a row, which would put the session's data in the log. */
function throwWithoutData(error: unknown): never {
  if (isObject(error)) for (const name of ['detail', 'where', 'client']) Reflect.deleteProperty(error, name);
  throw error;
}

export function postgresDatabase(pool: PostgresPool, name: string): SqlDatabase {
  const table = name.replace(/\w+/g, '"$&"');
  // Without a listener, an idle connection that breaks would end the process. The pool replaces it by itself.
  if (!listenedTo.has(pool)) pool.on('error', () => undefined);
  listenedTo.add(pool);

  // The statements have no names, so they also work through PgBouncer in transaction mode.
  const run: Run = async (sql, values) => {
    let count = 0;
    const numbered = sql.replaceAll('?', () => `$${++count}`);
    const { rows, rowCount } = await pool.query(numbered, values.map(inAscii)).catch(throwWithoutData);
    return { rows, count: rowCount ?? 0 };
  };

  return {
    table,
    run,
    async createTable(schema) {
      await run(schema, []).catch((error: unknown) => {
        if (!DUPLICATES.includes(codeOf(error))) throw error;
      });
    },
    kindOf: (error) =>
      codeOf(error) === '42P01' ? 'noTable' : CONFLICTS.includes(codeOf(error)) ? 'conflict' : undefined,
  };
}

export function postgresDialect(pool: PostgresPool, name: string): Dialect {
  const database = postgresDatabase(pool, name);
  const { table, run } = database;

  return {
    ...database,
    now: NOW,
    schema: postgresSchema(table),
    async lock(key, { token, leaseMs, ttlMs, force }, columns) {
      const sql = `INSERT INTO ${table} AS stored (id, lock_token, lock_until, mark_until, expires_at)
        VALUES (?, ?, ${NOW} + ?, ${NOW} + ?, ${NOW} + ?)
        ON CONFLICT (id) DO UPDATE SET lock_token = excluded.lock_token, lock_until = excluded.lock_until,
          mark_until = excluded.mark_until, expires_at = GREATEST(stored.value_until, excluded.mark_until),
          interrupted = (stored.mark_until > ${NOW})::int
        ${force ? '' : `WHERE stored.lock_until <= ${NOW}`}
        RETURNING ${columns}`;
      return (await run(sql, [key, token, leaseMs, leaseMs + ttlMs, leaseMs + ttlMs])).rows[0] as
        Row | undefined;
    },
    put(key, json, ttlMs) {
      const sql = `INSERT INTO ${table} AS stored (id, value, value_until, expires_at)
        VALUES (?, ?, ${NOW} + ?, ${NOW} + ?)
        ON CONFLICT (id) DO UPDATE SET version = ${STORE_VERSION}, value = excluded.value,
          value_until = excluded.value_until, expires_at = GREATEST(stored.mark_until, excluded.value_until)`;
      return run(sql, [key, json, ttlMs, ttlMs]);
    },
    async deleteExpired(limit) {
      const expired = `SELECT id FROM ${table} WHERE expires_at <= ${NOW} ORDER BY expires_at LIMIT ${limit} FOR UPDATE SKIP LOCKED`;
      return (await run(`DELETE FROM ${table} WHERE id = ANY (ARRAY (${expired}))`, [])).count;
    },
  };
}
