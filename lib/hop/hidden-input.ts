// Keeps typed text that may be a secret out of a hop's record.
import { matchCode, wholeDialString } from '../dial-string.js';
import { escaped, HIDDEN, SHORTEST_SECRET, spellingsOf } from '../mask.js';
import { plainAnswer } from '../plain-answer.js';

/** The ways in which a screen may quote these inputs. Shorter texts are part of almost any screen. */
export function quotesOf(inputs: readonly (string | undefined)[]): string[] {
  const quotes = inputs.flatMap((input) =>
    input === undefined || input.length < SHORTEST_SECRET
      ? []
      : [input, ...(plainAnswer(input).match(/\d+/g) ?? [])].flatMap(spellingsOf),
  );
  return [...new Set(quotes)].filter((quote) => quote.length >= SHORTEST_SECRET);
}

/** Masking a few digits inside a known number, such as the payee's, would show which digits they are. */
function patternOf(quotes: readonly string[]): RegExp {
  const patterns = quotes
    .toSorted((a, b) => b.length - a.length)
    .map((quote) => (/^\d{1,5}$/.test(quote) ? `(?<!\\d)0*${quote}(?!\\d)` : escaped(quote)));
  return new RegExp(patterns.join('|'), 'g');
}

export function withoutQuotes(text: string, quotes: readonly string[], mask: string = HIDDEN): string {
  return quotes.some((quote) => text.includes(quote)) ? text.replace(patternOf(quotes), mask) : text;
}

/** Those of the quotes that a JSON value holds. */
export function quotesIn(value: unknown, quotes: readonly string[]): string[] {
  if (quotes.length === 0) return [];
  try {
    const json = JSON.stringify(value);
    return quotes.filter((quote) => patternOf([JSON.stringify(quote).slice(1, -1)]).test(json));
  } catch {
    // The session reports such a value, and stores nothing of it.
    return [];
  }
}

/** Splits a dial string after the longest of the `codes`. Without any, the code is its first number. */
export function splitAfterCode(dialled: string, codes: readonly string[]): [code: string, rest: string] {
  const whole = wholeDialString(dialled);
  const code = matchCode(whole, codes.length > 0 ? codes : (/^[*#]+\d+(?=[*#])/.exec(whole) ?? [])) ?? '';
  return [code, whole.slice(code.length + 1, -1)];
}
