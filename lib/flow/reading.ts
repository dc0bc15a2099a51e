// What an input picks on the screen that was shown.
import type { Choice } from '../screen/choices.js';
import { plainAnswer } from '../plain-answer.js';
import { onlyMatch, withKey } from '../screen/keys.js';
import type { FlowHop } from './flow-hop.js';
import { isMenu, type Question } from './screens.js';
import type { NavigationKey } from './state.js';

/** With neither field, the input is free text. An empty `choices` is an answer that the menu does not take. */
export interface Reading {
  navigation?: NavigationKey;
  choices?: Choice[];
}

const SEPARATORS = /[\s,;\u060c]+/;

/** `shown` holds Back and Home too, if it is a menu. */
export function readAnswer<Req>(
  { state, ctx }: FlowHop<Req>,
  question: Question<string, Req>,
  input: string,
  shown: readonly Choice[],
): Reading {
  const keys = state.asked?.ways ?? [];
  if (!isMenu(question)) return { navigation: withKey(input, keys) };
  const navigationOf = (choice: Choice | undefined): NavigationKey | undefined =>
    keys.find(({ key }) => key === choice?.key);
  const one = (choice: Choice): Reading =>
    navigationOf(choice) ? { navigation: navigationOf(choice) } : { choices: [choice] };

  const keyed = withKey(input, shown);
  if (keyed) return one(keyed);
  const parts = question.multiple ? plainAnswer(input).split(SEPARATORS).filter(Boolean) : [];
  const several = parts.flatMap((part) => withKey(part, shown) ?? []);
  if (parts.length > 0 && several.length === parts.length && !several.some(navigationOf))
    return { choices: [...new Set(several)] };
  // The key of a row on another page is no free text.
  const rows = state.place.rowKeys?.map((key) => ({ key }));
  if (question.otherAnswers) return withKey(input, rows) ? { choices: [] } : {};
  // Two labels that differ may be shown alike.
  const named = onlyMatch(input, shown, ({ label, hidden }) => (hidden ? [] : [label, ctx.asShown(label)]));
  return named ? one(named) : { choices: [] };
}
