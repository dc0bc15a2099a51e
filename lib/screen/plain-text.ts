import { warnOnce } from '../warnings.js';

export type Charset = 'unicode' | 'ascii';

const ALREADY_PLAIN = /^[\n -~]*$/;

const REPLACEMENTS: [RegExp, string][] = [
  [/\r\n?|[\v\u0085\u2028\u2029]/g, '\n'],
  [/[\t\u00a0\u2000-\u200a\u202f]/g, ' '],
  [/[\u2018-\u201b\u2032]/g, "'"],
  [/[\u201c-\u201f\u2033]/g, '"'],
  [/[\u2010-\u2015\u2212]/g, '-'],
  [/\u2026/g, '...'],
  // No handset draws these, and XML cannot carry most of them. Joiners stay: Sinhala needs them.
  [/(?![\n\f])[\p{Cc}\u00ad\u200b\ufeff\ufffe\uffff]/gu, ''],
  [/\p{Cs}/gu, '\ufffd'],
];

function toAscii(text: string): string {
  return text
    .normalize('NFD')
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/\P{ASCII}/gu, () => {
      warnOnce(
        'USSD_NOT_ASCII',
        "A screen holds characters outside ASCII, which are sent as '?'. " +
          "Set charset: 'unicode' if your gateway carries them.",
      );
      return '?';
    });
}

/** The text as it is sent and measured. */
export function plainText(text: string, charset: Charset): string {
  if (ALREADY_PLAIN.test(text)) return text;
  const plain = REPLACEMENTS.reduce((result, [from, to]) => result.replace(from, to), text);
  return charset === 'ascii' ? toAscii(plain) : plain.normalize('NFC');
}

/** For gateways that refuse an empty screen. */
export function neverBlank(text: string): string {
  return text.trim() === '' ? '.' : text;
}
