import assert from 'node:assert/strict';
import { hopStoreOn } from '../../dist/journal/stores/choose-store.js';
import { mysqlHopDialect } from '../../dist/journal/stores/mysql.js';
import { postgresHopDialect } from '../../dist/journal/stores/postgres.js';
import { changed } from '../databases/sql.mjs';
import { connectionTo, DATABASES, describeOnDatabase, startMysql } from '../support/databases.mjs';
import { samplesOf } from '../support/docs.mjs';
import { FULL, until } from '../support/util.mjs';
import { filled, keepsHops, sharesHops } from './contract.mjs';
import { hop, KENYAN, second } from './hops.mjs';

const [QUERY, POSTGRES, MYSQL] = samplesOf('docs/journal.md', 'sql').map(({ code }) => code);
const words = (sql) => sql.match(/[^\s;(),]+/g);
const refusal = hop('a', 0.123, { answered: 'pin', refused: true, text: 'é😀' });

function onSql(database, { schema, dialect, grant, options }) {
  const clientOf = async () => (await connectionTo(database, options)).client;
  keepsHops(clientOf);

  it("works on the manual's table, with no right to change it", async () => {
    const { client, query } = await connectionTo(database, { ...(schema === MYSQL && { timezone: 'Z' }) });
    assert.deepEqual(
      words(schema),
      words(dialect(client, 'ussd_hops').schema.replace(/[`"]ussd_hops[`"]/g, 'ussd_hops')),
    );
    for (const sql of [schema, ...grant]) await query(sql);
    const plain = await connectionTo(changed(database, { username: 'plain' }));
    const journal = await filled({ client: plain.client, table: undefined }, [refusal]);
    assert.deepEqual(
      (await query(QUERY)).map(({ answered, refusals }) => [answered, Number(refusals)]),
      [['pin', 1]],
    );
    const rows = await query('SELECT at, text, version FROM ussd_hops');
    assert.deepEqual(rows, [{ at: new Date(second(0.123)), text: 'é😀', version: 1 }]);
    await journal.forget(KENYAN);
    assert.deepEqual(await query(QUERY), []);
  });

  sharesHops(database, clientOf, async (client, table) => {
    const result = await (client.promise?.() ?? client).query(`SELECT * FROM ${table}`);
    return result.rows ?? result[0];
  });
}

describeOnDatabase(DATABASES.postgres, 'the journal on Postgres', (database) => {
  const grant = ['CREATE USER plain', 'GRANT SELECT, INSERT, DELETE ON ussd_hops TO plain'];
  onSql(database, { schema: POSTGRES, dialect: postgresHopDialect, grant });

  it('stores a batch that the encoding cannot hold', async () => {
    await (await connectionTo(database)).query("CREATE DATABASE latin ENCODING 'LATIN1' TEMPLATE template0");
    const { client } = await connectionTo(changed(database, { pathname: '/latin' }));
    assert.equal((await (await filled({ client }, [refusal])).dialogue('a'))[0].text, '??');
  });
});

const onMysql = (database) =>
  onSql(database, {
    schema: MYSQL,
    dialect: mysqlHopDialect,
    grant: [
      "CREATE USER plain@'127.0.0.1'",
      "GRANT SELECT, INSERT, UPDATE, DELETE ON ussd_hops TO plain@'127.0.0.1'",
    ],
    // The journal must not depend on the connection's character set.
    options: { charset: 'latin1' },
  });

describeOnDatabase(DATABASES.mysql, 'the journal on MariaDB', onMysql);

const program = 'mysql-server';
if (FULL)
  describeOnDatabase({ program, start: () => startMysql({ program }) }, 'the journal on MySQL 8', onMysql);

describeOnDatabase(DATABASES.mongodb, 'the journal on MongoDB', (database) => {
  const clientOf = async () => (await connectionTo(database, { serverSelectionTimeoutMS: 1000 })).client;
  keepsHops(clientOf);

  it("makes the manual's indexes, and documents with a date and a version", async () => {
    const client = await clientOf();
    await filled({ client, table: undefined }, [refusal]);
    const collection = client.collection('ussd_hops');
    const { at, version } = await collection.findOne();
    assert.deepEqual([at, version], [new Date(second(0.123)), 1]);
    await until(async () => (await collection.indexes()).length === 6);
    const [{ code }] = samplesOf('docs/journal.md', 'text').filter((sample) => sample.code.startsWith('db.'));
    const made = [];
    new Function('db', code)({
      ussd_hops: { createIndex: (...args) => made.push(collection.createIndex(...args)) },
    });
    assert.equal((await Promise.all(made)).length, 5);
    assert.equal((await collection.indexes()).length, 6);
  });

  it('fails a batch that is refused, without quoting it', async () => {
    const client = await clientOf();
    await client.createCollection('strict', { validator: { msisdn: 'none' } });
    const store = hopStoreOn(client, { table: 'strict', namespace: '' });
    await assert.rejects(store.add([{ id: '1', msisdn: KENYAN }]), (error) => {
      assert.deepEqual([error.message, Object.keys(error)], ['Document failed validation', []]);
      return true;
    });
  });

  sharesHops(database, clientOf, (client, table) => client.collection(table).find().toArray());
});
