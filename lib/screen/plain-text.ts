import { warnOnce } from '../warnings.js';
import { isGsm } from './measure.js';
import { spell } from './spelling.js';

export type Charset = 'unicode' | 'gsm' | 'ascii';

export const NO_BREAK = '\u00a0';

// Without the backtick, which the GSM alphabet lacks.
const ALREADY_PLAIN = /^[\n -_a-~]*$/;

const REPLACEMENTS: [RegExp, string][] = [
  [/\r\n?|[\v\u0085\u2028\u2029]/g, '\n'],
  [/[\u2007\u202f]/g, NO_BREAK],
  [/[\t\u2000-\u200a]/g, ' '],
  [/[\u2018-\u201b\u2032]/g, "'"],
  [/[\u201c-\u201f\u2033]/g, '"'],
  [/[\u2010-\u2015\u2212]/g, '-'],
  [/\u2026/g, '...'],
  // No handset draws these, and XML cannot carry most of them. Joiners stay: Sinhala needs them.
  [/(?![\n\f])[\p{Cc}\u00ad\u200b\ufeff\ufffe\uffff]/gu, ''],
  [/\p{Cs}/gu, '\ufffd'],
];

const ALPHABETS = {
  ascii: { name: 'ASCII', warning: 'USSD_NOT_ASCII', holds: (text: string) => !/\P{ASCII}/u.test(text) },
  gsm: { name: 'the GSM alphabet', warning: 'USSD_NOT_GSM', holds: isGsm },
} as const;

/** Beside letters, a sign is part of a name. `USD₮` must not become `USDMNT`, which names another currency. */
function wouldRename(text: string, at: number, spelt: string): boolean {
  return (
    spelt.length > 1 &&
    /\p{Sc}/u.test(text.charAt(at)) &&
    /\p{L}/u.test(text.charAt(at - 1) + text.charAt(at + 1))
  );
}

function inAlphabet(text: string, charset: keyof typeof ALPHABETS): string {
  const { name, warning, holds } = ALPHABETS[charset];
  return text.replace(/[^\n -_a-~]/gu, (character, at: number) => {
    if (character === NO_BREAK || holds(character)) return character;
    const spelt = spell(character);
    if (holds(spelt) && !wouldRename(text, at, spelt)) return spelt;
    warnOnce(
      warning,
      `A screen holds characters outside ${name}, which are sent as '?'. ` +
        "Set charset: 'unicode' if your gateway carries them.",
    );
    return '?';
  });
}

/** The plain text with its no-break spaces still in it, for paging. */
export function textToPage(text: string, charset: Charset): string {
  if (ALREADY_PLAIN.test(text)) return text;
  const plain = REPLACEMENTS.reduce((result, [from, to]) => result.replace(from, to), text).normalize('NFC');
  return charset === 'unicode' ? plain : inAlphabet(plain, charset);
}

export function withPlainSpaces(text: string): string {
  return text.replaceAll(NO_BREAK, ' ');
}

/** The text as it is sent and measured. */
export function plainText(text: string, charset: Charset): string {
  return ALREADY_PLAIN.test(text) ? text : withPlainSpaces(textToPage(text, charset));
}

/** For gateways that refuse an empty screen. */
export function neverBlank(text: string): string {
  return text.trim() === '' ? '.' : text;
}
