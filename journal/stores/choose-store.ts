import { isDatabase, type StoreClient } from '../../lib/session/stores/choose-store.js';
import { isMysqlPool } from '../../lib/session/stores/mysql.js';
import { isPostgresPool } from '../../lib/session/stores/postgres.js';
import { memoryHops } from './memory.js';
import { mongoHops } from './mongo.js';
import { mysqlHopDialect } from './mysql.js';
import { postgresHopDialect } from './postgres.js';
import { redisHops } from './redis.js';
import { sqlHops } from './sql.js';
import type { HopStore, Place } from './store.js';

export function hopStoreOn(client: StoreClient | undefined, place: Place): HopStore {
  if (!client) return memoryHops();
  if (!isDatabase(client)) return redisHops(client, place);
  if (isPostgresPool(client)) return sqlHops(postgresHopDialect(client, place.table), place.namespace);
  if (isMysqlPool(client)) return sqlHops(mysqlHopDialect(client, place.table), place.namespace);
  return mongoHops(client, place);
}
