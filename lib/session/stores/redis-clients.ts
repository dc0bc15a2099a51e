import { setMaxListeners } from 'node:events';
import { isObject, type Rule } from '../../options.js';

interface ScriptCall {
  keys: string[];
  arguments: string[];
}

interface NodeRedisClient {
  evalSha(sha: string, call: ScriptCall): Promise<unknown>;
  eval(source: string, call: ScriptCall): Promise<unknown>;
}

interface IoRedisClient {
  status: string;
  evalsha(sha: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
  eval(source: string, keyCount: number, ...keysAndArguments: string[]): Promise<unknown>;
}

/** A client of node-redis 4 or later, or of ioredis: single, Sentinel or Cluster. */
export type RedisClient = NodeRedisClient | IoRedisClient;

/** What only some versions and kinds of node-redis client have. */
interface NodeRedisExtras {
  isOpen?: boolean;
  isReady?: boolean;
  options?: { legacyMode?: boolean; disableOfflineQueue?: boolean; socket?: { socketTimeout?: number } };
  /** In legacy mode, the commands that return promises. Reading it otherwise throws. */
  v4?: NodeRedisClient;
  withAbortSignal?(signal: AbortSignal): NodeRedisClient;
  on?(event: 'reconnecting', listener: () => void): unknown;
}

interface IoRedisExtras {
  options?: { enableOfflineQueue?: boolean };
  connect?: () => Promise<void>;
}

interface NodeRedis4Cluster {
  sendCommand(firstKey: string | undefined, isReadonly: boolean, command: string[]): Promise<unknown>;
}

/** One way to use either library. Each puts its own `keyPrefix` before a script's keys. */
export interface Connection extends NodeRedisClient {
  state(): 'ready' | 'connecting' | 'closed';
  /** How to open a closed one. */
  remedy: string;
}

function isNodeRedis(client: object): client is NodeRedisClient & NodeRedisExtras {
  return 'evalSha' in client && typeof client.evalSha === 'function';
}

function isIoRedis(client: object): client is IoRedisClient {
  return 'evalsha' in client && 'status' in client && typeof client.status === 'string';
}

/** Says what a value is, if scripts cannot be run on it. */
function unusable(value: unknown): string | undefined {
  if (typeof value === 'string') return 'a string; create a client from the URL';
  if (typeof value === 'function') return 'a function; pass the client that it makes';
  if (!isObject(value)) return value === null ? 'null' : `a value of type ${typeof value}`;
  if (typeof value.then === 'function') return 'a promise; await client.connect(), then pass the client';
  if ('internal_send_command' in value) return 'a client of node-redis 3 or earlier';
  if ('execAsPipeline' in value || 'isPipeline' in value) return 'a transaction or a pipeline';
  if (Object.hasOwn(value, 'EVALSHA') && 'sendCommand' in value && !Object.hasOwn(value, 'sendCommand'))
    return 'the result of client.legacy(); pass the client itself';
  if (isObject(value.options) && value.options.sentinels && value.options.role === 'slave')
    return "one with role: 'slave', which cannot write";
  if (isNodeRedis(value) || isIoRedis(value)) return undefined;
  return 'destroy' in value ? 'a store; pass that as "store"' : 'an object that cannot run scripts';
}

export function isRedisClient(value: unknown): value is RedisClient {
  return unusable(value) === undefined;
}

export const aRedisClient: Rule = (value) => {
  const given =
    isObject(value) && isObject(value.options) && value.options.legacyMode
      ? 'one in legacyMode; create one without it, or pass only its connect-redis 6 store'
      : unusable(value);
  return given && `must be a client of node-redis 4 or later, or of ioredis, not ${given}`;
};

function isNodeRedis4Cluster(client: object): client is NodeRedis4Cluster {
  return 'getSlotMaster' in client && !('withCommandOptions' in client);
}

/** node-redis 4 overlooks a script's keys, and tries a cluster's nodes blindly until it gives up. */
function routedByKey(cluster: NodeRedis4Cluster): NodeRedisClient {
  const send = (command: string, script: string, { keys, arguments: args }: ScriptCall): Promise<unknown> =>
    cluster.sendCommand(keys[0], false, [command, script, String(keys.length), ...keys, ...args]);
  return {
    evalSha: (sha, call) => send('EVALSHA', sha, call),
    eval: (source, call) => send('EVAL', source, call),
  };
}

/** How long a connection may owe a reply, and give none, before we stop writing to it. */
const SILENT_MS = 2000;

/**
 * node-redis's `socketTimeout` starts again at each write, so under traffic it never ends a connection that has gone
 * silent. Such a connection counts as not ready, until it answers or the time-out replaces it.
 */
function quietWhileSilent(connection: Connection): Connection {
  let waiting = 0;
  let silentSince = 0;
  async function watch(reply: Promise<unknown>): Promise<unknown> {
    if (waiting++ === 0) silentSince = performance.now();
    try {
      return await reply;
    } finally {
      waiting -= 1;
      silentSince = performance.now();
    }
  }
  return {
    ...connection,
    evalSha: (sha, call) => watch(connection.evalSha(sha, call)),
    eval: (source, call) => watch(connection.eval(source, call)),
    state() {
      const state = connection.state();
      const isSilent = waiting > 0 && performance.now() - silentSince > SILENT_MS;
      return state === 'ready' && isSilent ? 'connecting' : state;
    },
  };
}

/**
 * If node-redis loses its connection while a command waits to be written, it may count that command as sent; it
 * then never gets ready again, or gives each reply to the command before. So ours are withdrawn at that moment,
 * which a client with `disableOfflineQueue` does by itself.
 */
function nodeRedisConnection(client: NodeRedisClient & NodeRedisExtras): Connection {
  let sender: NodeRedisClient = (client.options?.legacyMode && client.v4) || client;
  if (isNodeRedis4Cluster(client)) sender = routedByKey(client);
  if (client.isReady !== undefined && client.withAbortSignal && !client.options?.disableOfflineQueue) {
    let waiting: AbortController | undefined;
    const withdrawWaiting = (): void => {
      waiting?.abort();
      waiting = new AbortController();
      setMaxListeners(0, waiting.signal);
      sender = client.withAbortSignal?.(waiting.signal) ?? client;
    };
    withdrawWaiting();
    client.on?.('reconnecting', withdrawWaiting);
  }
  const connection: Connection = {
    evalSha: (sha, call) => sender.evalSha(sha, call),
    eval: (source, call) => sender.eval(source, call),
    state() {
      if (client.isOpen === false) return 'closed';
      return client.isReady === false ? 'connecting' : 'ready';
    },
    remedy: 'await client.connect() first',
  };
  // A pool or a cluster has several connections, and one that is silent says nothing of the others.
  const isSingle = client.isReady !== undefined;
  return isSingle && client.options?.socket?.socketTimeout ? quietWhileSilent(connection) : connection;
}

/** ioredis hangs a command's arguments on its error, which would put the session's data in the log. */
function throwWithoutArguments(error: unknown): never {
  if (isObject(error)) {
    delete error.command;
    delete error.previousErrors;
  }
  throw error;
}

function ioRedisConnection(client: IoRedisClient): Connection {
  return {
    evalSha: (sha, call) =>
      client.evalsha(sha, call.keys.length, ...call.keys, ...call.arguments).catch(throwWithoutArguments),
    eval: (source, call) =>
      client.eval(source, call.keys.length, ...call.keys, ...call.arguments).catch(throwWithoutArguments),
    state() {
      if (client.status === 'end') return 'closed';
      // Under lazyConnect it waits, and the first command connects it. Without a queue, that command would be lost.
      const { options, connect } = client as IoRedisClient & IoRedisExtras;
      if (client.status === 'wait' && options?.enableOfflineQueue === false)
        connect?.call(client).catch(() => undefined);
      return client.status === 'ready' || client.status === 'wait' ? 'ready' : 'connecting';
    },
    remedy: 'it was ended, or its retryStrategy gave up',
  };
}

const connections = new WeakMap<RedisClient, Connection>();

export function connectionOf(client: RedisClient): Connection {
  let connection = connections.get(client);
  if (!connection) {
    connection = isIoRedis(client) ? ioRedisConnection(client) : nodeRedisConnection(client);
    connections.set(client, connection);
  }
  return connection;
}
