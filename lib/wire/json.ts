import { Fields, type Entry } from './fields.js';

const STRING = String.raw`"(?:[^"\\]|\\[^])*"?`;
const NAME_OR_BRACKET = new RegExp(String.raw`(${STRING})(\s*:)?|[{}[\]]`, 'g');
const STRING_OR_NUMBER = new RegExp(String.raw`${STRING}|[\d.eE+-]+`, 'g');

/** The outermost object's names, repeats included. It reads broken JSON too. */
function namesIn(text: string): string[] {
  const names: string[] = [];
  let depth = 0;
  for (const [token, quoted, colon] of text.matchAll(NAME_OR_BRACKET)) {
    if (quoted === undefined) depth += token === '{' || token === '[' ? 1 : -1;
    else if (colon && depth === 1) names.push(quoted.slice(1, -1));
  }
  return names;
}

/** JSON.parse would round an 18-digit id that a sender left unquoted. */
function quoteLongIntegers(text: string): string {
  if (!/:\s*\d{16}/.test(text)) return text;
  return text.replace(STRING_OR_NUMBER, (token) =>
    /^\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token,
  );
}

export function unreadableJson(text: string, problem: string): Fields {
  const entries = namesIn(text).map((name): Entry => [name, undefined]);
  return new Fields(entries, problem);
}

/** Reads a text that starts with `{`. */
export function jsonFields(text: string): Fields {
  let object: Record<string, unknown>;
  try {
    object = JSON.parse(quoteLongIntegers(text)) as Record<string, unknown>;
  } catch {
    // The parser's own message quotes the text, which may hold a PIN.
    return unreadableJson(text, 'the body is not valid JSON');
  }
  const entries: Entry[] = Object.entries(object);
  const names = namesIn(text);
  // JSON.parse keeps only the last of a repeated name.
  return new Fields(names.length > entries.length ? names.map((name) => [name, object[name]]) : entries);
}
