/** Returns what is wrong with a value, as the end of a sentence that starts with its name. */
export type Rule = (value: unknown) => string | undefined;

export type Rules<Options> = Record<keyof Options, Rule>;

const LONGEST_TIMER_MS = 2 ** 31 - 1;
const CENTURY_MS = 36_500 * 24 * 60 * 60_000;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function hasMethods(value: unknown, ...names: string[]): value is Record<string, unknown> {
  return isObject(value) && names.every((name) => typeof value[name] === 'function');
}

export function isListOf(value: unknown, accepts: (item: unknown) => boolean): boolean {
  return Array.isArray(value) && value.every(accepts);
}

/** Without the undefined values, which would override defaults when spread. */
export function definedIn<Value extends object>(value: Value): Value {
  return Object.fromEntries(Object.entries(value).filter(([, given]) => given !== undefined)) as Value;
}

export function rule(expected: string, accepts: (value: unknown) => boolean): Rule {
  return (value) => (accepts(value) ? undefined : `must be ${expected}`);
}

export function isCount(value: unknown): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value > 0 && value <= LONGEST_TIMER_MS;
}

export const aCount = rule(`a whole number from 1 to ${LONGEST_TIMER_MS}`, isCount);
/** For a store's expiry time, which may be longer than a timer allows. */
export const aDuration = rule(
  'a whole number of milliseconds, from 1 to 100 years',
  (value) => Number.isInteger(value) && Number(value) > 0 && Number(value) <= CENTURY_MS,
);
export const aBoolean = rule('true or false', (value) => typeof value === 'boolean');
export const aFunction = rule('a function', (value) => typeof value === 'function');
export const aText = rule('a string that is not empty', (value) => typeof value === 'string' && value !== '');
export const aTextOrFunction = rule(
  'a string that is not empty, or a function',
  (value) => !aText(value) || !aFunction(value),
);
export const aPath = rule(
  "a path that starts with '/'",
  (value) => typeof value === 'string' && value[0] === '/',
);
export const anHttpUrl = rule(
  'an http or https URL',
  (value) => typeof value === 'string' && /^https?:\/\//i.test(value) && URL.canParse(value),
);
export const headerValues = rule(
  'an object of strings',
  (value) => isObject(value) && Object.values(value).every((header) => typeof header === 'string'),
);

export function aNumberUpTo(max: number): Rule {
  const accepts = (value: unknown): boolean =>
    Number.isInteger(value) && Number(value) >= 0 && Number(value) <= max;
  return rule(`a whole number from 0 to ${max}`, accepts);
}

export function oneOf(...allowed: readonly (string | number)[]): Rule {
  const expected = allowed.map((value) => JSON.stringify(value)).join(' or ');
  return rule(expected, (value) => allowed.includes(value as string));
}

/** A rule for an object whose keys have rules of their own. An undefined value counts as left out. */
export function shape(rules: Record<string, Rule>, required: readonly string[] = []): Rule {
  return (value) => {
    if (!isObject(value)) return 'must be an object';
    for (const [name, given] of Object.entries(value)) {
      const check = Object.hasOwn(rules, name) ? rules[name] : undefined;
      if (!check) return `"${name}" is unknown; the known ones are ${Object.keys(rules).join(', ')}`;
      const problem = given === undefined ? undefined : check(given);
      if (problem) return `"${name}" ${problem}`;
    }
    const missing = required.find((name) => value[name] === undefined);
    return missing && `"${missing}" is required`;
  };
}

export function checkOptions(
  owner: string,
  options: unknown,
  rules: Record<string, Rule>,
  required: readonly string[] = [],
): void {
  if (!isObject(options)) throw new TypeError(`${owner}() takes an object of options`);
  const problem = shape(rules, required)(options);
  if (problem) throw new TypeError(`${owner}(): option ${problem}`);
}
