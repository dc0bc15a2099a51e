import { withoutFiller } from '../plain-answer.js';
import { warnOnce } from '../warnings.js';
import { decodeText, iconv } from '../wire/charset.js';

export type WideCharset = 'utf-16be' | 'gbk';

/** In septets. The link carries one plain byte for each; they are not packed. */
export const CUAP_LIMIT = 182;

const SEVEN_BIT = 0x0f;
const SIXTEEN_BIT = 0x48;
const WIDE_SCHEMES = [SIXTEEN_BIT, 0x11];
const EIGHT_BIT = 0x44;
export const KNOWN_SCHEMES = [SEVEN_BIT, EIGHT_BIT, ...WIDE_SCHEMES];

export function encodeContent(text: string, wide: WideCharset): { scheme: number; content: Buffer } {
  if (!/\P{ASCII}/u.test(text)) return { scheme: SEVEN_BIT, content: Buffer.from(text, 'latin1') };
  const content = iconv().encode(text, wide);
  if (wide === 'gbk' && iconv().decode(content, wide) !== text) {
    warnOnce('USSD_NOT_GBK', "A screen holds characters outside GBK, which are sent as '?'.");
  }
  return { scheme: SIXTEEN_BIT, content };
}

export function decodeContent(scheme: number, content: Buffer, wide: WideCharset): string {
  // Padding goes after decoding: the last byte of a 16-bit character may be 0.
  const text = WIDE_SCHEMES.includes(scheme) ? iconv().decode(content, wide) : decodeText(content);
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0) end--;
  return withoutFiller(text.slice(0, end));
}
