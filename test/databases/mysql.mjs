// For MariaDB and for MySQL, which has no RETURNING and so takes a lock in two statements.
import assert from 'node:assert/strict';
import { connect, connectionTo } from '../support/databases.mjs';
import { FULL } from '../support/util.mjs';
import { behavesAsAStore, describeContract, errorOfHop, serves } from './common.mjs';
import { changed, MANUAL_SQL, ON_ANY_SQL } from './sql.mjs';

export const own = {
  ...ON_ANY_SQL,
  olderDrivers: ['mysql2v2'],
  async occupy({ client }) {
    const taken = await client.promise().getConnection();
    return () => taken.release();
  },
};

export function behavesAsMysql(database, { full = FULL } = {}) {
  behavesAsAStore(database, own, { full });

  describe('in a latin1 database, with NO_BACKSLASH_ESCAPES and SERIALIZABLE', () => {
    before(async () => {
      const { query, close } = await connect(database.url);
      await query('CREATE DATABASE odd CHARACTER SET latin1 COLLATE latin1_swedish_ci');
      await close();
    });
    async function openOdd(index, options) {
      const { url } = changed(database, { pathname: '/odd' });
      const connection = await connect(url, { charset: ['latin1', 'utf8mb4'][index], ...options });
      connection.client.on('connection', (each) => {
        each.query(
          `SET sql_mode = 'NO_BACKSLASH_ESCAPES,ANSI,TRADITIONAL', time_zone = '${['-11:00', '+13:00'][index]}'`,
        );
        each.query('SET SESSION TRANSACTION ISOLATION LEVEL SERIALIZABLE');
      });
      return connection;
    }
    describeContract('from two time zones and character sets', 'contract', openOdd);
    if (full) describeContract('with mysql2 2', 'older', (index) => openOdd(index, { driver: 'mysql2v2' }));
  });

  const POOLS = [
    { driver: 'mysql2/promise' },
    { rowsAsArray: true, namedPlaceholders: true, supportBigNumbers: true, bigNumberStrings: true },
    { nestTables: true, flags: ['-FOUND_ROWS'] },
    { typeCast: (field, next) => (/BLOB|STRING/.test(field.type) ? field.string('utf8') : next()) },
    ...(full ? [{ driver: 'mysql2v2/promise.js' }, { driver: 'mysql2v2', rowsAsArray: true }] : []),
  ];
  for (const options of POOLS) {
    it(`works on a pool with ${options.driver ?? Object.keys(options).join(', ')}`, async () =>
      serves({ client: (await connectionTo(database, options)).client, table: 'pools' }, 3));
  }

  it("makes the table of the manual's SQL, on which a user who may not create tables works", async () => {
    const { client, query } = await connectionTo(database);
    for (const name of ['manual', 'made']) await query(`CREATE DATABASE \`${name}\``);
    await query("CREATE USER app@'127.0.0.1'");
    await query("GRANT SELECT, INSERT, UPDATE, DELETE ON `manual`.* TO app@'127.0.0.1'");
    const limited = await connectionTo(changed(database, { username: 'app', pathname: '/manual' }));
    const session = { client: limited.client };
    assert.match((await errorOfHop(session)).message, /is missing, and could not be made.*SQL in the manual/);

    await (await connectionTo(changed(database, { pathname: '/manual' }))).query(MANUAL_SQL.mysql);
    await serves(session);

    await serves({ client, table: 'made.ussd_sessions' });
    const layoutIn = (name) => query(`SHOW CREATE TABLE \`${name}\`.ussd_sessions`);
    assert.deepEqual(await layoutIn('manual'), await layoutIn('made'));
  });
}
