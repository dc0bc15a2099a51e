import { plainAnswer } from '../plain-answer.js';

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
  const loosely = (typed: string): Item | undefined =>
    exactly(typed) ?? onlyMatch(typed, items, ({ key }) => [key]);
  // Some callers copy the mark that follows the key on the screen.
  return (
    exactly(answer.trim()) ??
    loosely(plainAnswer(answer)) ??
    loosely(plainAnswer(answer).replace(/ ?[.):]$/, ''))
  );
}
