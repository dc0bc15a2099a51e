// Makes the screen that the dialogue is on, and notes what it means, to judge its answer by.
import type { MessageName } from '../messages.js';
import { choiceLine, withLines, type Choice } from '../screen/choices.js';
import type { Hints } from '../screen/display.js';
import { offerOn, type Offer, type Offered } from './choices.js';
import type { FlowHop } from './flow-hop.js';
import { badFlow, compute, isMenu, kindOf, type Question } from './screens.js';
import type { Asked, Way } from './state.js';
import { waysOut, waysThroughList } from './ways.js';

/** A screen, ready for `res.ussd`. */
export interface Prompt extends Hints {
  text: string;
  choices?: Choice[];
  closing: boolean;
  extras?: unknown;
  after?: () => unknown;
  /** Showing it moves money, or sets `after` off. */
  acts?: true;
}

export function under(notice: string | undefined, prompt: Prompt): Prompt {
  if (!notice) return prompt;
  return { ...prompt, notice, text: prompt.text === '' ? notice : withLines(notice, [prompt.text]) };
}

function wholeText({ text, choices = [] }: Prompt): string {
  return withLines(text, choices.map(choiceLine));
}

function layOut<Req>(
  { around }: FlowHop<Req>,
  text: string,
  own: Offered<Req>[] | undefined,
  ways: Way[],
): Prompt {
  const labelled = ways.map(({ key, to }) => ({ key, label: around.message(to) }));
  // As choices, Back and Home would make a free-text screen a menu, which a gateway may hold callers to.
  if (!own) return { text: withLines(text, labelled.map(choiceLine)), closing: false, ways: labelled };
  const choices = own.map(({ key, label, value }) => ({ key, label, value }));
  return { text, choices: [...choices, ...labelled], closing: false, ways: labelled };
}

function waysBeside<Req>(
  { flow, state, around }: FlowHop<Req>,
  question: Question<string, Req>,
  offer: Offer<Req> | undefined,
): Way[] {
  const own = offer?.choices ?? [];
  const paging = question.list
    ? waysThroughList(around.pageKeys, state.place, own.length, offer?.nextOffset)
    : [];
  return [...paging, ...waysOut(flow, question, state, [...own, ...paging])];
}

/** As many of a list's rows as fit, and at least one. */
function rowsThatFit<Req>(offer: Offer<Req>, fits: (offer: Offer<Req>) => boolean): Offer<Req> {
  const { choices } = offer;
  if (choices.length <= 1 || fits(offer)) return offer;
  return rowsThatFit({ choices: choices.slice(0, -1), nextOffset: choices.at(-1)?.index }, fits);
}

function askedBy<Req>(
  { flow }: FlowHop<Req>,
  question: Question<string, Req>,
  own: Offered<Req>[],
  ways: Way[],
): Asked {
  const routes = own.flatMap(({ key, next }) => (next === undefined ? [] : [{ key, next }]));
  return {
    kind: kindOf(question),
    ways: ways.length > 0 ? ways : undefined,
    routes: routes.length > 0 ? routes : undefined,
    checkpoints: routes.length > 0 ? flow.checkpoints : undefined,
  };
}

async function ask<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  notice: string | undefined,
): Promise<Prompt> {
  const { state, around } = hop;
  const text: unknown = await compute(question.text, around.req);
  if (typeof text !== 'string') throw badFlow(state.place.screen, 'has a text function that gave no string');
  const promptWith = (offer: Offer<Req> | undefined): Prompt =>
    under(notice, layOut(hop, text, offer?.choices, waysBeside(hop, question, offer)));
  let offer = isMenu(question) ? await offerOn(hop, question) : undefined;
  if (offer && question.list) offer = rowsThatFit(offer, (rows) => around.fits(wholeText(promptWith(rows))));

  const ways = waysBeside(hop, question, offer);
  const stuck =
    offer?.choices.length === 0 && !question.otherAnswers && ways.every(({ to }) => to === 'exit');
  if (stuck) return under(notice, { text, closing: true });
  state.asked = askedBy(hop, question, offer?.choices ?? [], ways);
  // The spread stands last, since Node 20 makes a new hidden class for a name that is added after one.
  return { asText: question.otherAnswers === true || question.multiple === true, ...promptWith(offer) };
}

/** The screen that the dialogue is on. A question moves money only when it has just been `entered`. */
export async function show<Req>(hop: FlowHop<Req>, notice?: string, entered = false): Promise<Prompt> {
  const { flow, state, around } = hop;
  const { req } = around;
  const screen = flow.screens.get(state.place.screen);
  const given: unknown = screen?.extras;
  const extras: unknown = typeof given === 'function' ? await (given as (req: Req) => unknown)(req) : given;
  const free = around.withoutCharge(extras, screen?.text === undefined);
  if (screen?.text === undefined) {
    const { end = '', after } = screen ?? {};
    const acts = (after ?? free) && true;
    return { text: await compute(end, req), closing: true, extras, after: after && (() => after(req)), acts };
  }

  // As after an action, neither Back nor a resume leads up to a charge again.
  if (free && entered) state.place = { ...state.place, history: [] };
  const prompt = await ask(hop, screen, notice);
  return free && entered && !prompt.closing
    ? { extras, acts: true, ...prompt }
    : { extras: free ?? extras, ...prompt };
}

export function enter<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  return show(hop, undefined, true);
}

/** The same screen under a notice, on the page that the caller was on. */
export async function showAgain<Req>(hop: FlowHop<Req>, notice: string): Promise<Prompt> {
  return { ...(await show(hop, notice)), samePage: true };
}

export function closeWith<Req>({ around }: FlowHop<Req>, message: MessageName): Prompt {
  return { text: around.message(message), closing: true };
}
