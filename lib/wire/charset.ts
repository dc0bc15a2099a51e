import { isUtf8 } from 'node:buffer';
import type * as Iconv from 'iconv-lite';

const XML_DECLARATION = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/;

let library: typeof Iconv | undefined;

export function iconv(): typeof Iconv {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- an app that meets only UTF-8 never loads it
  return (library ??= require('iconv-lite') as typeof Iconv);
}

function markedCharset(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  return undefined;
}

export function declaredCharset(contentType: string | undefined): string | undefined {
  return contentType && /;\s*charset\s*=\s*"?([\w-]+)/i.exec(contentType)?.[1];
}

/** Text in a named charset. Unnamed, it is UTF-8, or Windows-1252 where it cannot be that. */
export function decodeText(bytes: Buffer, charset?: string): string {
  const named = charset && !/^(utf-?8|(us-)?ascii)$/i.test(charset) && iconv().encodingExists(charset);
  if (named) return iconv().decode(bytes, charset);
  return isUtf8(bytes) ? bytes.toString() : iconv().decode(bytes, 'windows-1252');
}

/** A byte-order mark outranks the header's charset, which outranks an XML declaration. */
export function decodeBody(bytes: Buffer, charset: string | undefined): string {
  const inXml = bytes[0] === 0x3c ? XML_DECLARATION.exec(bytes.toString('latin1', 0, 100))?.[1] : undefined;
  // .NET often declares UTF-16 wrongly. If we could read the declaration as single bytes, it is not UTF-16.
  const declared = /^utf/i.test(inXml ?? '') ? undefined : inXml;
  return decodeText(bytes, markedCharset(bytes) ?? charset ?? declared);
}
