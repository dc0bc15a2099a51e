// The centre's own text codings, from GSM 03.38.
import { measure, type Capacity } from '../../lib/screen/measure.js';
import { Refusal, STATUS, type Message } from './pdus.js';

type Coded = Pick<Message, 'coding' | 'content'>;

const ALPHABET = [
  '@£$¥èéùìòÇ\nØø\rÅå',
  'Δ_ΦΓΛΩΠΨΣΘΞ\x1bÆæßÉ',
  ' !"#¤%&\'()*+,-./',
  '0123456789:;<=>?',
  '¡ABCDEFGHIJKLMNO',
  'PQRSTUVWXYZÄÖÑÜ§',
  '¿abcdefghijklmno',
  'pqrstuvwxyzäöñüà',
].join('');
const ESCAPE = 0x1b;
const CR = 0x0d;
const ESCAPED = new Map(
  Object.entries({
    '\f': 0x0a,
    '^': 0x14,
    '{': 0x28,
    '}': 0x29,
    '\\': 0x2f,
    '[': 0x3c,
    '~': 0x3d,
    ']': 0x3e,
    '|': 0x40,
    '€': 0x65,
  }),
);
const LIMIT = 182;
const MAX_WIDE_BYTES = 160;

function toSeptets(text: string): number[] | undefined {
  const septets = [];
  for (const character of text) {
    const escaped = ESCAPED.get(character);
    const septet = escaped ?? ALPHABET.indexOf(character);
    if (septet < 0 || septet === ESCAPE) return undefined;
    if (escaped) septets.push(ESCAPE);
    septets.push(septet);
  }
  return septets;
}

function fromSeptets(septets: number[]): string {
  let text = '';
  for (let place = 0; place < septets.length; place++) {
    const escaped = septets[place] === ESCAPE;
    const septet = septets[escaped ? ++place : place] ?? -1;
    const character = escaped ? [...ESCAPED].find(([, code]) => code === septet)?.[0] : ALPHABET[septet];
    if (!character) throw new Refusal(STATUS.submitFailed, 'the text is not in the GSM alphabet');
    text += character;
  }
  return text;
}

function pack(septets: number[]): Buffer {
  const filled = septets.length % 8 === 7 ? [...septets, CR] : septets;
  const bits = filled.reduceRight((sum, septet) => (sum << 7n) | BigInt(septet), 0n);
  const length = Math.ceil((filled.length * 7) / 8);
  return Buffer.from(Array.from({ length }, (_, place) => Number((bits >> BigInt(place * 8)) & 0xffn)));
}

function unpack(bytes: Buffer): number[] {
  const bits = bytes.reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  const length = Math.floor((bytes.length * 8) / 7);
  const septets = Array.from({ length }, (_, place) => Number((bits >> BigInt(place * 7)) & 0x7fn));
  return length % 8 === 0 && septets.at(-1) === CR ? septets.slice(0, -1) : septets;
}

export function writeText(text: string, packed: boolean): Coded {
  const septets = toSeptets(text);
  if (!septets) return { coding: 8, content: Buffer.from(text, 'utf16le').swap16() };
  return { coding: 0, content: packed ? pack(septets) : Buffer.from(septets) };
}

function decode({ coding, content }: Coded, packed: boolean): string {
  if (coding === 0 || coding === 15) return fromSeptets(packed ? unpack(content) : [...content]);
  if (coding === 3 || (coding === 1 && content.every((byte) => byte < 0x80)))
    return content.toString('latin1');
  if (coding !== 8 && coding !== 72)
    throw new Refusal(STATUS.submitFailed, `data_coding ${coding} cannot carry this text`);
  if (content.length % 2 === 1) throw new Refusal(STATUS.badTextLength, '16-bit text has an odd length');
  if (content.length > MAX_WIDE_BYTES)
    throw new Refusal(STATUS.badTextLength, `the screen is too long: ${content.length} bytes`);
  return Buffer.from(content).swap16().toString('utf16le');
}

export function readText(coded: Coded, packed: boolean): { text: string; capacity: Capacity } {
  const text = decode(coded, packed);
  const capacity = { limit: LIMIT };
  const { length, limit } = measure(text, capacity);
  if (length > limit)
    throw new Refusal(STATUS.badTextLength, `the screen is too long: ${length} where ${limit} fit`);
  return { text, capacity };
}
