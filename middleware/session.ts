import { randomBytes } from 'node:crypto';
import type { RequestHandler } from 'express';
import { MemoryStore as ExpressMemoryStore, Session, type Store } from 'express-session';
import { Burst } from '../lib/burst.js';
import { toError } from '../lib/errors.js';
import { messagesRule } from '../lib/messages.js';
import {
  aCount,
  aDuration,
  aFunction,
  aText,
  checkOptions,
  hasMethods,
  isListOf,
  rule,
  shape,
  type Rules,
} from '../lib/options.js';
import { aKey } from '../lib/screen/choices.js';
import { DEFAULT_PAGE_KEYS } from '../lib/screen/display.js';
import {
  aClient,
  aNamespace,
  aTable,
  isDatabase,
  storeOn,
  type StoreClient,
} from '../lib/session/stores/choose-store.js';
import { ExpressRecordStore } from '../lib/session/stores/express-store.js';
import { GuardedStore } from '../lib/session/stores/guarded-store.js';
import { MemoryStore } from '../lib/session/stores/memory-store.js';
import { inNamespace } from '../lib/session/stores/namespace.js';
import { isRedisStore, RedisRecordStore } from '../lib/session/stores/redis-store.js';
import type { RecordStore } from '../lib/session/stores/store.js';
import { warnOnce } from '../lib/warnings.js';
import { runningHop } from './hop/running-hop.js';
import type { SessionSettings } from './hop/settings.js';
import { openSession } from './session/open-session.js';
import { accessTo, type SessionAccess } from './session/outside.js';
import type { UssdMessages, UssdRequest } from './types.js';

export interface SessionOptions {
  /** Any express-session store. With several processes, use `client` or connect-redis. Default: in memory. */
  store?: Store | undefined;
  /**
   * Where dialogues and their locks are kept, for all processes: a client of node-redis (4 or later) or ioredis, a
   * pool of pg or mysql2, or a MongoDB `Db`, client or Mongoose connection. On Redis, `store` then gives only its
   * prefix and serializer.
   */
  client?: StoreClient | undefined;
  /** The table or collection, where `client` is a database. It is made on first use. Default: `'ussd_sessions'`. */
  table?: string | undefined;
  /** Keeps this service's dialogues, resumes, remembered values and locks apart from others in the same store. */
  namespace?: string | undefined;
  /** Encrypts stored dial strings, which may hold a PIN. Give every process the same long random text. */
  secret?: string | undefined;
  /** How long a dialogue may be idle. Default: five minutes. */
  ttlMs?: number | undefined;
  /** Properties of `req.session` that outlive the dialogue, for that number on every gateway. */
  remember?: readonly string[] | undefined;
  /** How long they are kept after the last dial. Default: 90 days. */
  rememberMs?: number | undefined;
  /** Runs when the gateway reports that an open dialogue is gone, with `req.session` loaded. */
  onAbort?: ((req: UssdRequest) => unknown) | undefined;
  /** Override the gateway's messages. */
  messages?: UssdMessages | undefined;
  /** The keys that turn a long screen's pages. Default: `{ more: '98', previous: '97' }`. */
  pageKeys?: { more?: string | undefined; previous?: string | undefined } | undefined;
}

export interface UssdSession extends RequestHandler, SessionAccess {}

const DEFAULT_TTL_MS = 5 * 60_000;
const DAY_MS = 24 * 60 * 60_000;

function isDataName(name: unknown): boolean {
  return (
    !aText(name) &&
    !['cookie', 'id', 'req'].includes(name as string) &&
    !((name as string) in Session.prototype)
  );
}

const RULES: Rules<SessionOptions> = {
  store: rule(
    'an express-session store, such as new RedisStore({ client })',
    (value) => hasMethods(value, 'get', 'set', 'destroy') && !('sendCommand' in value),
  ),
  client: aClient,
  table: aTable,
  namespace: aNamespace,
  secret: rule(
    'a string of 4 characters or more, and best of 32 random ones',
    (value) => typeof value === 'string' && value.length >= 4,
  ),
  ttlMs: aCount,
  remember: rule("a list of your own properties of req.session, such as ['language']", (value) =>
    isListOf(value, isDataName),
  ),
  rememberMs: aDuration,
  onAbort: aFunction,
  messages: messagesRule,
  pageKeys: shape({ more: aKey, previous: aKey }),
};

// Two middlewares on one store must share their locks.
const recordStores = new WeakMap<Store, RecordStore>();

/** The name counts too, because the app may have a copy of express-session of its own. */
function isInMemory(store: Store): boolean {
  return (
    store instanceof ExpressMemoryStore ||
    (store as { constructor?: { name: string } }).constructor?.name === 'MemoryStore'
  );
}

function recordStoreFor({ store, client, table, ttlMs = DEFAULT_TTL_MS }: SessionOptions): RecordStore {
  if (table !== undefined && !isDatabase(client))
    throw new TypeError('ussdSession(): option "table" needs a "client" of Postgres, MySQL or MongoDB');
  if (client) return storeOn(client, { store, table: table ?? 'ussd_sessions', ttlMs });
  if (!store) {
    if (process.env.NODE_ENV === 'production') {
      warnOnce(
        'USSD_MEMORY_STORE',
        'ussdSession() keeps dialogues in memory, so a restart loses them and other processes cannot see them. ' +
          'Pass a client of Redis or of your database: ussdSession({ client }).',
      );
    }
    return new ExpressRecordStore(new MemoryStore());
  }
  if (isRedisStore(store)) return new RedisRecordStore(store);
  if (!isInMemory(store)) {
    warnOnce(
      'USSD_LOCAL_LOCKS',
      'With this store, locks hold within one process only, so two processes can both run a hop and pay twice. ' +
        'Pass a client of node-redis 4 or later, or of ioredis: ussdSession({ store, client }). On Postgres, MySQL or ' +
        'MongoDB, pass your pool or database in place of the store: ussdSession({ client }).',
    );
  }
  const recordStore = recordStores.get(store) ?? new ExpressRecordStore(store);
  recordStores.set(store, recordStore);
  return recordStore;
}

/**
 * Gives USSD requests a `req.session`, pages long screens, and answers repeated requests from the store.
 * Other requests pass untouched. Mount it after the gateways.
 * @example app.use(ussdSession({ client, secret }));
 */
export function ussdSession(options: SessionOptions = {}): UssdSession {
  checkOptions('ussdSession', options, RULES);
  const { more = DEFAULT_PAGE_KEYS.more, previous = DEFAULT_PAGE_KEYS.previous } = options.pageKeys ?? {};
  if (more === previous) throw new TypeError('ussdSession(): option "pageKeys" must hold two different keys');
  const settings: SessionSettings = {
    id: randomBytes(6).toString('base64url'),
    store: new GuardedStore(inNamespace(recordStoreFor(options), options.namespace)),
    secret: options.secret ?? '',
    ttlMs: options.ttlMs ?? DEFAULT_TTL_MS,
    remember: [...(options.remember ?? [])],
    rememberMs: options.rememberMs ?? 90 * DAY_MS,
    namespace: options.namespace,
    pageKeys: { more, previous },
    messages: options.messages,
    onAbort: options.onAbort,
    unanswered: new Map(),
    missingRecords: new Burst(20, 10_000),
  };

  const middleware: RequestHandler = function ussdSession(req, _res, next) {
    const running = runningHop(req);
    if (!running || running.session) return next();
    if (running.answered) return;
    openSession(running, settings).then(
      (handlersRun) => {
        if (handlersRun) next();
      },
      (error: unknown) => running.dispatch({ name: 'fault', error: toError(error) }),
    );
  };
  return Object.assign(middleware, accessTo(settings.store, options.namespace));
}
