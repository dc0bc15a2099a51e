import { badRequest } from '../errors.js';
import { isObject } from '../options.js';
import { declaredCharset, decodeBody } from './charset.js';
import { Fields, NO_FIELDS } from './fields.js';
import { formFields } from './form.js';
import { jsonFields, unreadableJson } from './json.js';

export const MAX_BODY_BYTES = 16 * 1024;

export interface Body {
  text: string;
  fields: Fields;
  /** It was JSON or XML, which a form parser had taken apart. */
  rebuilt?: 'whole' | 'damaged';
}

export const NO_BODY: Body = { text: '', fields: NO_FIELDS };

const READ_AS_FORM =
  'express.urlencoded() changed a body that is not a form; mount the gateway before that parser';

/** The content type is often wrong, so the first character decides what the body is. */
function textBody(source: string, charset?: string): Body {
  const text = source.trimStart();
  if (text[0] === '<') return { text, fields: NO_FIELDS };
  if (text[0] === '{') return { text, fields: jsonFields(text) };
  return { text, fields: formFields(text.replace(/[\r\n]+$/, ''), charset) };
}

function fromParsed(parsed: Record<string, unknown>, contentType: string, length: number | undefined): Body {
  const entries = Object.entries(parsed);
  if (!/urlencoded/i.test(contentType) || !/^\s*[<{]/.test(entries[0]?.[0] ?? '')) {
    return { text: '', fields: new Fields(entries) };
  }
  const text = entries.map(([name, value]) => (value === '' ? name : `${name}=${String(value)}`)).join('&');
  const whole = entries.every(([, value]) => typeof value === 'string') && Buffer.byteLength(text) === length;
  if (whole) return { ...textBody(text), rebuilt: 'whole' };
  return { text: text.trimStart(), fields: unreadableJson(text, READ_AS_FORM), rebuilt: 'damaged' };
}

/** Reads a body from its bytes, or from whatever an earlier body parser made of them. */
export function readBody(source: unknown, contentType: string | undefined, length: number | undefined): Body {
  if (Buffer.isBuffer(source)) {
    const charset = declaredCharset(contentType);
    return source.length > MAX_BODY_BYTES ? NO_BODY : textBody(decodeBody(source, charset), charset);
  }
  if (typeof source === 'string') {
    return (length ?? Buffer.byteLength(source)) > MAX_BODY_BYTES ? NO_BODY : textBody(source);
  }
  if (!isObject(source) || (length ?? JSON.stringify(source).length) > MAX_BODY_BYTES) return NO_BODY;
  return fromParsed(source, contentType ?? '', length);
}

export function assertIntact(body: Body): void {
  if (body.rebuilt === 'damaged') throw badRequest(READ_AS_FORM);
}
