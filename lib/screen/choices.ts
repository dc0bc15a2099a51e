import { UssdError } from '../errors.js';
import { DEFAULT_MESSAGES, fill } from '../messages.js';
import { isObject, rule } from '../options.js';

/**
 * A label, or a label with its own key or a value to get back. The value is stored as JSON. A `hidden` choice can
 * be picked, but gets no line.
 */
export type ChoiceInput =
  | string
  | { label: string; key?: string | number | undefined; value?: unknown; hidden?: boolean | undefined };

export interface Choice {
  key: string;
  label: string;
  value?: unknown;
  hidden?: true;
}

function isKey(key: unknown): key is string {
  return typeof key === 'string' && /^[!-~]+$/.test(key);
}

export const aKey = rule("a key to type, such as '98' or '#'", isKey);

export function badScreen(message: string): UssdError {
  return new UssdError('USSD_BAD_SCREEN', message);
}

function ownKeyOf(choice: unknown, position: number): string | undefined {
  if (typeof choice === 'string') return undefined;
  if (!isObject(choice) || typeof choice.label !== 'string') {
    throw badScreen(`Choice ${position + 1} must be a string or an object with a string "label"`);
  }
  const key = typeof choice.key === 'number' ? String(choice.key) : choice.key;
  if (key === undefined || isKey(key)) return key;
  throw badScreen(`The key of choice ${position + 1} must be ASCII without spaces, such as '1' or '#'`);
}

/** Numbers the choices that have no key, skipping the `reserved` keys and those in use. */
export function keyChoices(choices: readonly ChoiceInput[], reserved: readonly string[]): Choice[] {
  const given: unknown = choices;
  if (!Array.isArray(given)) throw badScreen('The choices of a menu must be an array');
  const taken = new Set<string>();
  const ownKeys = choices.map((choice, position) => {
    const key = ownKeyOf(choice, position);
    if (key === undefined) return undefined;
    if (taken.has(key)) throw badScreen(`Two choices have the key '${key}'; give each its own`);
    taken.add(key);
    return key;
  });

  let count = 0;
  const nextKey = (): string => {
    let key: string;
    do key = String(++count);
    while (taken.has(key) || reserved.includes(key));
    return key;
  };
  return choices.map((choice, position) => {
    const key = ownKeys[position] ?? nextKey();
    if (typeof choice === 'string') return { key, label: choice, value: undefined };
    const { label, value, hidden } = choice;
    return hidden ? { key, label, value, hidden } : { key, label, value };
  });
}

/** `layout` is the message `choice`. */
export function choiceLine({ key, label }: Choice, layout: string = DEFAULT_MESSAGES.choice): string {
  return layout === DEFAULT_MESSAGES.choice ? `${key}. ${label}` : fill(layout, { key, label });
}

/** The title, and a line for each choice that is not hidden. */
export function withChoices(title: string, choices: readonly Choice[], layout?: string): string {
  const lines = choices.flatMap((choice) => (choice.hidden ? [] : choiceLine(choice, layout)));
  return withLines(title, lines);
}

export function withLines(title: string, lines: readonly string[]): string {
  return (title === '' ? lines : [title, ...lines]).join('\n');
}
