// Compiled, never run.
import { ussdSession } from 'express-ussd';
import * as ioredis5 from 'ioredis';
import * as ioredis6 from 'ioredis6';
import * as mongodb7 from 'mongodb';
import * as mongodb6 from 'mongodb6';
import mongoose9 from 'mongoose';
import mysql from 'mysql2';
import mysqlWithPromises from 'mysql2/promise';
import mysql2 from 'mysql2v2';
import pg from 'pg';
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

ussdSession({ client: new pg.Pool(), table: 'app.sessions' });
ussdSession({ client: mysql.createPool('') });
ussdSession({ client: mysql.createPool('').promise() });
ussdSession({ client: mysqlWithPromises.createPool('') });
ussdSession({ client: mysql2.createPool({}) });
ussdSession({ client: mysql2.createPool({}).promise() });
ussdSession({ client: new mongodb7.MongoClient('') });
ussdSession({ client: new mongodb7.MongoClient('').db() });
ussdSession({ client: new mongodb6.MongoClient('') });
ussdSession({ client: new mongodb6.MongoClient('').db() });
ussdSession({ client: mongoose9.connection });
ussdSession({ client: mongoose9.createConnection('') });

// @ts-expect-error A single connection cannot reconnect.
ussdSession({ client: new pg.Client() });
// @ts-expect-error Nor can this one.
ussdSession({ client: mysql.createConnection('') });
// @ts-expect-error A collection is no database.
ussdSession({ client: new mongodb7.MongoClient('').db().collection('sessions') });
// @ts-expect-error A URL is no client.
ussdSession({ client: 'redis://127.0.0.1' });
// @ts-expect-error Nor is a promise of one.
ussdSession({ client: redis5.createClient().connect() });
