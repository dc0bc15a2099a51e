import {
  aBoolean,
  aCount,
  aFunction,
  aText,
  aTextOrFunction,
  isObject,
  rule,
  shape,
  type Rule,
} from '../options.js';
import { aKey, keyChoices, type ChoiceInput } from '../screen/choices.js';

/** A value, or a function of the request that gives one. */
export type Computed<Value, Req> = Value | ((req: Req) => Value | Promise<Value>);

/** A choice of a computed list. It is stored when shown, so it holds no function. */
export interface ListedChoice<Name extends string> {
  label: string;
  key?: string | number;
  /** What `saveAs` saves. Default: the label. */
  value?: unknown;
  /** Default: the screen's `next`. */
  next?: Name;
}

export interface FixedChoice<Name extends string, Req> extends Pick<ListedChoice<Name>, 'key' | 'value'> {
  label: Computed<string, Req>;
  /** Default: the screen's `next`. */
  next?: Computed<Name, Req>;
  /** Runs for this choice only, before the screen's own `action`. */
  action?: (req: Req) => unknown;
}

/** The type of a screen's `extras`, which the request's type carries. */
type ExtrasOf<Req> = Req extends { res?: { ussd?: { end(text: string, extras?: infer Extras): void } } }
  ? Extras
  : unknown;

export interface Question<Name extends string, Req> {
  text: Computed<string, Req>;
  /** Without choices, the screen asks for free text. */
  choices?:
    | readonly (string | FixedChoice<Name, Req>)[]
    | ((
        req: Req,
      ) => readonly (string | ListedChoice<Name>)[] | Promise<readonly (string | ListedChoice<Name>)[]>);
  /** Gives true to accept the answer, or the reason for refusing it. */
  validate?: (input: string, req: Req) => boolean | string | Promise<boolean | string>;
  /** The property of `req.session` that gets the accepted answer. */
  saveAs?: string;
  /** The answer is never stored, never taken from a shortcut, and asked again on a resume. */
  secret?: boolean;
  /** A person must read this screen on this dial: a shortcut stops here, and a resume comes back here. */
  confirm?: boolean;
  /** The place for side effects. It runs once for each accepted answer, before `next`. */
  action?: (req: Req) => unknown;
  next?: Computed<Name, Req>;
  /** Where this screen's functions may lead, for `check()` and `toMermaid()`. */
  leadsTo?: readonly Name[];
  /** Whether Back applies. Default: true with choices, false for free text. */
  back?: boolean;
  /** Whether Home applies. Default: true with choices, and as `back` for free text. */
  home?: boolean;
  /** Default: the flow's. */
  maxAttempts?: number;
  /** By gateway. A charge goes out when an answer leads here, and not when the screen is shown again. */
  extras?: Computed<ExtrasOf<Req> | undefined, Req>;
  end?: never;
}

export interface Closing<Req> {
  end: Computed<string, Req>;
  /** By gateway. */
  extras?: Computed<ExtrasOf<Req> | undefined, Req>;
  text?: never;
}

export type FlowScreen<Name extends string, Req> = Question<Name, Req> | Closing<Req>;

/** A flow whose screens are checked, and whose options have their defaults. */
export interface Flow<Req> {
  name: string;
  start: string;
  screens: ReadonlyMap<string, FlowScreen<string, Req>>;
  backKey: string | false;
  homeKey: string | false;
  maxAttempts: number;
  /** Undefined without `resume`. */
  resumeMs: number | undefined;
  /** Undefined without `shortcuts`. Empty where the base is the dial string's first part. */
  baseCodes: readonly string[] | undefined;
}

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

export function questionAt<Req>({ screens }: Flow<Req>, name: string): Question<string, Req> | undefined {
  const screen = screens.get(name);
  return screen?.text === undefined ? undefined : screen;
}

export function fixedChoices<Req>({ choices }: Question<string, Req>): FixedChoice<string, Req>[] {
  if (choices === undefined || typeof choices === 'function') return [];
  return choices.map((choice) => (typeof choice === 'string' ? { label: choice } : choice));
}

/** Its own and its choices'. Undefined for none. */
export function actionsOn<Req>(question: Question<string, Req> | undefined): number | undefined {
  return (
    (question && [question, ...fixedChoices(question)].filter(({ action }) => action).length) || undefined
  );
}

/** Whether an answer to it is a secret, or may run an action. */
export function isSensitive<Req>(question: Question<string, Req> | undefined): boolean {
  return question?.secret === true || actionsOn(question) !== undefined;
}

/** Equal for two questions that treat an answer in the same way. */
export function kindOf<Req>({ choices, secret, saveAs = '', action }: Question<string, Req>): string {
  // A computed list leads where it did, which would pass by an action that a deploy has moved.
  const computed = action ? 'computed, acting' : 'computed';
  const form = typeof choices === 'function' ? computed : choices ? 'fixed' : 'text';
  return `${form}:${secret ? 'secret' : ''}:${saveAs}`;
}

export async function compute<Value extends string, Req>(
  value: Computed<Value, Req>,
  req: Req,
): Promise<Value> {
  return typeof value === 'function' ? value(req) : value;
}

export function aScreenName(names: readonly string[]): Rule {
  return (value) =>
    names.includes(value as string)
      ? undefined
      : `names the unknown screen "${String(value)}"; the screens are ${names.join(', ')}`;
}

function listOf(check: Rule, otherwise: string): Rule {
  return (value) => (Array.isArray(value) ? value.map(check).find(Boolean) : `must be ${otherwise}`);
}

const anExtras = rule('an object by gateway, or a function', (value) => isObject(value) || !aFunction(value));

function questionRule(names: readonly string[]): Rule {
  const next: Rule = (value) => aFunction(value) && aScreenName(names)(value);
  const key: Rule = (value) => aKey(typeof value === 'number' ? String(value) : value);
  const choice = shape({ label: aTextOrFunction, key, value: () => undefined, next, action: aFunction }, [
    'label',
  ]);
  const choices = listOf((item) => aText(item) && choice(item), 'a list or a function');
  const rules = {
    text: rule('a string or a function', (value) => typeof value === 'string' || typeof value === 'function'),
    choices: (value: unknown) => aFunction(value) && choices(value),
    validate: aFunction,
    saveAs: rule(
      `a name other than ${SESSION_MEMBERS.join(', ')}`,
      (value) => !aText(value) && !SESSION_MEMBERS.includes(value as string),
    ),
    secret: aBoolean,
    confirm: aBoolean,
    action: aFunction,
    next,
    leadsTo: listOf(aScreenName(names), 'a list of screen names'),
    back: aBoolean,
    home: aBoolean,
    maxAttempts: aCount,
    extras: anExtras,
  };
  return shape(rules, ['text']);
}

function contradictionIn(question: Question<string, never>): string | undefined {
  if (question.secret && question.saveAs)
    return 'is secret, so it cannot have "saveAs"; use the answer in "action"';
  const fixed = fixedChoices(question);
  const routed =
    typeof question.choices === 'function' || (fixed.length > 0 && fixed.every(({ next }) => next));
  if (!question.next && !routed) return 'needs a "next", of its own or on each choice';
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

/** What is wrong with the first screen that is, as a sentence. */
export function problemInScreens(screens: Record<string, unknown>): string | undefined {
  const aQuestion = questionRule(Object.keys(screens));
  const aClosing = shape({ end: aTextOrFunction, extras: anExtras });
  for (const [name, screen] of Object.entries(screens)) {
    const problem =
      isObject(screen) && screen.end !== undefined
        ? aClosing(screen)
        : (aQuestion(screen) ?? contradictionIn(screen as Question<string, never>));
    if (problem) return `screen "${name}"${problem[0] === '"' ? ':' : ''} ${problem}`;
  }
  return undefined;
}
