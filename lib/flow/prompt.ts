// Makes the screen that the dialogue is on, and notes what it means, to check its answer against.
import type { MessageName } from '../messages.js';
import { withChoices, withLines, type Choice } from '../screen/choices.js';
import type { Hints } from '../screen/display.js';
import { choicesOn, markOf, type ChoicePage, type KeyedChoice } from './choices.js';
import type { FlowHop } from './flow-hop.js';
import { titleThatFits, underReason, type Refused, type Title } from './refusal.js';
import {
  badFlow,
  compute,
  hasConditions,
  isMenu,
  kindOf,
  questionAt,
  type Closing,
  type Question,
} from './screens.js';
import type { Asked, NavigationKey, ShownConfirmation } from './state.js';
import { exitKeysOn, listPageKeys } from './navigation.js';
import { libraryText } from './trace.js';

/** A screen, ready for `res.ussd`. */
export interface Prompt extends Hints {
  text: string;
  choices?: Choice[];
  closing: boolean;
  extras?: unknown;
  after?: () => unknown;
  /** Sending it moves money, or starts `after`. */
  hasEffect?: true;
}

const ROW_KEYS_KEPT = 200;

export function under(notice: string | undefined, prompt: Prompt): Prompt {
  if (!notice) return prompt;
  return { ...prompt, notice, text: prompt.text === '' ? notice : withLines(notice, [prompt.text]) };
}

export function fitsOnePage<Req>({ ctx }: FlowHop<Req>, { text, choices = [] }: Prompt): boolean {
  return ctx.fits(withChoices(text, choices, ctx.message('choice')));
}

function layOut<Req>(
  { ctx }: FlowHop<Req>,
  text: string,
  own: KeyedChoice<Req>[] | undefined,
  navigation: NavigationKey[],
): Prompt {
  const labelled = navigation.map(({ key, to }) => ({ key, label: ctx.message(to) }));
  // As choices, Back and Home would make a free-text screen a menu, which a gateway may hold callers to.
  if (!own)
    return { text: withChoices(text, labelled, ctx.message('choice')), closing: false, navigation: labelled };
  const choices = own.map(({ key, label, value, hidden }) => ({ key, label, value, hidden }));
  return { text, choices: [...choices, ...labelled], closing: false, navigation: labelled };
}

function navigationOn<Req>(
  { flow, state, ctx }: FlowHop<Req>,
  question: Question<string, Req>,
  page: ChoicePage<Req> | undefined,
  charges: boolean,
): NavigationKey[] {
  const own = page?.choices ?? [];
  const paging = question.list ? listPageKeys(ctx.pageKeys, state.place, own.length, page?.nextOffset) : [];
  const exits = exitKeysOn(flow, question, state, [...own, ...paging]);
  return [...paging, ...exits.filter(({ to }) => !charges || to !== 'back')];
}

/** As many of a list's rows as fit, and at least one. */
function rowsThatFit<Req>(page: ChoicePage<Req>, fits: (page: ChoicePage<Req>) => boolean): ChoicePage<Req> {
  const { choices } = page;
  if (choices.length <= 1 || fits(page)) return page;
  return rowsThatFit({ choices: choices.slice(0, -1), nextOffset: choices.at(-1)?.index }, fits);
}

function askedBy<Req>(
  { flow }: FlowHop<Req>,
  question: Question<string, Req>,
  own: KeyedChoice<Req>[],
  navigation: NavigationKey[],
): Asked {
  const routes = own.flatMap(({ key, next }) => (next === undefined ? [] : [{ key, next }]));
  return {
    kind: kindOf(question),
    ways: navigation.length > 0 ? navigation : undefined,
    marks: hasConditions(question)
      ? Object.fromEntries(own.map((choice) => [choice.key, markOf(choice)]))
      : undefined,
    routes: routes.length > 0 ? routes : undefined,
    checkpoints: routes.length > 0 ? flow.checkpoints : undefined,
  };
}

function shownConfirmation<Req>({ ctx, secretInput }: FlowHop<Req>, text: string): ShownConfirmation {
  const { input = '', choice } = secretInput ? {} : ctx.requestInput;
  const shownInput = input !== '' && text.includes(input) ? input : undefined;
  return { text, drawnWith: shownInput || choice ? { input: shownInput, choice } : undefined };
}

export async function textOf<Req>(
  { state, ctx }: FlowHop<Req>,
  question: Question<string, Req>,
): Promise<string> {
  const text: unknown = await compute(question.text, ctx.req);
  if (typeof text !== 'string') throw badFlow(state.place.screen, 'has a text function that gave no string');
  return text;
}

async function ask<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  notice: string | Refused | undefined,
  charges: boolean,
): Promise<Prompt> {
  const { state, ctx } = hop;
  const { confirm, secret, list, otherAnswers, multiple, lockout } = question;
  if (lockout && (await ctx.isLockedOut(lockout))) return closeWith(hop, 'locked');
  const text = await textOf(hop, question);
  const line = typeof notice === 'string' ? notice : undefined;
  const promptWith = (page: ChoicePage<Req> | undefined, title: string): Prompt =>
    under(line, layOut(hop, title, page?.choices, navigationOn(hop, question, page, charges)));
  let page = isMenu(question) ? await choicesOn(hop, question) : undefined;
  const isNeeded = confirm === true || page?.choices.some(({ hidden }) => hidden) === true;
  const fits = (title: string, rows = page): boolean => fitsOnePage(hop, promptWith(rows, title));
  let title: Title = { text };
  // A list's rows keep their keys on any page, so it shows fewer of them under a refusal.
  if (typeof notice === 'object')
    title =
      page && !list
        ? titleThatFits(hop, notice, { text, isNeeded }, fits)
        : underReason(hop, notice.reason, text, isNeeded);
  if (page && list) page = rowsThatFit(page, (rows) => fits(title.text, rows));

  const navigation = navigationOn(hop, question, page, charges);
  const stuck = page?.choices.length === 0 && !otherAnswers && navigation.every(({ to }) => to === 'exit');
  if (stuck) return under(line, { text: title.text, closing: true });
  state.asked = askedBy(hop, question, page?.choices ?? [], navigation);
  if (confirm) state.asked.confirmation = shownConfirmation(hop, text);
  if (page && list && otherAnswers) {
    const keys = [...(state.place.rowKeys ?? []), ...page.choices.map(({ key }) => key)];
    state.place.rowKeys = [...new Set(keys)].slice(-ROW_KEYS_KEPT);
  }
  return {
    asText: otherAnswers === true || multiple === true,
    mustRead: confirm,
    secret,
    notice: title.notice,
    ...promptWith(page, title.text),
  };
}

function extrasOf<Req>({ flow, state, ctx }: FlowHop<Req>): unknown {
  const given: unknown = flow.screens.get(state.place.screen)?.extras;
  return typeof given === 'function' ? (given as (req: Req) => unknown)(ctx.req) : given;
}

async function close<Req>(hop: FlowHop<Req>, onLastPage: boolean): Promise<Prompt> {
  const { flow, state, ctx } = hop;
  const { end = '', after } = flow.screens.get(state.place.screen) as Partial<Closing<Req>>;
  const extras: unknown = await extrasOf(hop);
  const uncharged = ctx.withoutCharge(extras, true);
  const text = await compute(end, ctx.req);
  const hasEffect = (after ?? uncharged) && true;
  // A charge goes with the last page. So that `after` goes with it, the flow sends that page on a hop of its own.
  if (after && uncharged && !onLastPage && typeof text === 'string' && !ctx.fits(text)) {
    state.lastPageDue = true;
    state.asked = undefined;
    return { text, closing: false, extras: uncharged, pages: 'allButLast', hasEffect };
  }
  const pages = onLastPage ? 'last' : undefined;
  return { text, closing: true, extras, after: after && (() => after(ctx.req)), pages, hasEffect };
}

/** The screen that the dialogue is on. A question moves money only when it has just been `entered`. */
export async function show<Req>(
  hop: FlowHop<Req>,
  notice?: string | Refused,
  entered = false,
): Promise<Prompt> {
  const question = questionAt(hop.flow, hop.state.place.screen);
  if (!question) return close(hop, false);
  const extras: unknown = await extrasOf(hop);
  const uncharged = hop.ctx.withoutCharge(extras, false);
  const charges = entered && uncharged !== undefined;
  const prompt = await ask(hop, question, notice, charges);
  return charges && !prompt.closing
    ? { extras, hasEffect: true, ...prompt }
    : { extras: uncharged ?? extras, ...prompt };
}

export function enter<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  return show(hop, undefined, true);
}

export function showLastPage<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  return close(hop, true);
}

/** The same screen under a refusal, on the page that the caller was on. A confirmation is read from its start. */
export async function showAgain<Req>(hop: FlowHop<Req>, refused: Refused): Promise<Prompt> {
  const prompt = await show(hop, refused);
  return { samePage: !prompt.mustRead, ...prompt };
}

export function closeWith<Req>(hop: FlowHop<Req>, message: MessageName, cause?: string): Prompt {
  hop.trace.isMessage = true;
  return { text: libraryText(hop, message, cause), closing: true };
}
