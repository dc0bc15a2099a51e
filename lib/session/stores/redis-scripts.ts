import { createHash } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';

interface ScriptCall {
  keys: string[];
  arguments: string[];
}

/** What is used of a node-redis client. A cluster's or a pool's lacks the optional parts. */
export interface RedisClient {
  isOpen?: boolean;
  isReady?: boolean;
  withAbortSignal?(signal: AbortSignal): RedisClient;
  on?(event: 'reconnecting', listener: () => void): unknown;
  evalSha(sha: string, call: ScriptCall): Promise<unknown>;
  eval(source: string, call: ScriptCall): Promise<unknown>;
}

export interface Script {
  source: string;
  sha: string;
}

const RECONNECT_PATIENCE_MS = 1000;

/** The body returns a string. Its first argument names the call, and is echoed before that string. */
export function script(body: string): Script {
  const source = `local function run() ${body} end return ARGV[1] .. ' ' .. run()`;
  return { source, sha: createHash('sha1').update(source).digest('hex') };
}

/**
 * Runs scripts on the user's client. If node-redis loses its connection while a command waits to be written, it
 * may count that command as sent; it then never gets ready again, or gives each reply to the command before.
 * So no command of ours waits through a reconnection, and every reply must show whose it is.
 */
export class ScriptRunner {
  static readonly #byClient = new WeakMap<RedisClient, ScriptRunner>();
  readonly #client: RedisClient;
  #connection = new AbortController();
  #sender: RedisClient;

  private constructor(client: RedisClient) {
    this.#client = this.#sender = client;
    if (client.isReady === undefined) return;
    this.#withdrawWaiting();
    client.on?.('reconnecting', () => this.#withdrawWaiting());
  }

  static on(client: RedisClient): ScriptRunner {
    let runner = this.#byClient.get(client);
    if (!runner) this.#byClient.set(client, (runner = new ScriptRunner(client)));
    return runner;
  }

  async run(
    { source, sha }: Script,
    keys: string[],
    args: [name: string, ...rest: string[]],
  ): Promise<string> {
    const call = { keys, arguments: args };
    let reply: string;
    try {
      if (this.#client.isReady === false) await this.#reconnection();
      reply = String(await this.#sender.evalSha(sha, call));
    } catch (error) {
      if (!(error instanceof Error && error.message.startsWith('NOSCRIPT'))) throw error;
      if (this.#client.isReady === false) await this.#reconnection();
      reply = String(await this.#sender.eval(source, call));
    }
    if (reply.startsWith(`${args[0]} `)) return reply.slice(args[0].length + 1);
    throw new Error(
      "the Redis client gave another command's reply; create it with disableOfflineQueue: true",
    );
  }

  #withdrawWaiting(): void {
    this.#connection.abort();
    this.#connection = new AbortController();
    setMaxListeners(0, this.#connection.signal);
    this.#sender = this.#client.withAbortSignal?.(this.#connection.signal) ?? this.#client;
  }

  async #reconnection(): Promise<void> {
    const client = this.#client;
    for (const end = performance.now() + RECONNECT_PATIENCE_MS; !client.isReady; await sleep(20)) {
      if (client.isOpen === false)
        throw new Error('the Redis client is closed; await client.connect() first');
      if (performance.now() > end) throw new Error('the Redis client is not connected');
    }
  }
}
