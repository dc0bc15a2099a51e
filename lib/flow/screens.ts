import { digest } from '../digest.js';
import { UssdError } from '../errors.js';
import type { GoTo, Parser } from './verdicts.js';

/** A value, or a function of the request that gives one. */
export type Computed<Value, Req> = Value | ((req: Req) => Value | Promise<Value>);

/** A choice of a computed list. It is stored when shown, so it holds no function. */
export interface ListedChoice<Name extends string> {
  label: string;
  key?: string | number | undefined;
  /** What `saveAs` saves. Default: the label. */
  value?: unknown;
  /** It can be picked by its key, but gets no line. For a text that lists its own keys. */
  hidden?: boolean | undefined;
  /** Default: the screen's `next`. */
  next?: Name | undefined;
}

export interface FixedChoice<Name extends string, Req> extends Pick<
  ListedChoice<Name>,
  'key' | 'value' | 'hidden'
> {
  label: Computed<string, Req>;
  /** The choice is left out unless this gives a true value. */
  when?: ((req: Req) => unknown) | undefined;
  /** Default: the screen's `next`. */
  next?: Computed<Name, Req> | undefined;
  /** Runs for this choice only, before the screen's own `action`. */
  action?: ((req: Req) => unknown) | undefined;
}

/** The type of a screen's `extras`, which the request's type carries. */
type ExtrasOf<Req> = Req extends { res?: { ussd?: { end(text: string, extras?: infer Extras): void } } }
  ? Extras
  : unknown;

type Rows<Name extends string> =
  readonly (string | ListedChoice<Name>)[] | Promise<readonly (string | ListedChoice<Name>)[]>;
type Verdict<Name extends string> = boolean | string | GoTo<Name>;

export interface LockoutOptions {
  /** Screens with the same name share one count. `sessions.unlock()` takes it. */
  name: string;
  /** The phone number is locked after this many wrong answers. */
  attempts: number;
  /** How long a lock lasts, in milliseconds. A list gives the times of the first, second and later locks. */
  forMs: number | readonly number[];
}

interface AnyScreen {
  /** These properties are removed from `req.session` whenever the screen is entered. */
  clears?: readonly string[] | undefined;
}

export interface Question<Name extends string, Req, Value = unknown, Answered = Req> extends AnyScreen {
  text: Computed<string, Req>;
  /** Without choices, the screen asks for free text. */
  choices?: readonly (string | FixedChoice<Name, Req>)[] | ((req: Req) => Rows<Name>) | undefined;
  /** In place of `choices`: up to `limit` rows from `offset` on. One page is fetched and stored at a time. */
  list?: ((req: Req, page: { offset: number; limit: number }) => Rows<Name>) | undefined;
  /** Takes several choices, as `1,3` or `1 3`, and saves a list. */
  multiple?: boolean | undefined;
  /** Also takes free text beside the choices. Only free text goes to `parse` and `validate`. */
  otherAnswers?: boolean | undefined;
  /** Turns the answer into what `saveAs` saves, or gives `refuse(reason)`. A Standard Schema also works. */
  parse?: Parser<Value, Name, Req> | undefined;
  /** Gives true to accept the answer, or the reason for refusing it. What `parse` gave is in the session by then. */
  validate?: ((input: string, req: Req) => Verdict<Name> | Promise<Verdict<Name>>) | undefined;
  /** The property of `req.session` that gets the accepted answer. */
  saveAs?: string | undefined;
  /** The answer is never stored, never taken from a shortcut, and asked again on a resume. */
  secret?: boolean | undefined;
  /** With `secret`: asks again, and accepts only the same answer. It needs the session's `secret`. */
  twice?: boolean | undefined;
  /** No later action, `after` or charge runs until the caller has read and answered this screen, on this dial. */
  confirm?: boolean | undefined;
  /** The place for side effects. It runs once for each accepted answer, before `next`. */
  action?: ((req: Answered) => unknown) | undefined;
  next?: Computed<Name, Req> | undefined;
  /** Where this screen's functions may lead, for `check()` and `toMermaid()`. */
  leadsTo?: readonly Name[] | undefined;
  /** Whether Back applies. Default: true with choices, false for free text. */
  back?: boolean | undefined;
  /** Whether Home applies. Default: true with choices, and as `back` for free text. */
  home?: boolean | undefined;
  /** Default: the flow's. */
  maxAttempts?: number | undefined;
  /** Limits wrong answers for each phone number, across dials, gateways and processes. */
  lockout?: LockoutOptions | undefined;
  /** Runs at a dialogue's last refusal, or with `lockout`, when a lock starts. Without a `goTo()` from it, the dialogue closes. */
  onTooManyAttempts?: ((req: Req) => unknown) | undefined;
  /** Features of one gateway, by its name. A charge goes out when an answer leads here, and not when the screen is shown again. */
  extras?: Computed<ExtrasOf<Req> | undefined, Req> | undefined;
  end?: never;
}

export interface Closing<Req> extends AnyScreen {
  end: Computed<string, Req>;
  /** Features of one gateway, by its name, such as Hubtel's cart. */
  extras?: Computed<ExtrasOf<Req> | undefined, Req> | undefined;
  /** Work that starts once this screen has been sent, such as an SMS or a slow payment. */
  after?: ((req: Req) => unknown) | undefined;
  text?: never;
  leadsTo?: never;
}

/** It shows nothing, and Back skips it. */
export interface Route<Name extends string, Req> extends AnyScreen {
  next: Computed<Name, Req>;
  /** Where `next` may lead, for `check()` and `toMermaid()`. */
  leadsTo?: readonly Name[] | undefined;
  text?: never;
  end?: never;
  extras?: never;
  after?: never;
}

export type FlowScreen<Name extends string, Req, Value = unknown, Answered = Req> =
  Question<Name, Req, Value, Answered> | Closing<Req> | Route<Name, Req>;

/** A flow whose screens are checked, and whose options have their defaults. */
export interface Flow<Req> {
  name: string;
  start: string;
  home: string | undefined;
  screens: ReadonlyMap<string, FlowScreen<string, Req>>;
  /** From `checkpointsOf`. */
  checkpoints: string;
  /** The names of the screens with `secret`, sorted. */
  secretScreens: readonly string[];
  backKey: string | false;
  homeKey: string | false;
  exitKey: string | false;
  maxAttempts: number;
  /** Undefined without `resume`. */
  resumeMs: number | undefined;
  /** Undefined without `shortcuts`. Empty where the base is the dial string's first part. */
  baseCodes: readonly string[] | undefined;
}

export function navigationKeys<Req>({ backKey, homeKey, exitKey }: Flow<Req>): string[] {
  return [backKey, homeKey, exitKey].filter((key) => key !== false);
}

export function isRoute<Req>(screen: FlowScreen<string, Req> | undefined): screen is Route<string, Req> {
  return screen !== undefined && screen.text === undefined && screen.end === undefined;
}

export function isMenu<Req>({ choices, list }: Question<string, Req>): boolean {
  return (choices ?? list) !== undefined;
}

/** Whether its choices come from data. */
export function isComputed<Req>({ choices, list }: Question<string, Req>): boolean {
  return typeof (choices ?? list) === 'function';
}

/** Whether a key may mean one choice for one caller, and another for the next. */
export function hasConditions<Req>(question: Question<string, Req>): boolean {
  return fixedChoices(question).some(({ when }) => when);
}

export function questionAt<Req>({ screens }: Flow<Req>, name: string): Question<string, Req> | undefined {
  const screen = screens.get(name);
  return screen?.text === undefined ? undefined : screen;
}

export function fixedChoices<Req>({ choices }: Question<string, Req>): FixedChoice<string, Req>[] {
  if (choices === undefined || typeof choices === 'function') return [];
  return choices.map((choice) => (typeof choice === 'string' ? { label: choice } : choice));
}

/** Its own `next`, and those of its fixed choices. */
export function nextsOf<Req>(question: Question<string, Req>): Computed<string, Req>[] {
  return [question, ...fixedChoices(question)].flatMap(({ next }) => next ?? []);
}

/** Its own and its choices'. Undefined for none. */
export function actionsOn<Req>(question: Question<string, Req> | undefined): number | undefined {
  return (
    (question && [question, ...fixedChoices(question)].filter(({ action }) => action).length) || undefined
  );
}

/** Whether the screen has an action or `after`, or extras, which may hold a cart or a charge. */
export function hasEffect<Req>(screen: FlowScreen<string, Req> | undefined): boolean {
  const work = screen?.text === undefined ? screen?.after : actionsOn(screen);
  return (work ?? screen?.extras) !== undefined;
}

export function secretScreensOf<Req>(screens: Record<string, FlowScreen<string, Req>>): string[] {
  const secret = Object.entries(screens).filter(([, screen]) => screen.text !== undefined && screen.secret);
  return secret.map(([name]) => name).sort();
}

/** Equal for two flows that act, may charge, and ask for secrets and confirmations on the same screens. */
export function checkpointsOf<Req>(screens: Record<string, FlowScreen<string, Req>>): string {
  const marks = Object.entries(screens).flatMap(([name, screen]) => {
    const own =
      screen.text === undefined ? [screen.after] : [actionsOn(screen), screen.secret, screen.confirm];
    const traits = [screen.extras, ...own].map((trait) => (trait ? 1 : 0));
    return traits.includes(1) ? `${traits.join('')} ${name}` : [];
  });
  return digest(marks.sort());
}

/** The traits of a question, in the order in which `kindOf` writes them. It is stored, so it must not change. */
const TRAITS = [
  'menu',
  'computed',
  'computedWithAction',
  'secret',
  'twice',
  'multiple',
  'otherAnswers',
] as const;

/** Equal for two questions that treat an answer in the same way. */
export function kindOf<Req>(question: Question<string, Req>): string {
  const { secret, twice, multiple, otherAnswers, saveAs = '', action } = question;
  const computed = isComputed(question);
  // A computed list leads where it did, which would pass by an action that a deploy has moved.
  const computedWithAction = computed && action;
  const has = { menu: isMenu(question), computed, computedWithAction, secret, twice, multiple, otherAnswers };
  return TRAITS.map((trait) => (has[trait] ? 1 : 0)).join('') + saveAs;
}

/** Whether a question of this `kindOf` was secret. */
export function isSecretKind(kind: string | undefined): boolean {
  return kind?.[TRAITS.indexOf('secret')] === '1';
}

export async function compute<Value extends string, Req>(
  value: Computed<Value, Req>,
  req: Req,
): Promise<Value> {
  return typeof value === 'function' ? value(req) : value;
}

export function badFlow(screen: string, problem: string): UssdError {
  return new UssdError('USSD_BAD_FLOW', `The screen "${screen}" ${problem}`);
}
