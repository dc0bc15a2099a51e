import { choiceLine, keyChoices, withLines, type Choice } from '../screen/choices.js';
import { UssdError } from '../errors.js';
import type { MessageName } from '../messages.js';
import { isObject } from '../options.js';
import type { FlowHop } from './flow-hop.js';
import { compute, fixedChoices, kindOf, type Flow, type Question } from './screens.js';
import type { Asked, Place, Way } from './state.js';

/** A screen, ready for `res.ussd`. */
export interface Prompt {
  text: string;
  choices?: Choice[];
  closing: boolean;
  extras?: unknown;
  /** The extras move money. */
  charges?: true;
}

export function badFlow(screen: string, problem: string): UssdError {
  return new UssdError('USSD_BAD_FLOW', `The screen "${screen}" ${problem}`);
}

/** Back and Home, where they apply. A choice of the screen's own keeps its key. */
export function waysOut<Req>(
  flow: Flow<Req>,
  question: Question<string, Req>,
  { screen, history }: Place,
  taken: readonly { key: string }[] = [],
): Way[] {
  const isMenu = question.choices !== undefined;
  const { back = isMenu, home = isMenu || back } = question;
  const ways: Way[] = [];
  if (flow.backKey && back && history.length > 0) ways.push({ key: flow.backKey, to: 'back' });
  if (flow.homeKey && home && screen !== flow.start) ways.push({ key: flow.homeKey, to: 'home' });
  return ways.filter((way) => !taken.some(({ key }) => key === way.key));
}

export function navigationKeys<Req>({ backKey, homeKey }: Flow<Req>): string[] {
  return [backKey, homeKey].filter((key) => key !== false);
}

export function under(notice: string | undefined, prompt: Prompt): Prompt {
  return notice ? { ...prompt, text: withLines(notice, [prompt.text]) } : prompt;
}

function routesOf<Req>(
  { flow, state }: FlowHop<Req>,
  listed: readonly unknown[],
  choices: Choice[],
): Asked['routes'] {
  const routes = choices.flatMap(({ key }, index) => {
    const choice = listed[index];
    const { next, action } = isObject(choice) ? choice : ({} as Record<string, unknown>);
    if (typeof next === 'function' || action !== undefined)
      throw badFlow(
        state.place.screen,
        "computes a choice with a function; use the screen's own action and next",
      );
    if (typeof next !== 'string') return [];
    if (!flow.screens.has(next)) throw badFlow(state.place.screen, 'has a choice that leads to no screen');
    return [{ key, next }];
  });
  return routes.length > 0 ? routes : undefined;
}

/** A question's choices as they read now, and where those of a computed list lead. */
export async function listChoices<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
): Promise<[Choice[], Asked['routes']?]> {
  const { req, reservedKeys } = hop.around;
  const reserved = [...reservedKeys, ...navigationKeys(hop.flow)];
  if (typeof question.choices === 'function') {
    const listed = await question.choices(req);
    const choices = keyChoices(listed, reserved);
    return [choices, routesOf(hop, listed, choices)];
  }
  const labelled = fixedChoices(question).map(async (choice) => ({
    ...choice,
    label: await compute(choice.label, req),
  }));
  return [keyChoices(await Promise.all(labelled), reserved)];
}

/** What the screen means is noted in the state, to judge its answer by. */
async function promptFor<Req>(hop: FlowHop<Req>, notice?: string): Promise<Prompt> {
  const { flow, state, around } = hop;
  const screen = flow.screens.get(state.place.screen);
  if (screen?.text === undefined)
    return { text: await compute(screen?.end ?? '', around.req), closing: true };
  const text: unknown = await compute(screen.text, around.req);
  if (typeof text !== 'string') throw badFlow(state.place.screen, 'has a text function that gave no string');
  const [choices, routes] = screen.choices ? await listChoices(hop, screen) : [];
  const ways = waysOut(flow, screen, state.place, choices);
  state.asked = { kind: kindOf(screen), ways: ways.length > 0 ? ways : undefined, routes };
  const labelled = ways.map(({ key, to }) => ({ key, label: around.message(to) }));
  // As choices, Back and Home would make a free-text screen a menu, which a gateway may hold callers to.
  if (!choices) return under(notice, { text: withLines(text, labelled.map(choiceLine)), closing: false });
  return under(notice, { text, choices: [...choices, ...labelled], closing: false });
}

/** The screen that the dialogue is on. Only when it has just been `entered` may it move money. */
export async function show<Req>(hop: FlowHop<Req>, notice?: string, entered = false): Promise<Prompt> {
  const { flow, state, around } = hop;
  const prompt = await promptFor(hop, notice);
  const given: unknown = flow.screens.get(state.place.screen)?.extras;
  if (given === undefined) return prompt;
  const extras: unknown =
    typeof given === 'function' ? await (given as (req: Req) => unknown)(around.req) : given;
  const free = around.withoutCharge(extras, prompt.closing);
  if (!free || !entered) return { ...prompt, extras: free ?? extras };
  // As after an action, neither Back nor a resume leads up to it again.
  state.place = { ...state.place, history: [] };
  return { ...prompt, extras, charges: true };
}

export function enter<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  return show(hop, undefined, true);
}

export function closeWith<Req>({ around }: FlowHop<Req>, message: MessageName): Prompt {
  return { text: around.message(message), closing: true };
}
