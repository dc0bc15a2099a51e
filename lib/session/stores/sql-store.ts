import { SqlTable, type SqlDatabase, type SqlResult, type SqlValue } from './sql-table.js';
import {
  parseStored,
  STORE_VERSION,
  type Acquired,
  type Busy,
  type Claim,
  type RecordStore,
} from './store.js';
import { Sweeper } from './sweeper.js';

export interface Row {
  version: unknown;
  /** Null once it has expired. */
  value: string | Buffer | null;
  lock_token: string | Buffer | null;
  interrupted: unknown;
}

/** What differs between the SQL databases. */
export interface Dialect extends SqlDatabase {
  /** The database's clock, in milliseconds since 1970. */
  now: string;
  schema: string;
  /** Takes the lock if it is free. Resolves to the row, where the database can return it from that statement. */
  lock(key: string, claim: Claim, columns: string): Promise<Row | undefined>;
  /** Inserts or replaces a value, and leaves the lock alone. */
  put(key: string, json: string, ttlMs: number): Promise<unknown>;
  deleteExpired(limit: number): Promise<number>;
}

/** After so long without a call, the sweeps stop until the next one. */
const SWEEP_IDLE_MS = 60 * 60_000;

function valueIn(row: Row | undefined): unknown {
  return parseStored(row?.value?.toString(), Number(row?.version));
}

/**
 * Records and locks in one table. Each method is one statement outside any transaction, so no connection is held
 * between them. The locks are columns, timed by the database's clock.
 */
export class SqlRecordStore implements RecordStore {
  readonly #dialect: Dialect;
  readonly #table: SqlTable;
  readonly #sweeper: Sweeper;
  readonly #columns: string;
  /** Picks a row whose lock is still the caller's. */
  readonly #held: string;

  constructor(dialect: Dialect, ttlMs: number) {
    const { now } = dialect;
    this.#dialect = dialect;
    this.#table = new SqlTable(dialect, dialect.schema);
    this.#sweeper = new Sweeper((limit) => dialect.deleteExpired(limit), ttlMs, SWEEP_IDLE_MS);
    this.#columns = `version, CASE WHEN value_until > ${now} THEN value END AS value, lock_token, interrupted`;
    this.#held = `id = ? AND lock_token = ? AND mark_until > ${now}`;
  }

  async acquire(key: string, claim: Claim): Promise<Acquired | Busy> {
    const row =
      (await this.#call(() => this.#dialect.lock(key, claim, this.#columns))) ?? (await this.#select(key));
    // The holder may have let go between the two statements. The caller then tries again.
    const holder = row?.lock_token?.toString() ?? '';
    const value = valueIn(row);
    return holder === claim.token
      ? { value, interrupted: Number(row?.interrupted) === 1 }
      : { holder, value };
  }

  update(key: string, token: string, value: object, ttlMs: number): Promise<boolean> {
    const { now } = this.#dialect;
    const set = `version = ${STORE_VERSION}, value = ?, value_until = ${now} + ?, expires_at = GREATEST(mark_until, ${now} + ?)`;
    return this.#update(set, this.#held, [JSON.stringify(value), ttlMs, ttlMs, key, token]);
  }

  async commit(key: string, token: string, value: object | undefined, ttlMs: number): Promise<boolean> {
    const { table, now } = this.#dialect;
    if (!value) return (await this.#run(`DELETE FROM ${table} WHERE ${this.#held}`, [key, token])).count > 0;
    const set = `version = ${STORE_VERSION}, value = ?, value_until = ${now} + ?, expires_at = ${now} + ?, lock_token = NULL, lock_until = 0, mark_until = 0`;
    return this.#update(set, this.#held, [JSON.stringify(value), ttlMs, ttlMs, key, token]);
  }

  async release(key: string, token: string, keepMark: boolean): Promise<void> {
    const unmark = keepMark ? '' : ', mark_until = 0, expires_at = value_until';
    await this.#update(`lock_token = NULL, lock_until = 0${unmark}`, this.#held, [key, token]);
  }

  async read(key: string): Promise<unknown> {
    return valueIn(await this.#select(key));
  }

  async write(key: string, value: object | undefined, ttlMs: number): Promise<void> {
    if (!value) await this.#update('value = NULL, value_until = 0, expires_at = mark_until', 'id = ?', [key]);
    else {
      const json = JSON.stringify(value);
      await this.#call(() => this.#dialect.put(key, json, ttlMs));
    }
  }

  async #select(key: string): Promise<Row | undefined> {
    return (await this.#run(`SELECT ${this.#columns} FROM ${this.#dialect.table} WHERE id = ?`, [key]))
      .rows[0] as Row | undefined;
  }

  async #update(set: string, where: string, values: SqlValue[]): Promise<boolean> {
    return (await this.#run(`UPDATE ${this.#dialect.table} SET ${set} WHERE ${where}`, values)).count > 0;
  }

  #run(sql: string, values: SqlValue[]): Promise<SqlResult> {
    return this.#call(() => this.#dialect.run(sql, values));
  }

  async #call<Result>(statement: () => Promise<Result>): Promise<Result> {
    const result = await this.#table.call(statement);
    this.#sweeper.noteUse();
    return result;
  }
}
