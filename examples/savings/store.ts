// Where dialogues are kept: in DATABASE_URL, else in REDIS_URL, else in memory. Keep the line for your own store.
import { createRequire } from 'node:module';
import type { SessionOptions } from 'express-ussd';

// Only the driver that is used has to be installed.
const load = createRequire(__filename);

export function storeClient(
  url = process.env.DATABASE_URL || process.env.REDIS_URL,
): SessionOptions['client'] {
  if (!url) return undefined;
  if (url.startsWith('postgres'))
    return new (load('pg').Pool)({
      connectionString: url,
      connectionTimeoutMillis: 5000,
      query_timeout: 10_000,
    });
  if (url.startsWith('mysql')) return load('mysql2').createPool(url);
  if (url.startsWith('mongodb')) return new (load('mongodb').MongoClient)(url);
  if (!url.startsWith('redis'))
    throw new Error('The URL must start with postgres:, mysql:, mongodb: or redis:');
  const client = load('redis').createClient({
    url,
    disableOfflineQueue: true,
    // These replace a connection that has gone silent.
    pingInterval: 1000,
    socket: { socketTimeout: 5000, reconnectStrategy: (retries: number) => Math.min(retries * 100, 2000) },
  });
  client.on('error', (error: Error) => console.error(`Redis: ${error.message}`)).connect();
  return client;
}
