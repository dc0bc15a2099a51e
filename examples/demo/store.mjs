import { RedisStore } from 'connect-redis';
import { createClient } from 'redis';

/** A Redis store, or undefined for sessions in memory. */
export async function storeAt(url) {
  if (!url) return undefined;
  const client = createClient({
    url,
    disableOfflineQueue: true,
    // These replace a connection that has gone silent.
    pingInterval: 1000,
    socket: { socketTimeout: 5000, reconnectStrategy: (retries) => Math.min(retries * 100, 2000) },
  });
  // Without a listener, a lost connection would end the process.
  client.on('error', (error) => console.error(`Redis: ${error.message || error.code}`));
  return new RedisStore({ client: await client.connect() });
}
