import assert from 'node:assert/strict';
import { connect, connectionTo, DATABASES, describeOnDatabase, startMongo } from '../support/databases.mjs';
import { FULL, until } from '../support/util.mjs';
import { behavesAsAStore, describeContract, errorOfHop, outlivesFaults, serves } from './common.mjs';
import { holdsAcrossProcesses } from './processes.mjs';

const args = ['--setParameter=ttlMonitorSleepSecs=1', '--setParameter=enableTestCommands=1'];

const own = {
  durable: { journal: true },
  olderDrivers: ['mongodb6'],
  impatient: { serverSelectionTimeoutMS: 300 },
  // It is refused while the index is being built.
  refuseSecrets: ({ client }, table) =>
    until(() =>
      client.command({ collMod: table, validator: { value: { $not: /SECRET/ } } }).catch(() => false),
    ),
  change: ({ client }, table, key, fields) =>
    client.collection(table).updateOne({ _id: key }, { $set: fields }),
  count: ({ client }, table) => client.collection(table).estimatedDocumentCount(),
  addExpired: ({ client }, table, rows) =>
    client
      .collection(table)
      .insertMany(
        Array.from({ length: rows }, (_, index) => ({ _id: `old${index}`, expiresAt: new Date(index) })),
      ),
  // A command that sleeps, until another client ends it.
  async occupy({ client }) {
    const { client: admin, close } = await connect(`mongodb://${client.client.options.hosts[0]}/admin`);
    const held = client
      .admin()
      .command({ sleep: 1, secs: 60, lock: 'none' })
      .catch(() => {});
    const { opid } = await until(
      async () => (await admin.command({ currentOp: 1, 'command.sleep': 1 })).inprog[0],
    );
    return () =>
      admin
        .command({ killOp: 1, op: opid })
        .then(() => held)
        .finally(close);
  },
};

describeOnDatabase(
  { ...DATABASES.mongodb, start: () => startMongo({ args }) },
  'the store on MongoDB',
  (database) => {
    behavesAsAStore(database, own);
    holdsAcrossProcesses(database);

    it('takes a MongoClient, and makes the TTL index in its database', async () => {
      const { client: db } = await connectionTo(database);
      await serves({ client: db.client, table: 'whole' });
      const hasIndex = ({ key, expireAfterSeconds }) => key.expiresAt === 1 && expireAfterSeconds === 0;
      await until(async () => (await db.collection('whole').indexes()).some(hasIndex));
    });

    for (const options of [
      { w: 0 },
      { readPreference: 'secondary' },
      { raw: true },
      { useBigInt64: true },
      { promoteValues: false },
    ]) {
      it(`works on a client with ${JSON.stringify(options)}`, async () =>
        serves({ client: (await connectionTo(database, options)).client, table: 'options' }, 3));
    }

    for (const driver of FULL ? ['mongoose', 'mongoose8'] : ['mongoose']) {
      it(`takes a connection of ${driver} that is still opening`, async () =>
        serves({ client: (await connectionTo(database, { driver })).client, table: driver }));

      it(`says so when ${driver} has not been connected, and serves once it is`, async () => {
        const client = (await import(driver)).default.createConnection();
        assert.match((await errorOfHop({ client })).message, /call mongoose\.connect\(\) first/);
        await client.openUri(database.url);
        await serves({ client, table: driver }).finally(() => client.close());
      });
    }

    if (FULL) {
      describeContract('with mongodb 6', 'older', () => connect(database.url, { driver: 'mongodb6' }));
      describeContract('with both Mongooses', 'odm', (index) =>
        connect(database.url, { driver: ['mongoose', 'mongoose8'][index] }),
      );
    }

    outlivesFaults(database, own);
  },
);
