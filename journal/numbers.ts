// Tells whether two spellings are one phone number.
import { digest } from '../lib/digest.js';
import { plainMsisdn } from '../lib/hop/caller.js';

export interface PhoneNumber {
  /** The digits, or a masked address as it came. */
  plain: string;
  /** Only an international spelling has one. */
  callingCode?: string;
  /** Without zeros in front. A masked address has none. */
  national?: string;
}

/** No calling code is the start of another. Those that are not listed have three digits. */
const CALLING_CODE = /^(?:[17]|2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58]|\d{0,3})/;
const INTERNATIONAL = /^(?:\(?\+|00|[1-9](?:\D*\d){10})/;
const SPELLED_NUMBER = /^\(?\+?[\s().-]*\d[\d\s().-]*$/;
const END_DIGITS = 7;

const withoutZeros = (digits: string): string => digits.replace(/^0+/, '');

export function readNumber(spelling: string): PhoneNumber {
  // A number that is copied from a phone's contacts may hold invisible marks, and dashes of any kind.
  const bare = spelling
    .replace(/\p{Cf}|^\s*tel:/giu, '')
    .replace(/\p{Pd}/gu, '-')
    .trim();
  if (!SPELLED_NUMBER.test(bare)) return { plain: plainMsisdn(spelling) };
  const digits = bare.replace(/\D/g, '');
  if (!INTERNATIONAL.test(bare)) return { plain: digits, national: withoutZeros(digits) };
  const plain = withoutZeros(digits);
  const callingCode = CALLING_CODE.exec(plain)?.[0] ?? '';
  return { plain, callingCode, national: withoutZeros(plain.slice(callingCode.length)) };
}

/** A national spelling fits that number in every country. */
export function isSameNumber(one: PhoneNumber, other: PhoneNumber): boolean {
  if (one.plain === other.plain) return true;
  if (!one.national || one.national !== other.national) return false;
  return !one.callingCode || !other.callingCode || one.callingCode === other.callingCode;
}

/** What all spellings of a number share, for an index. */
export function endOf(spelling: string): string {
  if (/^[1-9]\d+$/.test(spelling)) return spelling.slice(-END_DIGITS);
  const { plain, national } = readNumber(spelling);
  return national === undefined ? digest([plain]) : plain.slice(-END_DIGITS);
}
