// Each kind of store, with the same handles: one store for each app instance, everything ever written, a copy to
// fall back to, and the passing of time.
import { setImmediate as turn } from 'node:timers/promises';
import { RedisStore } from 'connect-redis';
import session from 'express-session';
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
