import { mysqlDatabase, type MysqlPool } from '../../lib/session/stores/mysql.js';
import { COLUMN_NAMES, COLUMNS, columnsIn, JSON_PAIRS, type ColumnKind } from './columns.js';
import type { HopDialect } from './sql.js';

const TYPES = {
  key: 'varchar(64)',
  name: 'varchar(255)',
  text: 'text',
  integer: 'integer',
  number: 'double',
  boolean: 'boolean',
  time: 'datetime(3)',
};

/** Values are sent and read as bytes, so that the connection's character set does not matter. */
const TEXT = 'CONVERT(? USING utf8mb4) COLLATE utf8mb4_bin';

/** JSON_TABLE() gives each value as a text. MySQL and MariaDB spell a true one differently. */
function valueOf(name: string, kind: ColumnKind): string {
  if (kind === 'boolean') return `given.${name} IN ('true', '1')`;
  return kind === 'time' ? `LEFT(given.${name}, 23)` : `given.${name}`;
}

export function mysqlHopDialect(pool: MysqlPool, name: string): HopDialect {
  const database = mysqlDatabase(pool, name);
  const { table, run } = database;
  const paths = COLUMNS.map(
    ([column, kind]) =>
      `${column} ${kind === 'text' ? TYPES.text : TYPES.name} CHARACTER SET utf8mb4 PATH '$.${column}'`,
  );
  const insert = `INSERT INTO ${table} (${COLUMN_NAMES})
    SELECT ${COLUMNS.map(([column, kind]) => valueOf(column, kind)).join(', ')}
    FROM JSON_TABLE(${TEXT}, '$[*]' COLUMNS (${paths.join(', ')})) AS given
    ON DUPLICATE KEY UPDATE id = ${table}.id`;
  return {
    ...database,
    schema: `CREATE TABLE IF NOT EXISTS ${table} (${columnsIn(TYPES)}, PRIMARY KEY (namespace, id),
      INDEX (dialogue, namespace), INDEX (msisdn_end, namespace, id),
      INDEX (failed, namespace, id), INDEX (in_doubt, namespace, id)
    ) ENGINE = InnoDB CHARACTER SET utf8mb4 COLLATE utf8mb4_bin`,
    text: TEXT,
    rowJson: `CAST(JSON_OBJECT(${JSON_PAIRS}) AS BINARY)`,
    insert: (json) => run(insert, [json]),
  };
}
