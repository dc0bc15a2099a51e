// Compares a screen with the lines of a transcript.
import { escaped } from '../../lib/mask.js';
import { WILDCARD } from '../../lib/transcript-file.js';

export function matches(expected: string, line: string): boolean {
  if (!expected.includes(WILDCARD)) return expected === line;
  // A wildcard may be empty, and then the space before it is gone from the end of the line.
  const pattern = expected.split(WILDCARD).map(escaped).join('.*');
  return [line, `${line} `].some((text) => new RegExp(`^${pattern}$`, 's').test(text));
}

/** `-` is a line that the transcript expects, and `+` one that was shown in its place. */
export type DiffLine = { mark: ' '; expected: string; actual: string } | { mark: '-' | '+'; text: string };

/** A screen has few lines, so it is enough to look ahead for the next pair that matches. */
export function diff(expected: readonly string[], actual: readonly string[]): DiffLine[] {
  const removed = (lines: readonly string[]): DiffLine[] => lines.map((text) => ({ mark: '-', text }));
  const added = (lines: readonly string[]): DiffLine[] => lines.map((text) => ({ mark: '+', text }));
  for (let distance = 0; distance < expected.length + actual.length; distance++) {
    for (let left = 0; left <= distance; left++) {
      const right = distance - left;
      const [wanted, shown] = [expected[left], actual[right]];
      if (wanted === undefined || shown === undefined || !matches(wanted, shown)) continue;
      return [
        ...removed(expected.slice(0, left)),
        ...added(actual.slice(0, right)),
        { mark: ' ', expected: wanted, actual: shown },
        ...diff(expected.slice(left + 1), actual.slice(right + 1)),
      ];
    }
  }
  return [...removed(expected), ...added(actual)];
}

/** The lines that were shown, with each wildcard kept that still matches. */
export function updated(expected: readonly string[], actual: readonly string[]): string[] {
  const lines = diff(expected, actual);
  const moved = lines.flatMap((line) => (line.mark === '-' ? line.text : []));
  return lines.flatMap((line) => {
    if (line.mark === ' ') return line.expected;
    return line.mark === '+' ? (moved.find((text) => matches(text, line.text)) ?? line.text) : [];
  });
}
