// Tells whether a screen has been seen before, though a time, a balance or a reference in it has changed.
import type { Sight } from './caller.js';
import type { ExploredScreen } from './types.js';

export interface Known extends ExploredScreen {
  /** The choices by which it has been reached and searched. What follows a screen may depend on them. */
  searchedAfter: Set<string>;
}

/** A text that keeps changing is searched in this many forms, under one name. */
const MOST_FORMS = 12;

export const withoutNumbers = (text: string): string => text.replace(/\p{L}*\d[\p{L}\d]*/gu, '#');

/** Matches both texts, and any other that differs from them in the same lines. */
function patternOf(one: string, other: string): (text: string) => boolean {
  const [lines, others] = [one.split('\n'), other.split('\n')];
  const steady = lines.map((line, place) => {
    const changed = others[place] ?? '';
    if (line === changed) return { whole: line };
    const words = line.split(' ');
    const first = changed.split(' ').findIndex((word, at) => word !== words[at]);
    return { start: words.slice(0, first < 0 ? 0 : first).join(' ') };
  });
  return (text) => {
    const given = text.split('\n');
    const isSteady = (line: string, place: number): boolean =>
      line === steady[place]?.whole || line.startsWith(steady[place]?.start ?? '\n');
    return given.length === lines.length && given.every(isSteady);
  };
}

export class KnownScreens {
  readonly all: Known[] = [];
  readonly #byText = new Map<string, Known>();
  readonly #byName = new Map<string, Known[]>();
  readonly #changing: { known: Known; matches: (text: string) => boolean }[] = [];

  /** Under one name, texts that differ only in their numbers are one screen. */
  find({ name, text, open }: Sight): Known | undefined {
    const forms =
      name === undefined ? [] : (this.#byName.get(name) ?? []).filter((form) => form.open === open);
    return (
      this.#byText.get(this.#keyOf({ name, text, open })) ??
      this.#changing.find(({ known, matches }) => known.name === name && known.open === open && matches(text))
        ?.known ??
      forms[MOST_FORMS - 1]
    );
  }

  add({ name, text, open }: Sight, inputs: string[]): Known {
    const known = {
      ...(name !== undefined && { name }),
      text,
      open,
      inputs,
      searchedAfter: new Set<string>(),
    };
    this.all.push(known);
    this.#byText.set(this.#keyOf(known), known);
    if (name !== undefined) this.#byName.set(name, [...(this.#byName.get(name) ?? []), known]);
    return known;
  }

  hasName(name: string): boolean {
    return this.#byName.has(name);
  }

  mayBeChanging({ name, searchedAfter }: Known): boolean {
    return searchedAfter.size === 1 && (name === undefined || this.#byName.get(name)?.length !== 1);
  }

  /** The same answers have led to this text too. */
  noteChange(known: Known, before: string, now: string): void {
    if (before !== now && !this.#changing.some((entry) => entry.known === known && entry.matches(now)))
      this.#changing.push({ known, matches: patternOf(before, now) });
  }

  #keyOf({ name, text, open }: Pick<Sight, 'name' | 'text' | 'open'>): string {
    return JSON.stringify([name, open, name === undefined ? text : withoutNumbers(text)]);
  }
}
