// Picks the store for the options `client`, `store` and `table`.
import { isObject, rule, type Rule } from '../../options.js';
import { isMongoDatabase, type MongoDatabase } from './mongo-collection.js';
import { MongoRecordStore } from './mongo-store.js';
import { isMysqlPool, mysqlDialect, type MysqlPool } from './mysql.js';
import { isPostgresPool, postgresDialect, type PostgresPool } from './postgres.js';
import { aRedisClient, type RedisClient } from './redis-clients.js';
import { RedisRecordStore, redisStoreOn } from './redis-store.js';
import { SqlRecordStore } from './sql-store.js';
import type { RecordStore } from './store.js';

type Database = PostgresPool | MysqlPool | MongoDatabase;

export type StoreClient = RedisClient | Database;

const A_POOL = 'a pool of pg or mysql2 for the same database';

/** Things that are often passed by mistake: a property that tells each, its name, and what to pass in its place. */
const MISTAKES = [
  ['$transaction', 'a Prisma client', A_POOL],
  ['queryBuilder', 'Knex', A_POOL],
  ['getQueryInterface', 'Sequelize', A_POOL],
  ['createQueryRunner', 'a TypeORM data source', A_POOL],
  ['getRepository', 'a TypeORM entity manager', A_POOL],
  ['$client', 'Drizzle', 'its $client, if that is a pool of pg or mysql2'],
  ['unsafe', 'postgres.js', 'new pg.Pool()'],
  ['connectionParameters', 'a single pg.Client, which cannot reconnect', 'new pg.Pool()'],
  ['beginTransaction', 'a single MySQL connection, which cannot reconnect', "mysql2's createPool()"],
  ['getConnection', "a pool that is not mysql2's plain one", "mysql2's createPool()"],
  ['Mongoose', 'Mongoose itself', 'mongoose.connection'],
  ['findOne', 'a collection or a model', 'its database, or mongoose.connection'],
] as const;

const URLS = [
  [/^postgres(ql)?:/, 'new pg.Pool({ connectionString: url })'],
  [/^(mysql|mariadb):/, "mysql2's createPool(url)"],
  [/^mongodb(\+srv)?:/, 'new MongoClient(url)'],
] as const;

export function isDatabase(client: unknown): client is Database {
  return isPostgresPool(client) || isMysqlPool(client) || isMongoDatabase(client);
}

export const aClient: Rule = (value) => {
  const notRedis = aRedisClient(value);
  if (!notRedis || isDatabase(value)) return undefined;
  if (typeof value === 'string' || value instanceof URL) {
    const forUrl = URLS.find(([scheme]) => scheme.test(String(value)))?.[1];
    return forUrl ? `is a URL; pass ${forUrl}` : notRedis;
  }
  const mistake = MISTAKES.find(
    ([property]) => (isObject(value) || typeof value === 'function') && property in value,
  );
  if (mistake) return `is ${mistake[1]}; pass ${mistake[2]}`;
  return `${notRedis}. It can also be a pool of pg or mysql2, or a MongoDB Db, client or Mongoose connection`;
};

export const aTable = rule(
  "a name of letters, digits and underscores, such as 'ussd_sessions' or 'app.ussd_sessions'",
  (value) => typeof value === 'string' && /^([a-z_]\w{0,62}\.)?[a-z_]\w{0,62}$/i.test(value),
);

export const aNamespace = rule(
  "up to 64 letters, digits, dots, hyphens and underscores, such as 'acme-bank'",
  (value) => typeof value === 'string' && /^[\w.-]{1,64}$/.test(value),
);

/** On Redis, `store` gives the prefix and the serializer. */
export function storeOn(
  client: StoreClient,
  options: { store: unknown; table: string; ttlMs: number },
): RecordStore {
  const { store, table, ttlMs } = options;
  if (!isDatabase(client)) return new RedisRecordStore(redisStoreOn(client, store));
  if (isPostgresPool(client)) return new SqlRecordStore(postgresDialect(client, table), ttlMs);
  if (isMysqlPool(client)) return new SqlRecordStore(mysqlDialect(client, table), ttlMs);
  return new MongoRecordStore(client, table);
}
