// Compiled, never run.
import { ussdSession } from 'express-ussd';
import * as ioredis5 from 'ioredis';
import * as ioredis6 from 'ioredis6';
import * as redis5 from 'redis';
import * as redis4 from 'redis4';
import * as redis6 from 'redis6';

const sentinel = { name: 'ussd', sentinelRootNodes: [] };

ussdSession({ client: redis4.createClient() });
ussdSession({ client: redis4.createCluster({ rootNodes: [] }) });
ussdSession({ client: await redis5.createClient().connect() });
ussdSession({ client: redis5.createClient({ RESP: 3 }) });
ussdSession({ client: redis5.createClientPool() });
ussdSession({ client: redis5.createCluster({ rootNodes: [] }) });
ussdSession({ client: redis5.createSentinel(sentinel) });
ussdSession({ client: redis6.createClient() });
ussdSession({ client: redis6.createCluster({ rootNodes: [] }) });
ussdSession({ client: redis6.createSentinel(sentinel) });
ussdSession({ client: new ioredis5.Redis() });
ussdSession({ client: new ioredis5.Cluster([]) });
ussdSession({ client: new ioredis6.Redis() });
ussdSession({ client: new ioredis6.Cluster([]) });

// @ts-expect-error A URL is no client.
ussdSession({ client: 'redis://127.0.0.1' });
// @ts-expect-error Nor is a promise of one.
ussdSession({ client: redis5.createClient().connect() });
