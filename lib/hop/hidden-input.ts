// Keeps typed text that may be a secret out of a hop's record.
import { matchCode, wholeDialString } from '../dial-string.js';
import { maskText, SHORTEST_SECRET, spellingsOf } from '../mask.js';
import { plainAnswer } from '../plain-answer.js';
import { HIDDEN } from './hop-record.js';

/** The ways in which a screen may quote these inputs. Shorter texts are part of almost any screen. */
export function quotesOf(inputs: readonly (string | undefined)[]): string[] {
  const quotes = inputs.flatMap((input) =>
    input === undefined || input.length < SHORTEST_SECRET
      ? []
      : [input, ...(plainAnswer(input).match(/\d+/g) ?? [])].flatMap(spellingsOf),
  );
  return [...new Set(quotes)].filter((quote) => quote.length >= SHORTEST_SECRET);
}

export function withoutQuotes(text: string, quotes: readonly string[]): string {
  return quotes.some((quote) => text.includes(quote)) ? maskText(text, quotes, HIDDEN) : text;
}

/** Those of the quotes that a JSON value holds. */
export function quotesIn(value: unknown, quotes: readonly string[]): string[] {
  if (quotes.length === 0) return [];
  try {
    const json = JSON.stringify(value);
    return quotes.filter((quote) => json.includes(JSON.stringify(quote).slice(1, -1)));
  } catch {
    // The session reports such a value, and stores nothing of it.
    return [];
  }
}

/** Splits a dial string after the longest of the `codes`, or else after its first number. */
export function splitAfterCode(dialled: string, codes: readonly string[]): [code: string, rest: string] {
  const whole = wholeDialString(dialled);
  const code = matchCode(whole, [...codes, ...(/^[*#]+\d+(?=[*#])/.exec(whole) ?? [])]) ?? '';
  return [code, whole.slice(code.length + 1, -1)];
}
