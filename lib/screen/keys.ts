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

/** The only item with a text that is the answer, apart from letter case and what `plainAnswer` takes out. */
export function onlyMatch<Item>(
  answer: string,
  items: readonly Item[],
  textsOf: (item: Item) => string[],
): Item | undefined {
  const wanted = plainAnswer(answer).toLowerCase();
  const matches = items.filter((item) =>
    textsOf(item).some((text) => plainAnswer(text).toLowerCase() === wanted),
  );
  return wanted !== '' && matches.length === 1 ? matches[0] : undefined;
}

/** The item whose key was typed. An exact match wins, so that `a` and `A` can both be keys. */
export function withKey<Item extends { key: string }>(
  answer: string,
  items: readonly Item[] = [],
): Item | undefined {
  const exactly = (typed: string): Item | undefined => items.find(({ key }) => key === typed);
  if (items.length === 0) return undefined;
  return (
    exactly(answer.trim()) ?? exactly(plainAnswer(answer)) ?? onlyMatch(answer, items, ({ key }) => [key])
  );
}
