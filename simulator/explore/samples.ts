import type { Sight } from './caller.js';
import type { KnownScreens } from './known-screens.js';
import type { ExploreOptions } from './types.js';

function fits(pattern: string, text: string): boolean {
  try {
    return text.includes(pattern) || new RegExp(pattern, 'i').test(text);
  } catch {
    return false;
  }
}

/** By the screen's name, or else by the longest pattern that fits. A name is no pattern: `to` is part of many texts. */
export function samplesFor(
  { name, text }: Sight,
  answers: ExploreOptions['answers'],
  screens: KnownScreens,
): readonly string[] {
  const entries = Object.entries(answers ?? {});
  const byText = entries
    .filter(([key]) => !screens.hasName(key) && fits(key, text))
    .sort(([a], [b]) => b.length - a.length);
  const found = entries.find(([key]) => key === name) ?? byText[0];
  return [found?.[1] ?? []].flat();
}
