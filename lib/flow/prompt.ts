import { choiceLine, keyChoices, withLines, type Choice } from '../screen/choices.js';
import { UssdError } from '../errors.js';
import { isObject } from '../options.js';
import type { Host } from './host.js';
import { compute, fixedChoices, type Flow, type Question } from './screens.js';
import type { Place, Route } from './state.js';

/** A screen, ready for `res.ussd`. */
export interface Prompt {
  text: string;
  choices?: Choice[];
  closing: boolean;
}

export interface Way {
  key: string;
  to: 'back' | 'home';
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

async function listChoices<Req>(
  flow: Flow<Req>,
  question: Question<string, Req>,
  name: string,
  { req, reservedKeys }: Host<Req>,
): Promise<[Choice[], Route[]]> {
  const reserved = [...reservedKeys, ...navigationKeys(flow)];
  const computed = typeof question.choices === 'function';
  const listed =
    typeof question.choices === 'function'
      ? await question.choices(req)
      : await Promise.all(
          fixedChoices(question).map(async (choice) => ({
            ...choice,
            label: await compute(choice.label, req),
          })),
        );
  const choices = keyChoices(listed, reserved);
  const routes = choices.map(({ key }, index): Route => {
    const choice: unknown = listed[index];
    const { next, action } = isObject(choice) ? choice : ({} as Record<string, unknown>);
    const hasCode = typeof next === 'function' || action !== undefined;
    if (computed && hasCode)
      throw badFlow(name, "computes a choice with a function; use the screen's own action and next");
    if (typeof next === 'string' && !flow.screens.has(next))
      throw badFlow(name, 'has a choice that leads to no screen');
    return { key, next: typeof next === 'string' ? next : undefined, index: hasCode ? index : undefined };
  });
  return [choices, routes];
}

/** A question as it is shown, and what each of its choices means. */
export async function ask<Req>(
  flow: Flow<Req>,
  question: Question<string, Req>,
  place: Place,
  host: Host<Req>,
): Promise<[Prompt, Route[] | undefined]> {
  const text: unknown = await compute(question.text, host.req);
  if (typeof text !== 'string') throw badFlow(place.screen, 'has a text function that gave no string');
  const [choices, routes] = question.choices ? await listChoices(flow, question, place.screen, host) : [];
  const ways = waysOut(flow, question, place, routes).map(({ key, to }) => ({
    key,
    label: host.message(to),
  }));
  // As choices, Back and Home would make a free-text screen a menu, which a gateway may hold callers to.
  if (!choices) return [{ text: withLines(text, ways.map(choiceLine)), closing: false }, undefined];
  return [{ text, choices: [...choices, ...ways], closing: false }, routes];
}
