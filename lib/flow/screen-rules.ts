// What is checked of a flow's screens at construction.
import {
  aBoolean,
  aCount,
  aDuration,
  aFunction,
  aText,
  aTextOrFunction,
  isObject,
  rule,
  shape,
  type Rule,
} from '../options.js';
import { aKey, keyChoices, type ChoiceInput } from '../screen/choices.js';
import { fixedChoices, isComputed, isMenu, isRoute, type FlowScreen, type Question } from './screens.js';
import { isSchema } from './verdicts.js';

const SESSION_MEMBERS = [
  'id',
  'cookie',
  'req',
  'save',
  'reload',
  'destroy',
  'regenerate',
  'touch',
  '__proto__',
];

export function aScreenName(names: readonly string[]): Rule {
  return (value) =>
    names.includes(value as string)
      ? undefined
      : `names the unknown screen "${String(value)}"; the screens are ${names.join(', ')}`;
}

function listOf(check: Rule, otherwise: string): Rule {
  return (value) => (Array.isArray(value) ? value.map(check).find(Boolean) : `must be ${otherwise}`);
}

const aProperty = rule(
  `a name other than ${SESSION_MEMBERS.join(', ')}`,
  (value) => !aText(value) && !SESSION_MEMBERS.includes(value as string),
);
const clears = listOf(aProperty, 'a list of names');
const extras = rule('an object by gateway, or a function', (value) => isObject(value) || !aFunction(value));
const forMs: Rule = (value) =>
  Array.isArray(value) && value.length > 0 ? value.map(aDuration).find(Boolean) : aDuration(value);
const lockout = shape({ name: aText, attempts: aCount, forMs }, ['name', 'attempts', 'forMs']);
const aClosing = shape({ end: aTextOrFunction, after: aFunction, clears, extras });

function rulesFor(names: readonly string[]): { aQuestion: Rule; aRoute: Rule } {
  const next: Rule = (value) => aFunction(value) && aScreenName(names)(value);
  const leadsTo = listOf(aScreenName(names), 'a list of screen names');
  const key: Rule = (value) => aKey(typeof value === 'number' ? String(value) : value);
  const choice = shape(
    {
      label: aTextOrFunction,
      key,
      value: () => undefined,
      next,
      action: aFunction,
      when: aFunction,
      hidden: aBoolean,
    },
    ['label'],
  );
  const isBlank = (item: unknown): boolean => typeof item === 'string' && item.trim() === '';
  const choices = listOf(
    (item) =>
      isBlank(isObject(item) ? item.label : item) ? 'has a blank label' : aText(item) && choice(item),
    'a list or a function',
  );
  const rules = {
    text: rule('a string or a function', (value) => typeof value === 'string' || typeof value === 'function'),
    choices: (value: unknown) => aFunction(value) && choices(value),
    list: aFunction,
    multiple: aBoolean,
    otherAnswers: aBoolean,
    parse: rule('a function or a Standard Schema', (value) => !aFunction(value) || isSchema(value)),
    validate: aFunction,
    saveAs: aProperty,
    secret: aBoolean,
    twice: aBoolean,
    confirm: aBoolean,
    action: aFunction,
    next,
    leadsTo,
    back: aBoolean,
    home: aBoolean,
    maxAttempts: aCount,
    lockout,
    onTooManyAttempts: aFunction,
    clears,
    extras,
  };
  return { aQuestion: shape(rules, ['text']), aRoute: shape({ next, leadsTo, clears }) };
}

function contradictionIn(question: Question<string, never>): string | undefined {
  const { secret, twice, saveAs, choices, list, multiple, otherAnswers, next } = question;
  const fixed = fixedChoices(question);
  if (secret && saveAs) return 'is secret, so it cannot have "saveAs"; use the answer in "action"';
  if (twice && (!secret || isMenu(question))) return 'has "twice", which is for a secret without choices';
  if (question.lockout && !question.validate && !question.parse)
    return 'has "lockout", which counts the answers that "validate" refuses; check the answer there';
  if (list && choices) return 'has both "choices" and "list"; keep one';
  if (otherAnswers && !isMenu(question)) return 'has "otherAnswers", which needs choices';
  if (multiple && (!choices || fixed.some((choice) => choice.next ?? choice.action)))
    return 'has "multiple", which needs "choices" without a next or an action of their own';
  if (
    fixed.some(
      ({ hidden, key }, at) => hidden && key === undefined && fixed.slice(0, at).some(({ when }) => when),
    )
  )
    return 'has a hidden choice after one with "when", so its number could change; give it a "key"';
  const routed = isComputed(question) || (fixed.length > 0 && fixed.every((choice) => choice.next));
  if (!next && (!routed || multiple || otherAnswers))
    return routed ? 'needs a "next" of its own' : 'needs a "next", of its own or on each choice';
  try {
    keyChoices(
      fixed.map(({ key }): ChoiceInput => ({ label: '', key })),
      [],
    );
  } catch (error) {
    return `is ambiguous. ${(error as Error).message}`;
  }
  return undefined;
}

function circleFrom(screens: Record<string, FlowScreen<string, never>>, path: string[]): string | undefined {
  const screen = screens[path.at(-1) ?? ''];
  if (!screen || !isRoute(screen) || typeof screen.next !== 'string') return undefined;
  const longer = [...path, screen.next];
  return path.includes(screen.next)
    ? `routes in a circle: ${longer.join(', ')}`
    : circleFrom(screens, longer);
}

/** What is wrong with the first screen that is, as a sentence. */
export function problemInScreens(screens: Record<string, FlowScreen<string, never>>): string | undefined {
  const { aQuestion, aRoute } = rulesFor(Object.keys(screens));
  for (const [name, screen] of Object.entries<unknown>(screens)) {
    const given = Object.fromEntries(
      Object.entries(isObject(screen) ? screen : {}).filter(([, value]) => value !== undefined),
    );
    const fields = Object.keys(given);
    const onlyRoutes =
      fields.includes('next') && fields.every((field) => ['next', 'leadsTo', 'clears'].includes(field));
    const problem = fields.includes('end')
      ? aClosing(given)
      : onlyRoutes
        ? (aRoute(given) ?? circleFrom(screens, [name]))
        : (aQuestion(screen) ?? contradictionIn(screen as Question<string, never>));
    if (problem) return `screen "${name}"${problem[0] === '"' ? ':' : ''} ${problem}`;
  }
  return undefined;
}
