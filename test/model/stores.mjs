// Each kind of store, with the same handles: one store for each app instance, everything ever written, a copy to
// fall back to, and the passing of time.
import { setImmediate as turn } from 'node:timers/promises';
import { RedisStore } from 'connect-redis';
import session from 'express-session';
import { ussdSession } from 'express-ussd';
import { connectionTo } from '../support/databases.mjs';
import { clientOf } from '../support/redis.mjs';
import { gate } from '../support/util.mjs';

export function memoryStore() {
  const store = new session.MemoryStore();
  const writes = [];
  const set = store.set.bind(store);
  store.set = (key, value, done) => {
    writes.push(`${key} ${JSON.stringify(value)}`);
    set(key, value, done);
  };
  return {
    instances: [store],
    takeWrites: () => writes.splice(0),
    copy: () => ({ ...store.sessions }),
    restore: (copy) => void (store.sessions = { ...copy }),
    // It reads the steered date.
    age() {},
    roundTrip: () => turn(),
  };
}

const COPY = `
  local copy = {}
  for _, key in ipairs(redis.call('KEYS', '*')) do
    copy[#copy + 1] = { key, redis.call('GET', key), redis.call('PTTL', key) }
  end
  return cjson.encode(copy)`;

const RESTORE = `
  redis.call('FLUSHDB')
  for _, entry in ipairs(cjson.decode(ARGV[1])) do redis.call('SET', entry[1], entry[2], 'PX', entry[3]) end`;

const AGE = `
  for _, key in ipairs(redis.call('KEYS', '*')) do
    redis.call('PEXPIRE', key, redis.call('PTTL', key) - ARGV[1])
  end`;

export async function redisStore(redis) {
  const [own, watcher, ...clients] = await Promise.all([1, 2, 3, 4].map(() => clientOf(redis)));
  const writes = [];
  let caughtUp;
  await watcher.monitor((line) => (line.includes('"caught-up"') ? caughtUp.open() : writes.push(line)));
  return {
    instances: clients.map((client) => new RedisStore({ client })),
    async takeWrites() {
      caughtUp = gate();
      await Promise.all([own.echo('caught-up'), caughtUp.opened]);
      return writes.splice(0);
    },
    copy: () => own.eval(COPY),
    restore: (copy = '[]') => own.eval(RESTORE, { arguments: [copy] }),
    age: (ms) => own.eval(AGE, { arguments: [String(ms)] }),
    // A ping queues behind whatever the instances have asked.
    roundTrip: () => Promise.all(clients.map((client) => client.ping())).then(() => turn()),
  };
}

const TABLE = 'ussd_sessions';

function sqlTable({ query }, { name }) {
  const times = ['value_until', 'lock_until', 'mark_until', 'expires_at'];
  return {
    copy: () => query(`SELECT * FROM ${TABLE}`),
    async restore(rows = []) {
      await query(`DELETE FROM ${TABLE}`);
      for (const values of rows.map(Object.values)) {
        const marks = values.map((_, index) => (name === 'postgres' ? `$${index + 1}` : '?'));
        await query(`INSERT INTO ${TABLE} VALUES (${marks})`, values);
      }
    },
    age: (ms) => query(`UPDATE ${TABLE} SET ${times.map((time) => `${time} = ${time} - ${ms}`)}`),
  };
}

function mongoCollection({ client }) {
  const collection = client.collection(TABLE);
  const times = ['valueUntil', 'lockUntil', 'markUntil', 'expiresAt'];
  return {
    copy: () => collection.find().toArray(),
    async restore(documents = []) {
      await collection.deleteMany({});
      if (documents.length > 0) await collection.insertMany(documents);
    },
    age: (ms) =>
      collection.updateMany({}, [
        { $set: Object.fromEntries(times.map((time) => [time, { $subtract: [`$${time}`, ms] }])) },
      ]),
  };
}

export async function databaseStore(database) {
  const [own, ...others] = await Promise.all([1, 2, 3].map(() => connectionTo(database)));
  const [writes, running] = [[], new Set()];
  const asText = (_, value) => (value?.type === 'Buffer' ? Buffer.from(value).toString() : value);
  const watch = (target, ...methods) => {
    for (const method of methods) {
      const original = target[method].bind(target);
      target[method] = (...args) => {
        writes.push(JSON.stringify(args, asText));
        const result = original(...args);
        const settled = result.catch(() => {}).then(() => running.delete(settled));
        running.add(settled);
        return result;
      };
    }
    return target;
  };
  const watched = {
    postgres: (pool) => watch(pool, 'query'),
    mysql: (pool) => watch(pool.promise(), 'execute'),
    mongodb(db) {
      const collection = db.collection.bind(db);
      db.collection = (...args) =>
        watch(collection(...args), 'findOne', 'findOneAndUpdate', 'updateOne', 'deleteOne');
      return db;
    },
  }[database.name];

  const table = (own.query ? sqlTable : mongoCollection)(own, database);
  const { ping } = ussdSession({ client: own.client });
  await ping();
  await table.restore();
  return {
    ...table,
    option: 'client',
    instances: others.map(({ client }) => watched(client)),
    takeWrites: () => writes.splice(0),
    // A pool has no single queue for a ping to wait in. Taking a lock can be two statements.
    async roundTrip() {
      await Promise.all([ping(), ...running]).then(() => turn());
      await Promise.all(running).then(() => turn());
    },
  };
}
