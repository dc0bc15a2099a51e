import { once } from 'node:events';
import connectRedis6 from 'connect-redis6';
import session from 'express-session';
import redis3 from 'redis3';
import { afterTest } from '../../../support/cleanup.mjs';

export const RedisStore6 = connectRedis6(session);

const ignore = () => {};
const socket = { reconnectStrategy: () => 20 };

async function openNodeRedis(client) {
  await client.on('error', ignore).connect();
  afterTest(() => (client.destroy ? client.destroy() : client.disconnect()));
  return client;
}

async function openIoRedis(client) {
  client.on('error', ignore);
  afterTest(() => client.disconnect());
  if (client.status !== 'wait') await once(client, 'ready');
  return client;
}

/** For each kind of server, a function that connects to one until the test is over. */
export const nodeRedis = (library) => ({
  single: ({ url }, options) => openNodeRedis(library.createClient({ url, socket, ...options })),
  cluster: ({ url }) => openNodeRedis(library.createCluster({ rootNodes: [{ url }], defaults: { socket } })),
  sentinel:
    library.createSentinel &&
    (({ name, sentinels }) => openNodeRedis(library.createSentinel({ name, sentinelRootNodes: sentinels }))),
});

export const ioRedis = ({ Redis, Cluster }) => ({
  single: ({ url }, options) => openIoRedis(new Redis(url, { retryStrategy: () => 20, ...options })),
  cluster: ({ url }, options) => openIoRedis(new Cluster([url], options)),
  sentinel: ({ name, sentinels }, options) => openIoRedis(new Redis({ name, sentinels, ...options })),
});

export async function nodeRedis3({ url }) {
  const client = redis3.createClient({ url }).on('error', ignore);
  afterTest(() => client.end(true));
  await once(client, 'ready');
  return client;
}
