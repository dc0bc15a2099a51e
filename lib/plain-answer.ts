const INVISIBLE = /[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu;
const DIGIT = /\p{Nd}/u;

/** Unicode keeps each script's digits in a run from zero to nine. */
export function plainDigits(text: string): string {
  return text.replace(/(?![0-9])\p{Nd}/gu, (digit) => {
    const code = digit.codePointAt(0) ?? 0;
    let zero = code;
    while (DIGIT.test(String.fromCodePoint(zero - 1))) zero--;
    return String((code - zero) % 10);
  });
}

/** An answer without what the caller cannot see or control: invisible characters, and the script of digits. */
export function plainAnswer(text: string): string {
  return plainDigits(text.replace(INVISIBLE, '').normalize('NFKC')).trim();
}

/** A handset adds a CR to a text of 7, 15 or 23 septets, to fill its last byte. Some centres pass that on. */
export function withoutFiller(text: string, septets = text.length): string {
  return septets % 8 === 0 && text.endsWith('\r') ? text.slice(0, -1) : text;
}
