import { isServiceCode } from '../lib/dial-string.js';
import { UssdError } from '../lib/errors.js';
import { toMermaid } from '../lib/flow/analysis.js';
import { warnOfSkippedSecrets } from '../lib/flow/mistakes.js';
import { SHOWN_SCREENS } from '../lib/flow/names.js';
import { aScreenName, problemInScreens } from '../lib/flow/screen-rules.js';
import {
  badFlow,
  checkpointsOf,
  isRoute,
  navigationKeys,
  questionAt,
  secretScreensOf,
  type Flow,
} from '../lib/flow/screens.js';
import { messagesRule } from '../lib/messages.js';
import {
  aBoolean,
  aCount,
  aText,
  checkOptions,
  aDuration,
  isObject,
  rule,
  type Rules,
} from '../lib/options.js';
import { aKey } from '../lib/screen/choices.js';
import { check } from './flow/check.js';
import { FlowIdentity } from './flow/identity.js';
import { runningHop } from './hop/running-hop.js';
import { runFlow } from './flow/run-flow.js';
import type { CheckedOptions, DefinedScreens, FlowOptions, ScreensToDefine, UssdFlow } from './flow/types.js';
import { ussdHandler } from './handlers.js';
import type { UssdRequest } from './types.js';

const DEFAULT_RESUME_MS = 10 * 60_000;

const aKeyOrFalse = rule("a key to type, such as '0', or false", (value) => value === false || !aKey(value));
/** Digits alone are refused: `baseCode` is written as it is dialled, with a `*` or a `#`. */
const isBaseCode = (value: unknown): boolean => isServiceCode(value) && /[*#]/.test(value as string);

const RULES: Rules<FlowOptions> = {
  start: aText,
  screens: rule('an object of screens by name', isObject),
  backKey: aKeyOrFalse,
  home: aText,
  homeKey: aKeyOrFalse,
  exitKey: aKeyOrFalse,
  maxAttempts: aCount,
  resume: rule(
    'a boolean, or a whole number of milliseconds, from 1 to 100 years',
    (value) => typeof value === 'boolean' || !aDuration(value),
  ),
  shortcuts: aBoolean,
  baseCode: rule("a code such as '*120*123#', or a list of them", (value) =>
    [value].flat().every(isBaseCode),
  ),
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
    exitKey = false,
    maxAttempts = 3,
    resume = false,
  } = options;
  checkOptions('ussdFlow', { start }, { start: aScreenName(Object.keys(screens)) });
  const problem = problemInScreens(screens);
  if (problem) throw new TypeError(`ussdFlow(): ${problem}`);
  const flow: Flow<UssdRequest> = {
    name,
    start,
    screens: new Map(Object.entries(screens)),
    checkpoints: checkpointsOf(screens),
    secretScreens: secretScreensOf(screens),
    backKey,
    home: options.home,
    homeKey,
    exitKey,
    maxAttempts,
    resumeMs: resume === true ? DEFAULT_RESUME_MS : resume || undefined,
    baseCodes: options.shortcuts ? [options.baseCode ?? []].flat() : undefined,
  };
  if (flow.home !== undefined && !questionAt(flow, flow.home))
    throw new TypeError('ussdFlow(): option "home" must name a screen that asks a question');
  const keys = navigationKeys(flow);
  if (new Set(keys).size < keys.length)
    throw new TypeError('ussdFlow(): options "backKey", "homeKey" and "exitKey" must differ');
  warnOfSkippedSecrets(flow);
  return flow;
}

/**
 * A menu described as screens. Mount it after `ussdSession()`.
 * @example
 * app.use(ussdFlow({
 *   start: 'name',
 *   screens: { name: { text: 'Your name?', saveAs: 'name', next: 'done' }, done: { end: 'Thank you' } },
 * }));
 */
export function ussdFlow<Name extends string, const Screens = unknown>(
  options: CheckedOptions<Name, Screens>,
): UssdFlow;
export function ussdFlow(options: FlowOptions): UssdFlow {
  const flow = flowOf(options);
  const asksTwice = [...flow.screens.keys()].find((name) => questionAt(flow, name)?.twice);
  const identity = new FlowIdentity(options.name !== undefined);
  const middleware = ussdHandler(async (req) => {
    const running = runningHop(req);
    if (!running?.session) {
      throw new UssdError('USSD_NO_SESSION', 'ussdFlow() needs a session; mount ussdSession() before it');
    }
    if (asksTwice && !running.session.settings.secret)
      throw badFlow(
        asksTwice,
        'has "twice", which needs a key to hash the first answer; give ussdSession() a "secret"',
      );
    running.composer.addMessages(options.messages);
    await runFlow(flow, identity, running, running.session);
  });

  return Object.assign(middleware, {
    check: ((given = {}) => check(flow, options.messages, given)) as UssdFlow['check'],
    toMermaid: () => toMermaid(flow),
    [SHOWN_SCREENS]: [...flow.screens].flatMap(([name, screen]) => (isRoute(screen) ? [] : name)),
  });
}

/**
 * Screens in a file of their own. They may lead to other files' screens; `ussdFlow` checks the names.
 * @example export const help = defineScreens({ help: { text: 'Call 100', choices: ['Back'], next: 'home' } });
 */
export function defineScreens<const Screens>(screens: ScreensToDefine<Screens>): DefinedScreens<Screens>;
export function defineScreens(screens: unknown): unknown {
  if (!isObject(screens)) throw new TypeError('defineScreens() takes an object of screens by name');
  return screens;
}
