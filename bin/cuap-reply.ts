import { COMMAND_IDS, OP_TYPE } from '../lib/cuap/pdus.js';
import { Fields } from '../lib/wire/fields.js';

export interface Reply {
  content: string;
  open: boolean;
  opType: number | undefined;
}

const STAYS_OPEN = { [COMMAND_IDS.Continue]: true, [COMMAND_IDS.End]: false };
const OP_TYPES = Object.fromEntries(Object.values(OP_TYPE).map((opType) => [opType, opType]));

/** A string, a comment, a number or any other character. */
const TOKEN = /"(?:[^"\\]|\\[^])*"?|\/\/.*|\/\*[^]*?(?:\*\/|$)|-?\d[\d.eE+-]*|[^]/g;

function strictToken(token: string): string {
  if (token.startsWith('"')) return token.replace(/[^ -\uffff]/g, (raw) => JSON.stringify(raw).slice(1, -1));
  if (/^\/[/*]/.test(token)) return ' ';
  // Quoted, so that a long one is not rounded.
  return /^\d+$/.test(token) ? `"${token.replace(/^0+\B/, '')}"` : token;
}

/**
 * The first object, read as JsonCpp reads it: with comments, raw control characters, leading zeros,
 * the last of a repeated name, and anything after it. jsonc-parser ends a string at a line break.
 */
function firstObject(body: string): Record<string, unknown> {
  let json = '';
  let depth = 0;
  for (const [token] of body.matchAll(TOKEN)) {
    json += strictToken(token);
    if (token === '{') depth += 1;
    else if (token === '}' && --depth === 0) break;
  }
  if (!json.trimStart().startsWith('{')) throw new Error('the body is not a JSON object');
  try {
    return JSON.parse(json.trim()) as Record<string, unknown>;
  } catch {
    // The parser's own message quotes the text, which may hold a PIN.
    throw new Error('the body is not valid JSON');
  }
}

/** Reads a backend's answer to a hop. What it throws holds none of the answer. */
export function readReply(body: string): Reply {
  const object = firstObject(body);
  // Fields ignores letter case, and would take "Content" beside "content" for a repeat.
  const isTwin = (name: string): boolean =>
    name !== name.toLowerCase() && Object.hasOwn(object, name.toLowerCase());
  const reply = new Fields(Object.entries(object).filter(([name]) => !isTwin(name)));
  return {
    open: reply.oneOf('command', STAYS_OPEN),
    content: reply.text('content'),
    opType: (reply.optional('op_type') ?? '0') === '0' ? undefined : reply.oneOf('op_type', OP_TYPES),
  };
}
