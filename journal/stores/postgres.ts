import { isObject } from '../../lib/options.js';
import { postgresDatabase, type PostgresPool } from '../../lib/session/stores/postgres.js';
import { COLUMN_NAMES, columnsIn, JSON_PAIRS } from './columns.js';
import type { HopDialect } from './sql.js';

const TYPES = {
  key: 'text COLLATE "C"',
  name: 'text',
  text: 'text',
  integer: 'integer',
  number: 'double precision',
  boolean: 'boolean',
  time: 'timestamptz',
};

/** The database's encoding lacks a character. */
const UNTRANSLATABLE: unknown[] = ['22P05', '0A000'];

export function postgresHopDialect(pool: PostgresPool, name: string): HopDialect {
  const database = postgresDatabase(pool, name);
  const { table, run } = database;
  const insert = `INSERT INTO ${table} (${COLUMN_NAMES})
    SELECT ${COLUMN_NAMES} FROM json_populate_recordset(NULL::${table}, ?) ON CONFLICT DO NOTHING`;
  return {
    ...database,
    schema: `CREATE TABLE ${table} (${columnsIn(TYPES)}, PRIMARY KEY (namespace, id));
      CREATE INDEX ON ${table} (dialogue, namespace);
      CREATE INDEX ON ${table} (msisdn_end, namespace, id);
      CREATE INDEX ON ${table} (namespace, id) WHERE failed;
      CREATE INDEX ON ${table} (namespace, id) WHERE in_doubt;`,
    text: '?',
    rowJson: `json_build_object(${JSON_PAIRS})::text`,
    insert: (json) =>
      run(insert, [json]).catch((error: unknown) => {
        if (!isObject(error) || !UNTRANSLATABLE.includes(error.code)) throw error;
        return run(insert, [json.replace(/[^ -~]/gu, '?')]);
      }),
  };
}
