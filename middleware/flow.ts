import type { RequestHandler } from 'express';
import { UssdError } from '../lib/errors.js';
import { checkFlow, toMermaid, type FlowReport } from '../lib/flow/analysis.js';
import {
  aScreenName,
  problemInScreens,
  type Flow,
  type FlowScreen as ScreenFor,
} from '../lib/flow/screens.js';
import { DEFAULT_MESSAGES, messagesRule } from '../lib/messages.js';
import {
  aBoolean,
  aCount,
  aText,
  checkOptions,
  isCount,
  isObject,
  rule,
  type Rules,
} from '../lib/options.js';
import { aKey } from '../lib/screen/choices.js';
import type { Charset } from '../lib/screen/plain-text.js';
import { runningHop } from './hop/running-hop.js';
import { runFlow } from './flow/surroundings.js';
import { ussdHandler } from './handlers.js';
import { HopSession } from './session/hop-session.js';
import { HOP_RULES } from './hop/settings.js';
import type { UssdMessages, UssdRequest } from './types.js';

/** A question, or a closing screen. `Name` is the union of the flow's screen names. */
export type FlowScreen<Name extends string = string> = ScreenFor<Name, UssdRequest>;

export interface FlowOptions<Name extends string = string> {
  start: NoInfer<Name>;
  screens: Record<Name, FlowScreen<NoInfer<Name>>>;
  /** Default: `'0'`. */
  backKey?: string | false;
  /** Default: `'00'`. */
  homeKey?: string | false;
  /** This many refused answers on one screen close the dialogue. Default: 3. */
  maxAttempts?: number;
  /** Offers a caller whose dialogue dropped to continue it: for this many milliseconds, or ten minutes. */
  resume?: boolean | number;
  /** Takes `*123*1*50#` as the answers `1` and `50`. */
  shortcuts?: boolean;
  /** The service's own code or codes, such as `'*120*123#'`. Default: the first part of what was dialled. */
  baseCode?: string | readonly string[];
  /** Keeps flows apart that share a path and a store. Default: the name of the start screen. */
  name?: string;
  /** Override the gateway's and the session's messages. */
  messages?: UssdMessages;
}

export interface UssdFlow extends RequestHandler {
  /** The menu tree as a Mermaid flowchart. */
  toMermaid(): string;
  /** Lists unreachable screens, and fixed ones that would be paged. Defaults: 160 septets, `'unicode'`. */
  check(options?: { maxLength?: number; charset?: Charset }): FlowReport;
}

const DEFAULT_RESUME_MS = 10 * 60_000;

const aKeyOrFalse = rule("a key to type, such as '0', or false", (value) => value === false || !aKey(value));
const isCode = (value: unknown): boolean => typeof value === 'string' && /^[*#]+\d+(\*\d+)*#?$/.test(value);

const RULES: Rules<FlowOptions> = {
  start: aText,
  screens: rule('an object of screens by name', isObject),
  backKey: aKeyOrFalse,
  homeKey: aKeyOrFalse,
  maxAttempts: aCount,
  resume: rule(
    'a boolean, or a time in milliseconds',
    (value) => typeof value === 'boolean' || isCount(value),
  ),
  shortcuts: aBoolean,
  baseCode: rule("a code such as '*120*123#', or a list of them", (value) => [value].flat().every(isCode)),
  name: aText,
  messages: messagesRule,
};

function flowOf(options: FlowOptions): Flow<UssdRequest> {
  checkOptions('ussdFlow', options, RULES, ['start', 'screens']);
  const {
    start,
    screens,
    name = start,
    backKey = '0',
    homeKey = '00',
    maxAttempts = 3,
    resume = false,
  } = options;
  checkOptions('ussdFlow', { start }, { start: aScreenName(Object.keys(screens)) });
  const clash = backKey && backKey === homeKey ? 'options "backKey" and "homeKey" must differ' : undefined;
  const problem = clash ?? problemInScreens(screens);
  if (problem) throw new TypeError(`ussdFlow(): ${problem}`);
  return {
    name,
    start,
    screens: new Map(Object.entries(screens)),
    backKey,
    homeKey,
    maxAttempts,
    resumeMs: resume === true ? DEFAULT_RESUME_MS : resume || undefined,
    baseCodes: options.shortcuts ? [options.baseCode ?? []].flat() : undefined,
  };
}

/**
 * A menu described as screens. Mount it after `ussdSession()`.
 * @example
 * app.use(ussdFlow({
 *   start: 'name',
 *   screens: { name: { text: 'Your name?', saveAs: 'name', next: 'done' }, done: { end: 'Thank you' } },
 * }));
 */
export function ussdFlow<Name extends string>(options: FlowOptions<Name>): UssdFlow {
  const flow = flowOf(options);
  const middleware = ussdHandler(async (req) => {
    const running = runningHop(req);
    if (!(running?.session instanceof HopSession)) {
      throw new UssdError('USSD_NO_SESSION', 'ussdFlow() needs a session; mount ussdSession() before it');
    }
    running.composer.addMessages(options.messages);
    await runFlow(flow, running, running.session);
  });

  const label = (name: 'back' | 'home'): string => {
    const given = options.messages?.[name];
    return typeof given === 'string' ? given : DEFAULT_MESSAGES[name];
  };
  const check: UssdFlow['check'] = (limits = {}) => {
    checkOptions('check', limits, { maxLength: aCount, charset: HOP_RULES.charset });
    return checkFlow(flow, limits.maxLength ?? 160, limits.charset ?? 'unicode', {
      back: label('back'),
      home: label('home'),
    });
  };
  return Object.assign(middleware, { check, toMermaid: () => toMermaid(flow) });
}
