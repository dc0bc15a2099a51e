import { isObject } from '../../options.js';
import { connectionOf, isRedisClient, type RedisClient } from './redis-clients.js';
import { runScript, script, type Script } from './redis-scripts.js';
import { UNREADABLE, type Acquired, type Busy, type Claim, type RecordStore } from './store.js';

/** What is used of a connect-redis store. */
export interface RedisStore {
  prefix: string;
  serializer?: { parse(text: string): unknown; stringify(value: object): string };
  client: RedisClient;
}

/** connect-redis's own, so that a store can be added or dropped beside a client. */
const DEFAULT_PREFIX = 'sess:';

// KEYS are the record and its lock. A lock is JSON because connect-redis parses every key under its prefix,
// and it is timed by Redis's clock, on which all processes agree.
// ioredis and Sentinel clients send a command again when its reply was lost, so a script may run twice.

const RECORD = `
  local record = redis.pcall('GET', KEYS[1]) or ''
  if type(record) == 'table' then record = 'not a string' end`;

const LOCK = `
  local lock = redis.pcall('GET', KEYS[2])
  local holder = type(lock) == 'string' and string.match(lock, '"token":"(.-)"')`;

const HELD = `${LOCK} if holder ~= ARGV[1] then return 'lost' end`;

const STORE = `
  if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end`;

/** Answers with `free`, `interrupted` or the holder's token, then a space and the record. */
const ACQUIRE = script(`
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  ${LOCK}
  local lapses = type(lock) == 'string' and tonumber(string.match(lock, '"until":(%d+)')) or 0
  ${RECORD}
  local found = lock and 'interrupted' or 'free'
  if holder == ARGV[1] then found = string.match(lock, '"found":"(.-)"')
  elseif lapses > now and ARGV[4] == '' then return holder .. ' ' .. record end
  local taken = string.format('{"token":"%s","until":%.0f,"found":"%s"}', ARGV[1], now + ARGV[2], found)
  redis.call('SET', KEYS[2], taken, 'PX', ARGV[3])
  return found .. ' ' .. record`);

const UPDATE = script(`${HELD} ${STORE} return 'done'`);
const COMMIT = script(`${LOCK}
  if holder ~= ARGV[1] then return redis.pcall('GET', KEYS[1]) == ARGV[2] and 'done' or 'lost' end
  ${STORE} redis.call('DEL', KEYS[2]) return 'done'`);
const RELEASE = script(`${HELD} redis.call('DEL', KEYS[2]) return 'done'`);
const LAPSE = script(
  `${HELD} redis.call('SET', KEYS[2], '{}', 'PX', math.max(1, redis.call('PTTL', KEYS[2]))) return 'done'`,
);
const READ = script(`${RECORD} return record`);
const WRITE = script(`${STORE} return 'done'`);

/** Whether the store shows a client that runs scripts. connect-redis 7 and 8 hide theirs. */
export function isRedisStore(store: unknown): store is RedisStore {
  return isObject(store) && typeof store.prefix === 'string' && isRedisClient(store.client);
}

function isSerializer(value: unknown): value is RedisStore['serializer'] {
  return isObject(value) && typeof value.parse === 'function' && typeof value.stringify === 'function';
}

/** The client, with the store's prefix and serializer where it has them. */
export function redisStoreOn(client: RedisClient, store: unknown): RedisStore {
  const { prefix, serializer } = isObject(store) ? store : {};
  return {
    client,
    prefix: typeof prefix === 'string' ? prefix : DEFAULT_PREFIX,
    serializer: isSerializer(serializer) ? serializer : undefined,
  };
}

/** Records and locks in Redis, so that they hold across processes. Each method is one round trip. */
export class RedisRecordStore implements RecordStore {
  readonly #store: RedisStore;

  constructor(store: RedisStore) {
    this.#store = store;
  }

  async acquire(key: string, { token, leaseMs, ttlMs, force }: Claim): Promise<Acquired | Busy> {
    const answer = await this.#run(
      ACQUIRE,
      key,
      token,
      String(leaseMs),
      String(leaseMs + ttlMs),
      force ? '1' : '',
    );
    const lock = answer.slice(0, answer.indexOf(' '));
    const parsed = this.#parse(answer.slice(lock.length + 1));
    const value: unknown = parsed instanceof Promise ? await parsed : parsed;
    return lock === 'free' || lock === 'interrupted'
      ? { value, interrupted: lock !== 'free' }
      : { holder: lock, value };
  }

  async update(key: string, token: string, value: object, ttlMs: number): Promise<boolean> {
    return (await this.#run(UPDATE, key, token, this.#stringify(value), String(ttlMs))) === 'done';
  }

  async commit(key: string, token: string, value: object | undefined, ttlMs: number): Promise<boolean> {
    return (await this.#run(COMMIT, key, token, this.#stringify(value), String(ttlMs))) === 'done';
  }

  async release(key: string, token: string, keepMark: boolean): Promise<void> {
    await this.#run(keepMark ? LAPSE : RELEASE, key, token);
  }

  async read(key: string): Promise<unknown> {
    return this.#parse(await this.#run(READ, key, key));
  }

  async write(key: string, value: object | undefined, ttlMs: number): Promise<void> {
    await this.#run(WRITE, key, key, this.#stringify(value), String(ttlMs));
  }

  #run(lua: Script, key: string, ...args: [name: string, ...rest: string[]]): Promise<string> {
    const { client, prefix } = this.#store;
    return runScript(connectionOf(client), lua, [prefix + key, `${prefix}${key}:lock`], args);
  }

  #stringify(value: object | undefined): string {
    return value === undefined ? '' : (this.#store.serializer ?? JSON).stringify(value);
  }

  /** A store's own serializer may answer with a promise. */
  #parse(text: string): unknown {
    const { serializer } = this.#store;
    if (text === '') return undefined;
    try {
      return serializer && serializer !== JSON
        ? Promise.resolve(serializer.parse(text)).catch(() => UNREADABLE)
        : JSON.parse(text);
    } catch {
      return UNREADABLE;
    }
  }
}
