import { sleep } from '../../timers.js';

export type SqlValue = string | number;

export interface SqlResult {
  rows: unknown[];
  count: number;
}

/** A statement with a `?` for each value. */
export type Run = (sql: string, values: SqlValue[]) => Promise<SqlResult>;

/** One way to use a pool of either driver. */
export interface SqlDatabase {
  /** With its quotes. */
  table: string;
  run: Run;
  /** It is no error if another process makes the table at the same moment. */
  createTable(schema: string): Promise<void>;
  /** 'conflict': the database has undone the statement, and it can be sent again. */
  kindOf(error: unknown): 'noTable' | 'conflict' | undefined;
}

const MOST_TRIES = 8;

/** A table that is made only when a statement misses it, so a role that may not make it works if it is there. */
export class SqlTable {
  readonly #database: SqlDatabase;
  readonly #schema: string;
  #creating: Promise<void> | undefined;

  constructor(database: SqlDatabase, schema: string) {
    this.#database = database;
    this.#schema = schema;
  }

  async call<Result>(statement: () => Promise<Result>): Promise<Result> {
    for (let tries = 1; ; tries++) {
      try {
        return await statement();
      } catch (error) {
        const kind = this.#database.kindOf(error);
        if (!kind || tries === MOST_TRIES) throw error;
        await (kind === 'noTable' ? this.#createTable() : sleep(Math.random() * 2 ** tries));
      }
    }
  }

  #createTable(): Promise<void> {
    const failed = (cause: unknown): never => {
      const advice = 'Create it with the SQL in the manual, or let this user create tables';
      const why = cause instanceof Error ? cause.message : '';
      throw new Error(
        `the table ${this.#database.table} is missing, and could not be made: ${why}. ${advice}`,
        { cause },
      );
    };
    return (this.#creating ??= this.#database
      .createTable(this.#schema)
      .catch(failed)
      .finally(() => (this.#creating = undefined)));
  }
}
