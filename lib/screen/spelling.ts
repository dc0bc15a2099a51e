import { plainDigits } from '../plain-answer.js';

/** Letters that are more than a plain one with an accent. Their capitals follow from them. */
// prettier-ignore
const LETTERS: Record<string, string> = {
  æ: 'ae', œ: 'oe', ß: 'ss', þ: 'th', ð: 'd', ø: 'o', đ: 'd', ħ: 'h', ı: 'i', ł: 'l', ŧ: 't',
  ɛ: 'e', ɔ: 'o', ŋ: 'ng', ɲ: 'ny', ə: 'e', ǝ: 'e', ɓ: 'b', ɗ: 'd', ɖ: 'd', ƙ: 'k', ƴ: 'y',
  ƒ: 'f', ʋ: 'v', ɣ: 'gh', ɩ: 'i', ɨ: 'i', ʊ: 'u', ʉ: 'u', ɑ: 'a', ʃ: 'sh', ʒ: 'zh',
};

// prettier-ignore
const SIGNS: Record<string, string> = {
  '₵': 'C', '¢': 'c', '₦': 'N', '₹': 'Rs', '₨': 'Rs', '৳': 'Tk', '£': 'GBP', '€': 'EUR', '¥': 'Y', '₱': 'P', '₣': 'F',
  '₫': 'VND', '₩': 'KRW', '₪': 'ILS', '₺': 'TRY', '₽': 'RUB', '₴': 'UAH', '₸': 'KZT', '₮': 'MNT', '₭': 'LAK',
  '฿': 'THB', '៛': 'KHR', '₲': 'PYG', '₡': 'C', '₼': 'AZN', '₾': 'GEL', '֏': 'AMD', '؋': 'AFN', '₿': 'BTC',
  '`': "'", '´': "'", 'ʼ': "'", 'ʻ': "'", '«': '"', '»': '"', '•': '*', '×': 'x', '¡': '!', '¿': '?',
};

const ACCENTS = /[\u0300-\u036f]/g;

function spellLetter(letter: string): string {
  const small = letter.toLowerCase();
  const spelt = LETTERS[small] ?? letter;
  return small === letter ? spelt : spelt.toUpperCase();
}

/** The nearest that plain letters come to a character. One that has no such spelling stays outside ASCII. */
export function spell(character: string): string {
  // Other signs are not taken apart: that would turn ≠ into =, and 10² into 102.
  const bare = /[\p{L}\p{M}\p{Sc}]/u.test(character)
    ? character.normalize('NFKD').replace(ACCENTS, '')
    : character;
  return (
    SIGNS[character] ?? plainDigits(bare).replace(/\P{ASCII}/gu, (part) => SIGNS[part] ?? spellLetter(part))
  );
}
