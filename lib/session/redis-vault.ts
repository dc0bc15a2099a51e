import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isObject } from '../options.js';
import { UNREADABLE } from './record.js';
import type { Acquired, Claim, Vault } from './vault.js';

interface ScriptCall {
  keys: string[];
  arguments: string[];
}

/** What is used of a connect-redis store and of its node-redis client, which may be a cluster's. */
export interface RedisStore {
  prefix: string;
  serializer?: { parse(text: string): unknown; stringify(value: object): string };
  client: {
    isOpen?: boolean;
    isReady?: boolean;
    evalSha(sha: string, call: ScriptCall): Promise<unknown>;
    eval(source: string, call: ScriptCall): Promise<unknown>;
  };
}

interface Script {
  source: string;
  sha: string;
}

function script(source: string): Script {
  return { source, sha: createHash('sha1').update(source).digest('hex') };
}

// KEYS are the record and its lock. A lock is JSON because connect-redis parses every key under its prefix,
// and it is timed by Redis's clock, on which all processes agree.

const RECORD = `
  local record = redis.pcall('GET', KEYS[1])
  if type(record) == 'table' then record = 'not a string' end`;

const HELD = `
  local lock = redis.pcall('GET', KEYS[2])
  if type(lock) ~= 'string' or string.match(lock, '"token":"(.-)"') ~= ARGV[1] then return 0 end`;

const STORE = `
  if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end`;

/** Answers with nothing while the lock is held; otherwise with 0, or 1 after an interruption, and the record. */
const ACQUIRE = script(`
  local time = redis.call('TIME')
  local now = time[1] * 1000 + math.floor(time[2] / 1000)
  local lock = redis.pcall('GET', KEYS[2])
  local lapses = type(lock) == 'string' and tonumber(string.match(lock, '"until":(%d+)')) or 0
  if lapses > now and ARGV[4] == '' then return '' end
  redis.call('SET', KEYS[2], string.format('{"token":"%s","until":%.0f}', ARGV[1], now + ARGV[2]), 'PX', ARGV[3])
  ${RECORD}
  return (lock and '1' or '0') .. (record or '')`);

const COMMIT = script(`${HELD} ${STORE} return redis.call('DEL', KEYS[2])`);
const RELEASE = script(`${HELD} return redis.call('DEL', KEYS[2])`);
const LAPSE = script(
  `${HELD} return redis.call('SET', KEYS[2], '{}', 'PX', math.max(1, redis.call('PTTL', KEYS[2])))`,
);
const READ = script(`${RECORD} return record or ''`);
const WRITE = script(`${STORE} return 1`);

const RECONNECT_PATIENCE_MS = 1000;

export function isRedisStore(store: unknown): store is RedisStore {
  return (
    isObject(store) &&
    typeof store.prefix === 'string' &&
    typeof (store.client as Partial<RedisStore['client']> | undefined)?.evalSha === 'function'
  );
}

/** Records and locks in Redis, so that they hold across processes. Each method is one round trip. */
export class RedisVault implements Vault {
  readonly #store: RedisStore;

  constructor(store: RedisStore) {
    this.#store = store;
  }

  async acquire(key: string, { token, leaseMs, ttlMs, force }: Claim): Promise<Acquired | undefined> {
    if (this.#store.client.isReady === false) await this.#reconnection();
    const args = [token, String(leaseMs), String(leaseMs + ttlMs), force ? '1' : ''];
    const answer = String(await this.#run(ACQUIRE, key, args));
    return answer === ''
      ? undefined
      : { value: await this.#parse(answer.slice(1)), interrupted: answer[0] === '1' };
  }

  async commit(key: string, token: string, value: object | undefined, ttlMs: number): Promise<boolean> {
    return Number(await this.#run(COMMIT, key, [token, this.#stringify(value), String(ttlMs)])) === 1;
  }

  async release(key: string, token: string, keepMark: boolean): Promise<void> {
    await this.#run(keepMark ? LAPSE : RELEASE, key, [token]);
  }

  async read(key: string): Promise<unknown> {
    return this.#parse(String(await this.#run(READ, key, [])));
  }

  async write(key: string, value: object | undefined, ttlMs: number): Promise<void> {
    await this.#run(WRITE, key, ['', this.#stringify(value), String(ttlMs)]);
  }

  /** The client would queue a command for as long as Redis is away, and with it the whole request. */
  async #reconnection(): Promise<void> {
    const { client } = this.#store;
    for (const end = performance.now() + RECONNECT_PATIENCE_MS; !client.isReady; await sleep(20)) {
      if (client.isOpen === false)
        throw new Error('the Redis client is closed; await client.connect() first');
      if (performance.now() > end) throw new Error('the Redis client is not connected');
    }
  }

  #run({ source, sha }: Script, key: string, args: string[]): Promise<unknown> {
    const { client, prefix } = this.#store;
    const call = { keys: [prefix + key, `${prefix}${key}:lock`], arguments: args };
    return client.evalSha(sha, call).catch((error: unknown) => {
      if (!(error instanceof Error && error.message.startsWith('NOSCRIPT'))) throw error;
      return client.eval(source, call);
    });
  }

  #stringify(value: object | undefined): string {
    return value === undefined ? '' : (this.#store.serializer ?? JSON).stringify(value);
  }

  async #parse(text: string): Promise<unknown> {
    try {
      return text === '' ? undefined : await (this.#store.serializer ?? JSON).parse(text);
    } catch {
      return UNREADABLE;
    }
  }
}
