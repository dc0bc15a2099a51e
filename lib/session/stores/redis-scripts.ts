import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isObject } from '../../options.js';
import type { Connection } from './redis-clients.js';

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

async function untilReady(connection: Connection): Promise<void> {
  const end = performance.now() + RECONNECT_PATIENCE_MS;
  for (; connection.state() !== 'ready'; await sleep(20)) {
    if (connection.state() === 'closed') throw new Error(`the Redis client is closed; ${connection.remedy}`);
    if (performance.now() > end) throw new Error('the Redis client is not connected');
  }
}

/**
 * No command is left in a client's offline queue, where it would outlive its hop. Every reply must show whose
 * it is, because node-redis can lose count of them.
 */
export async function runScript(
  connection: Connection,
  { source, sha }: Script,
  keys: string[],
  args: [name: string, ...rest: string[]],
): Promise<string> {
  const call = { keys, arguments: args };
  let reply: string;
  try {
    if (connection.state() !== 'ready') await untilReady(connection);
    reply = String(await connection.evalSha(sha, call));
  } catch (error) {
    if (!(isObject(error) && String(error.message).startsWith('NOSCRIPT'))) throw error;
    if (connection.state() !== 'ready') await untilReady(connection);
    reply = String(await connection.eval(source, call));
  }
  if (reply.startsWith(`${args[0]} `)) return reply.slice(args[0].length + 1);
  throw new Error("the Redis client gave another command's reply; create it with disableOfflineQueue: true");
}
