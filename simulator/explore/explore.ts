import { createServer, type RequestListener } from 'node:http';
import { types } from 'node:util';
import { shownScreensOf } from '../../lib/flow/names.js';
import {
  aCount,
  aFunction,
  aText,
  aTextOrFunction,
  checkOptions,
  isObject,
  rule,
  type Rules,
} from '../../lib/options.js';
import { handset, HANDSET_RULES, type AnyCentre } from '../handset.js';
import type { TcpCentre } from '../link/tcp-centre.js';
import { closeServer, listenOnLoopback, LOOPBACK } from '../loopback.js';
import { Caller } from './caller.js';
import { Search } from './search.js';
import type { Exploration, ExploreOptions, ExploreProblem } from './types.js';

const RULES: Rules<ExploreOptions> = {
  ...HANDSET_RULES,
  code: aText,
  msisdn: aTextOrFunction,
  answers: rule(
    "samples by screen, such as { amount: ['50', '0'], PIN: '1234' }",
    (value) =>
      isObject(value) &&
      Object.values(value)
        .flat()
        .every((sample) => typeof sample === 'string'),
  ),
  failure: rule('a regular expression', types.isRegExp),
  flow: rule('what ussdFlow() gives', (value) => shownScreensOf(value) !== undefined),
  limit: aCount,
  onProgress: aFunction,
};

function unreached(names: readonly string[], { screens, problems }: Exploration): ExploreProblem[] {
  const seen = new Set([...screens.map(({ name }) => name), ...problems.map(({ screen }) => screen)]);
  if (screens.length > 0 && screens.every(({ name }) => name === undefined))
    throw new TypeError('explore(): option "flow" needs an app that runs that flow in this process');
  return names
    .filter((screen) => !seen.has(screen))
    .map((screen) => ({ kind: 'unreached', inputs: [], screen, message: `No answer led to "${screen}"` }));
}

/**
 * Dials again and again, and tries every choice and each sample answer. It runs your actions, so use it in tests only.
 * @example
 * const { problems } = await explore(app, { gateway: 'hubtel', path: '/ussd', answers: { PIN: '1234' } });
 * assert.deepEqual(problems, []);
 */
export async function explore(
  target: RequestListener | string | AnyCentre,
  options: ExploreOptions = {},
): Promise<Exploration> {
  checkOptions('explore', options, RULES);
  const { gateway, network, path, headers, timeoutMs, platform } = options;
  const reach = { gateway, network, path, headers, timeoutMs, platform };
  // It throws for a target or a gateway that is wrong.
  handset(target, reach);
  // A handset starts a server for each call to an app. AAT's callbacks need that, since they may name any host.
  const server = typeof target === 'function' && gateway !== 'aat' ? createServer(target) : undefined;
  const address = server ? `http://${LOOPBACK}:${await listenOnLoopback(server)}` : target;
  const caller = new Caller(
    address,
    { ...reach, gateway: gateway ?? (target as unknown as TcpCentre).gateway },
    options,
  );
  const search = new Search(caller, options);
  try {
    await search.run();
  } finally {
    await caller.close();
    if (server) await closeServer(server);
  }
  const screens = search.screens.all.map(({ name, text, open, inputs }) => ({
    ...(name !== undefined && { name }),
    text,
    open,
    inputs,
  }));
  const problems = search.problems.all;
  const names = problems.some(({ kind }) => kind === 'limit') ? undefined : shownScreensOf(options.flow);
  return { screens, problems: [...problems, ...(names ? unreached(names, { screens, problems }) : [])] };
}
