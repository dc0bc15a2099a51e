import { readFileSync } from 'node:fs';
import { ROOT } from '../support/processes.mjs';

const manual = readFileSync(`${ROOT}docs/stores.md`, 'utf8');
const [postgres, mysql] = [...manual.matchAll(/^```sql\n([^`]*)^```/gm)].map(([, sql]) => sql);
export const MANUAL_SQL = { postgres, mysql };

export const ON_ANY_SQL = {
  refuseSecrets: ({ query }, table) => query(`ALTER TABLE ${table} ADD CHECK (value NOT LIKE '%SECRET%')`),
  change: ({ query }, table, key, { version, value }) =>
    query(`UPDATE ${table} SET version = ${version}, value = '${value}' WHERE id = '${key}'`),
  count: async ({ query }, table) => Number((await query(`SELECT count(*) AS n FROM ${table}`))[0].n),
  addExpired({ query }, table, rows) {
    const values = Array.from({ length: rows }, (_, index) => `('old${index}', '{}', ${index})`);
    return query(`INSERT INTO ${table} (id, value, expires_at) VALUES ${values}`);
  },
};

/** The same server, with another user or database. */
export const changed = ({ url }, parts) => ({ url: Object.assign(new URL(url), parts).href });
