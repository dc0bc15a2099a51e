import type { RequestHandler } from 'express';
import type { SessionData } from 'express-session';
import type { FlowReport } from '../../lib/flow/analysis.js';
import type { FlowScreen as ScreenFor } from '../../lib/flow/screens.js';
import type { GoTo, Refusal } from '../../lib/flow/verdicts.js';
import type { UssdMessages, UssdRequest } from '../types.js';
import type { CheckOptions, SampleRequest } from './check.js';

/** Any value. Naming the session's types keeps the literals in what `parse` gives from being widened. */
// eslint-disable-next-line @typescript-eslint/no-generated-empty-object-type -- `unknown` would swallow the union
type Savable = SessionData[keyof SessionData] | NonNullable<unknown> | null | undefined;

/** A question, a closing screen or a routing screen. `Name` is the union of the screens that it may lead to. */
export type FlowScreen<Name extends string = string> = ScreenFor<Name, UssdRequest, Savable>;

export interface FlowOptions<Name extends string = string> {
  start: NoInfer<Name>;
  screens: Record<Name, FlowScreen<NoInfer<Name>>>;
  /** Default: `'0'`. */
  backKey?: string | false | undefined;
  /** Default: `'00'`. */
  homeKey?: string | false | undefined;
  /** Where Home leads once the caller has been there, such as the menu behind a log-in. Default: `start`. */
  home?: NoInfer<Name> | undefined;
  /** A key that closes the dialogue, on the screens where Back or Home can apply. Default: none. */
  exitKey?: string | false | undefined;
  /** This many refused answers on one screen close the dialogue. Default: 3. */
  maxAttempts?: number | undefined;
  /** Lets a caller continue a dropped dialogue within this many milliseconds. `true` means ten minutes. */
  resume?: boolean | number | undefined;
  /** Takes `*123*1*50#` as the answers `1` and `50`. */
  shortcuts?: boolean | undefined;
  /** The service's own code or codes, such as `'*120*123#'`. Default: the first part of what was dialled. */
  baseCode?: string | readonly string[] | undefined;
  /** Keeps flows apart that share a path and a store. Default: the name of the start screen. */
  name?: string | undefined;
  /** Override the gateway's and the session's messages. */
  messages?: UssdMessages | undefined;
}

export interface UssdFlow extends RequestHandler {
  /** The menu tree as a Mermaid flowchart. */
  toMermaid(): string;
  /** Lists unreachable screens, and fixed ones that would be paged. Defaults: 160 GSM characters, `'unicode'`. */
  check(options?: CheckOptions & { requests?: undefined }): FlowReport;
  /** Also measures computed and translated texts, for each sample request. */
  check(options: CheckOptions & { requests: readonly SampleRequest[] }): Promise<FlowReport>;
}

// What follows reads the screens as they were written. `FlowScreen` alone cannot find a `goTo()` in an action,
// which may return anything, nor tie `parse` to a `saveAs` that may be any name.

type Field<Owner, Key> = Owner extends unknown ? (Key extends keyof Owner ? Owner[Key] : never) : never;
type Result<Given> = Given extends (...args: never) => infer Value ? Awaited<Value> : Given;
type Item<List> = List extends readonly (infer Value)[] ? Value : never;
/** Leaves out `any`, which tells nothing. */
type Known<Value> = 0 extends 1 & Value ? never : Value;

type Rows<Screen> = Known<Item<Known<Result<Known<Field<Screen, 'choices' | 'list'>>>>>>;
type Gives<Owner, Key> = Key extends unknown ? Known<Result<Known<Field<Owner, Key>>>> : never;
type Literal<Name> = string extends Name ? never : Name;
type Jump<Value> = Value extends GoTo<infer Name> ? Literal<Name> : never;
type Jumps<Screen> = Jump<
  Gives<Screen, 'parse' | 'validate' | 'action' | 'onTooManyAttempts'> | Gives<Rows<Screen>, 'action'>
>;
type Targets<Screen> = Extract<
  Gives<Screen, 'next'> | Gives<Rows<Screen>, 'next'> | Item<Gives<Screen, 'leadsTo'>> | Jumps<Screen>,
  string
>;

type Parsed<Parser> = Parser extends { '~standard': infer Schema }
  ? Field<Gives<Schema, 'validate'>, 'value'>
  : Exclude<Known<Result<Parser>>, Refusal | GoTo>;

type ParseMistake<Screen, Key = Field<Screen, 'saveAs'>> = Key extends keyof SessionData
  ? [Parsed<Known<Field<Screen, 'parse'>>>] extends [SessionData[Key] | undefined]
    ? never
    : `has a parse whose result does not fit SessionData.${Key}`
  : never;

type NameMistake<Screen, Name> =
  `leads to '${Literal<Exclude<Targets<Screen>, Name>>}', but no screen has that name`;

/** A type that no screen has, so that the compiler prints the sentence. */
type Reported<At, Mistake extends string> = [Mistake] extends [never]
  ? unknown
  : `The screen '${At & (string | number)}' ${Mistake}`;

/** The first branch is never taken: it is where the compiler infers `Screens`. */
type Checked<Screens, Name, Screen = unknown> = {
  [At in keyof Screens]: [Screens[At]] extends [never]
    ? Screens[At]
    : Screen & Reported<At, ParseMistake<Screens[At]> | NameMistake<Screens[At], Name>>;
};

export interface CheckedOptions<Name extends string, Screens> extends Omit<FlowOptions<Name>, 'screens'> {
  screens: Checked<Screens, NoInfer<Name>> & FlowOptions<Name>['screens'];
}

/** Any name. The literal keeps a name that a function gives from being widened to `string`. */
type AnyName = '' | (string & NonNullable<unknown>);

/** An action runs only for an answer, so its `req.ussd.input` is a string. */
type ScreenToDefine = ScreenFor<AnyName, UssdRequest, Savable, UssdRequest & { ussd: { type: 'input' } }>;

export type ScreensToDefine<Screens> = Checked<Screens, string, ScreenToDefine> &
  Record<string, ScreenToDefine>;

/** Each screen keeps only the names that it leads to. The template and `& {}` make the compiler spell them out. */
export type DefinedScreens<Screens> = {
  -readonly [At in keyof Screens]: FlowScreen<`${Targets<Screens[At]>}`>;
} & {};

/** The names that the screens lead to, and that are not their own. */
type ExitsOf<Screens> = Exclude<Targets<Screens[keyof Screens]>, keyof Screens>;

export type Exits<Screens, Given> = {
  [Exit in keyof Given]: Exit extends ExitsOf<Screens>
    ? string
    : { mistake: `None of the screens has the exit '${Exit & string}'` };
};

type Renamed<Name, Prefix extends string, Screens, Given> = Name extends keyof Screens
  ? `${Prefix}.${Name & string}`
  : [Given] extends [never]
    ? Name
    : Name extends keyof Given
      ? Given[Name]
      : Name;

export type IncludedScreens<Prefix extends string, Screens, Given> = {
  -readonly [At in keyof Screens as `${Prefix}.${At & (string | number)}`]: FlowScreen<
    Extract<Renamed<Targets<Screens[At]>, Prefix, Screens, Given>, string>
  >;
} & {};
