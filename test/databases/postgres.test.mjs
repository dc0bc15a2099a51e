import assert from 'node:assert/strict';
import {
  connect,
  connectionTo,
  DATABASES,
  describeOnDatabase,
  startPgBouncer,
} from '../support/databases.mjs';
import { describeWith, FULL } from '../support/util.mjs';
import { behavesAsAStore, describeContract, errorOfHop, outlivesFaults, serves } from './common.mjs';
import { holdsAcrossProcesses } from './processes.mjs';
import { changed, MANUAL_SQL, ON_ANY_SQL } from './sql.mjs';

const own = {
  ...ON_ANY_SQL,
  olderDrivers: ['pg7'],
  async occupy({ client }) {
    const taken = await client.connect();
    return () => taken.release();
  },
};

describeOnDatabase(DATABASES.postgres, 'the store on Postgres', (database) => {
  behavesAsAStore(database, own, { inFullRun: ['hubtel', 'cuap'] });
  holdsAcrossProcesses(database);

  describe('in a LATIN1 database that defaults to SERIALIZABLE', () => {
    before(async () => {
      const { query, close } = await connect(database.url);
      await query("CREATE DATABASE odd ENCODING 'LATIN1' TEMPLATE template0");
      await query("ALTER DATABASE odd SET default_transaction_isolation = 'serializable'");
      await query('ALTER DATABASE odd SET standard_conforming_strings = off');
      await close();
    });
    const odd = () => changed(database, { pathname: '/odd' });
    const zones = ['Pacific/Pago_Pago', 'Pacific/Kiritimati'];
    describeContract('from two time zones', 'contract', (index) =>
      connect(odd().url, { options: `-c timezone=${zones[index]}` }),
    );
    it('serves 50 callers at once', async () => serves({ client: (await connectionTo(odd())).client }, 50));
  });

  it("makes the table of the manual's SQL, on which a role that may not create tables works", async () => {
    const { client, query } = await connectionTo(database);
    await query('CREATE SCHEMA manual; CREATE SCHEMA made; CREATE ROLE app LOGIN');
    await query('GRANT USAGE ON SCHEMA manual TO app');
    const limited = await connectionTo(changed(database, { username: 'app' }));
    const session = { client: limited.client, table: 'manual.ussd_sessions' };
    assert.match((await errorOfHop(session)).message, /is missing, and could not be made.*SQL in the manual/);

    await query(`BEGIN; SET LOCAL search_path = manual; ${MANUAL_SQL.postgres} COMMIT`);
    await query('GRANT SELECT, INSERT, UPDATE, DELETE ON manual.ussd_sessions TO app');
    await serves(session);

    await serves({ client, table: 'made.ussd_sessions' });
    const layoutIn = async (schema) => [
      await query(
        `SELECT column_name, data_type, collation_name, column_default, is_nullable FROM information_schema.columns
        WHERE table_schema = $1 ORDER BY ordinal_position`,
        [schema],
      ),
      await query(
        "SELECT replace(indexdef, schemaname, '') FROM pg_indexes WHERE schemaname = $1 ORDER BY 1",
        [schema],
      ),
    ];
    assert.deepEqual(await layoutIn('manual'), await layoutIn('made'));
  });

  it('fails while the server takes no more connections, and then serves', async () => {
    const { query } = await connectionTo(database);
    await query('CREATE ROLE crowded LOGIN CONNECTION LIMIT 0; CREATE SCHEMA AUTHORIZATION crowded');
    const { client } = await connectionTo(changed(database, { username: 'crowded' }));
    const session = { client, table: 'crowded.sessions' };
    assert.match((await errorOfHop(session)).message, /too many connections/);
    await query('ALTER ROLE crowded CONNECTION LIMIT -1');
    await serves(session);
  });

  if (FULL) {
    describeContract('with pg 7', 'older', () => connect(database.url, { driver: 'pg7' }));

    describeWith('pgbouncer', 'through PgBouncer in transaction mode', () => {
      let bouncer;
      before(async () => (bouncer = await startPgBouncer(database)));
      describeContract('the contract', 'bounced', () => connect(bouncer.url));
      it('serves 50 callers at once', async () =>
        serves({ client: (await connectionTo(bouncer)).client, table: 'bounced_callers' }, 50));
      after(() => bouncer?.stop());
    });
  }

  outlivesFaults(database, own);
});
