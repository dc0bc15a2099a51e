import { decodeText } from './charset.js';
import { Fields, type Entry } from './fields.js';

const ESCAPED = /[%+]/;
const NOT_AN_ASCII_ESCAPE = /%(?![0-7][\da-f])/i;

function unescape(part: string, charset: string | undefined): string {
  const spaced = part.includes('+') ? part.replaceAll('+', ' ') : part;
  if (!part.includes('%')) return spaced;
  if (!charset && !NOT_AN_ASCII_ESCAPE.test(part)) return decodeURIComponent(spaced);
  return spaced.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    decodeText(Buffer.from(run.replaceAll('%', ''), 'hex'), charset),
  );
}

/** Reads a query or a form. URLSearchParams would turn escapes in a legacy charset into U+FFFD. */
export function formFields(text: string, charset?: string): Fields {
  const entries: Entry[] = [];
  for (const pair of text.split('&')) {
    if (pair === '') continue;
    const equals = pair.indexOf('=');
    const name = equals < 0 ? pair : pair.slice(0, equals);
    const value = equals < 0 ? '' : pair.slice(equals + 1);
    entries.push(ESCAPED.test(pair) ? [unescape(name, charset), unescape(value, charset)] : [name, value]);
  }
  return new Fields(entries);
}
