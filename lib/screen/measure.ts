/** What one screen can hold. */
export interface Capacity {
  /** In GSM 03.38 septets. */
  limit: number;
  /** The link carries 7-bit text as ASCII, so the rest of the GSM alphabet needs 16 bits too. */
  asciiLink?: boolean;
}

export interface Measure {
  encoding: 'gsm7' | 'ucs2';
  length: number;
  /** The limit in the same unit as `length`. */
  limit: number;
}

/** In the order of their codes, less the escape at 0x1B. */
export const GSM_BASIC =
  '@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !"#¤%&\'()*+,-./0123456789:;<=>?' +
  '¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà';
const EXTENDED = '^{}\\[~]|€\f';

const SEPTETS = new Uint8Array('€'.charCodeAt(0) + 1);
for (const character of GSM_BASIC) SEPTETS[character.charCodeAt(0)] = 1;
for (const character of EXTENDED) SEPTETS[character.charCodeAt(0)] = 2;

export function isGsm(text: string): boolean {
  return septetsIn(text, { limit: Infinity }) < Infinity;
}

/** Infinity for a character that 7-bit text cannot carry. */
function septetsAt(text: string, index: number, capacity: Capacity): number {
  const code = text.charCodeAt(index);
  return (capacity.asciiLink && code > 0x7f ? 0 : SEPTETS[code]) || Infinity;
}

function septetsIn(text: string, capacity: Capacity): number {
  let septets = 0;
  for (let index = 0; index < text.length; index++) septets += septetsAt(text, index, capacity);
  return septets;
}

function ucs2Limit({ limit }: Capacity): number {
  return Math.floor(Math.ceil((limit * 7) / 8) / 2);
}

export function measure(text: string, capacity: Capacity): Measure {
  const septets = septetsIn(text, capacity);
  return septets === Infinity
    ? { encoding: 'ucs2', length: text.length, limit: ucs2Limit(capacity) }
    : { encoding: 'gsm7', length: septets, limit: capacity.limit };
}

export function fits(text: string, capacity: Capacity): boolean {
  if (text.length > capacity.limit) return false;
  const { length, limit } = measure(text, capacity);
  return length <= limit;
}

/** The index up to which `text`, from `start`, fits on one screen together with `footer`. */
export function endOfFit(text: string, start: number, footer: string, capacity: Capacity): number {
  const lastWideEnd = start + ucs2Limit(capacity) - footer.length;
  let septets = septetsIn(footer, capacity);
  let end = start;
  for (; end < text.length; end++) {
    septets += septetsAt(text, end, capacity);
    if (septets === Infinity ? end >= lastWideEnd : septets > capacity.limit) break;
  }
  return end;
}
