// Renames a set of screens, and all that leads to them.
import { isObject } from '../options.js';
import { goTo, isGoTo } from './verdicts.js';

type Fields = Record<string, unknown>;
type Rename = (name: string) => string;
type Convert = (value: unknown) => unknown;

/** Converts a value, or what a function gives in its place. */
function converted(value: unknown, convert: Convert): unknown {
  if (typeof value !== 'function' || '~standard' in value) return convert(value);
  return async (...args: unknown[]) => convert(await (value as (...args: unknown[]) => unknown)(...args));
}

/** Of a screen or a choice. What is wrong with it is left as it is, for `ussdFlow` to report. */
function withLinksRenamed(owner: unknown, rename: Rename): unknown {
  if (!isObject(owner)) return owner;
  const name: Convert = (value) => (typeof value === 'string' ? rename(value) : value);
  const jump: Convert = (value) => (isGoTo(value) ? goTo(rename(value.goTo)) : value);
  const each =
    (convert: Convert): Convert =>
    (value) =>
      Array.isArray(value) ? value.map(convert) : value;
  const choices = each((choice) => withLinksRenamed(choice, rename));
  const converters: Record<string, Convert> = {
    next: name,
    leadsTo: each(name),
    choices,
    list: choices,
    parse: jump,
    validate: jump,
    action: jump,
    onTooManyAttempts: jump,
  };
  const result = { ...owner };
  for (const [field, convert] of Object.entries(converters))
    if (field in owner) result[field] = converted(owner[field], convert);
  return result;
}

/** Names each screen `prefix.name`. A name that is neither one of these nor an exit stays as it is. */
export function included(prefix: string, screens: Fields, exits: Record<string, string>): Fields {
  const own = Object.keys(screens).map((name) => [name, `${prefix}.${name}`] as const);
  const names = new Map([...own, ...Object.entries(exits)]);
  const rename: Rename = (name) => names.get(name) ?? name;
  return Object.fromEntries(own.map(([name, whole]) => [whole, withLinksRenamed(screens[name], rename)]));
}
