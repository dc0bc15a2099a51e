import { GSM_BASIC } from '../screen/measure.js';
import { withoutFiller } from '../plain-answer.js';
import { ESM_CLASS, TAG, type Pdu } from './pdus.js';

export type Alphabet = 'gsm' | 'gsm-packed' | 'latin1';

export interface Codings {
  alphabet: Alphabet;
  dataCoding: number;
  wideCoding: number;
}

/** In septets. */
export const SMPP_LIMIT = 182;

const DEFAULT_CODINGS = [0, 0x0f, 0xf0, 0xf1, 0xf2, 0xf3];
const WIDE_CODINGS = [8, 0x11, 0x48];
const ESCAPE = 0x1b;
const CR = 0x0d;
const BASIC = `${GSM_BASIC.slice(0, ESCAPE)}\x1b${GSM_BASIC.slice(ESCAPE)}`;
const ESCAPED = new Map([
  [0x0a, '\f'],
  [0x14, '^'],
  [0x28, '{'],
  [0x29, '}'],
  [0x2f, '\\'],
  [0x3c, '['],
  [0x3d, '~'],
  [0x3e, ']'],
  [0x40, '|'],
  [0x65, '€'],
]);

const SEPTETS = new Map<string, number[]>();
for (const character of GSM_BASIC) SEPTETS.set(character, [BASIC.indexOf(character)]);
for (const [septet, character] of ESCAPED) SEPTETS.set(character, [ESCAPE, septet]);

function toSeptets(text: string): number[] | undefined {
  const all: number[] = [];
  for (const character of text) {
    const septets = SEPTETS.get(character);
    if (!septets) return undefined;
    all.push(...septets);
  }
  return all;
}

function fromSeptets(septets: Iterable<number>): string {
  let text = '';
  let escaped = false;
  for (const septet of septets) {
    if (septet !== ESCAPE) text += (escaped ? ESCAPED.get(septet) : undefined) ?? BASIC[septet] ?? '\ufffd';
    escaped = septet === ESCAPE;
  }
  return text;
}

function pack(septets: number[]): Buffer {
  // Seven spare bits of 0 would read as '@'.
  const filled = septets.length % 8 === 7 ? [...septets, CR] : septets;
  const bytes = Buffer.alloc(Math.ceil((filled.length * 7) / 8) + 1);
  filled.forEach((septet, index) => {
    const at = (index * 7) >> 3;
    bytes.writeUInt16LE(bytes.readUInt8(at) | (septet << ((index * 7) % 8)), at);
  });
  return bytes.subarray(0, -1);
}

function unpack(bytes: Buffer): number[] {
  const septets = Array.from({ length: Math.floor((bytes.length * 8) / 7) }, (_, index) => {
    const at = (index * 7) >> 3;
    return ((bytes.readUInt8(at) | ((bytes[at + 1] ?? 0) << 8)) >> ((index * 7) % 8)) & 0x7f;
  });
  return septets.length % 8 === 0 && septets.at(-1) === CR ? septets.slice(0, -1) : septets;
}

function alphabetOf(coding: number, alphabet: Alphabet): Alphabet {
  return DEFAULT_CODINGS.includes(coding) ? alphabet : 'latin1';
}

/** Whether 7-bit screens go as ASCII, so that the rest of the GSM alphabet needs 16 bits. */
export function isAsciiLink({ alphabet, dataCoding }: Codings): boolean {
  return alphabetOf(dataCoding, alphabet) === 'latin1';
}

function encodeNarrow(text: string, codings: Codings): Buffer | undefined {
  if (isAsciiLink(codings)) return /\P{ASCII}/u.test(text) ? undefined : Buffer.from(text, 'latin1');
  const septets = toSeptets(text);
  return septets && (codings.alphabet === 'gsm' ? Buffer.from(septets) : pack(septets));
}

export function encodeText(text: string, codings: Codings): { dataCoding: number; bytes: Buffer } {
  const bytes = encodeNarrow(text, codings);
  if (bytes) return { dataCoding: codings.dataCoding, bytes };
  return { dataCoding: codings.wideCoding, bytes: Buffer.from(text, 'utf16le').swap16() };
}

function lessTerminator(text: string): string {
  let end = text.length;
  while (text.charCodeAt(end - 1) === 0) end--;
  return text.slice(0, end);
}

export function textOf(
  { shortMessage, tlvs, esmClass = 0, dataCoding = 0 }: Pdu,
  linkAlphabet: Alphabet,
): string {
  const whole = shortMessage?.length ? shortMessage : tlvs.get(TAG.payload);
  if (!whole?.length) return '';
  const headerBytes = esmClass & ESM_CLASS.header ? whole.readUInt8() + 1 : 0;
  const alphabet = alphabetOf(dataCoding, linkAlphabet);
  // Packed text starts at the first whole septet after the header.
  if (alphabet === 'gsm-packed') return fromSeptets(unpack(whole).slice(Math.ceil((headerBytes * 8) / 7)));
  const bytes = whole.subarray(headerBytes);
  if (alphabet === 'gsm') return withoutFiller(fromSeptets(bytes), bytes.length);
  if (!WIDE_CODINGS.includes(dataCoding)) return withoutFiller(lessTerminator(bytes.toString('latin1')));
  const units = Buffer.from(bytes.subarray(0, bytes.length - (bytes.length % 2)));
  return lessTerminator(units.swap16().toString('utf16le'));
}
