import { randomUUID } from 'node:crypto';
import { connectionOf, type RedisClient } from '../../lib/session/stores/redis-clients.js';
import { runScript, script, type Script } from '../../lib/session/stores/redis-scripts.js';
import type { HopRow } from '../row.js';
import type { HopKey, HopStore, Place } from './store.js';

// `rows` is a hash from id to JSON. The other keys are sorted sets, in the order of their members' text:
// - all: "id dialogue end"
// - failed and inDoubt: "id dialogue"
// - numbers: "end id dialogue"
// - dialogues: "dialogue id"
const KEYS = ['rows', 'all', 'failed', 'inDoubt', 'numbers', 'dialogues'] as const;
const NAMES = `local ${KEYS.join(', ')} = unpack(KEYS)`;

/** The keys expire too, so that a journal that is no longer written goes away. */
const ADD = script(String.raw`${NAMES}
  for id, dialogue, ending, marks, json in string.gmatch(ARGV[2], '(%S+) (%S+) (%S+) (%S*) ([^\n]+)') do
    local key = id .. ' ' .. dialogue
    redis.call('ZADD', all, 0, key .. ' ' .. ending)
    redis.call('ZADD', numbers, 0, ending .. ' ' .. key)
    redis.call('ZADD', dialogues, 0, dialogue .. ' ' .. id)
    if string.find(marks, 'f') then redis.call('ZADD', failed, 0, key) end
    if string.find(marks, 'd') then redis.call('ZADD', inDoubt, 0, key) end
    redis.call('HSET', rows, id, json)
  end
  for _, key in ipairs(KEYS) do redis.call('PEXPIRE', key, ARGV[3]) end
  return 'done'`);

const RANGE = script(String.raw`
  return table.concat(redis.call('ZREVRANGEBYLEX', KEYS[1], ARGV[2], ARGV[3], 'LIMIT', 0, ARGV[4]), '\n')`);

// "!" is the character after the space, so it ends the members that start with a word.
const ROWS_OF = script(`${NAMES}
  local found = {}
  for dialogue in string.gmatch(ARGV[2], '%S+') do
    for _, member in ipairs(redis.call('ZRANGEBYLEX', dialogues, '[' .. dialogue .. ' ', '(' .. dialogue .. '!')) do
      found[#found + 1] = redis.call('HGET', rows, string.sub(member, #dialogue + 2)) or nil
    end
  end
  return '[' .. table.concat(found, ',') .. ']'`);

const REMOVE = script(`${NAMES}
  for id in string.gmatch(ARGV[2], '%S+') do
    redis.call('HDEL', rows, id)
    for _, member in ipairs(redis.call('ZRANGEBYLEX', all, '[' .. id .. ' ', '(' .. id .. '!')) do
      local dialogue, ending = string.match(member, ' (%S+) (%S+)')
      local key = id .. ' ' .. dialogue
      redis.call('ZREM', numbers, ending .. ' ' .. key)
      redis.call('ZREM', dialogues, dialogue .. ' ' .. id)
      redis.call('ZREM', failed, key)
      redis.call('ZREM', inDoubt, key)
      redis.call('ZREM', all, member)
    end
  end
  return 'done'`);

function lineOf(row: HopRow): string {
  const marks = (row.failed ? 'f' : '') + (row.in_doubt ? 'd' : '');
  return `${row.id} ${row.dialogue} ${row.msisdn_end} ${marks} ${JSON.stringify(row)}`;
}

export function redisHops(client: RedisClient, { table, namespace, keepMs }: Place): HopStore {
  // The braces put all keys in one slot of a cluster, so that a script can change them together.
  const keyOf = (name: (typeof KEYS)[number]): string => `{${table}:${namespace}}:${name}`;
  const run = (lua: Script, args: string[], keys = KEYS.map(keyOf)): Promise<string> =>
    runScript(connectionOf(client), lua, keys, [randomUUID(), ...args]);

  return {
    async add(rows) {
      await run(ADD, [rows.map(lineOf).join('\n'), String(keepMs)]);
    },
    async keys({ index, from, before = '~' }, limit) {
      const [name, start] = typeof index === 'object' ? (['numbers', `${index.end} `] as const) : [index, ''];
      const members = await run(
        RANGE,
        [`(${start}${before}`, `[${start}${from}`, String(limit)],
        [keyOf(name)],
      );
      const toKey = (member: string): HopKey => {
        const [id = '', dialogue = ''] = member.slice(start.length).split(' ');
        return { id, dialogue };
      };
      return members === '' ? [] : members.split('\n').map(toKey);
    },
    rowsOf: async (dialogues) => JSON.parse(await run(ROWS_OF, [dialogues.join(' ')])) as HopRow[],
    async remove(ids) {
      await run(REMOVE, [ids.join(' ')]);
    },
  };
}
