// An answer's way through a screen: validate, saveAs, action, next.
import { digest } from '../digest.js';
import type { Choice } from '../screen/choices.js';
import type { FlowHop } from './flow-hop.js';
import { pick, type Picked } from './meaning.js';
import { badFlow, closeWith, enter, show, type Prompt } from './prompt.js';
import { changedData, ownData, passSecret } from './resume.js';
import { actionsOn, compute, questionAt, type Question } from './screens.js';
import type { Visit } from './state.js';

const HISTORY_KEPT = 20;

/** Counts a refusal on a screen, and tells whether it was the last one allowed. */
export function isLastAttempt<Req>({ flow, state }: FlowHop<Req>, screen: string): boolean {
  state.refused = [...(state.refused ?? []), screen];
  const attempts = state.refused.filter((name) => name === screen).length;
  return attempts >= (questionAt(flow, screen)?.maxAttempts ?? flow.maxAttempts);
}

async function refuse<Req>(hop: FlowHop<Req>, reason: string): Promise<Prompt> {
  return isLastAttempt(hop, hop.state.place.screen) ? closeWith(hop, 'tooManyAttempts') : show(hop, reason);
}

function save<Req>(hop: FlowHop<Req>, question: Question<string, Req>, value: unknown): Visit {
  const { screen, trail } = hop.state.place;
  const { saveAs: name, confirm } = question;
  const visit: Visit = { screen, actions: actionsOn(question), trail: confirm ? trail : undefined };
  if (name === undefined) return visit;
  const { session } = hop.around;
  visit.saved = { name, before: session[name] };
  session[name] = value;
  return visit;
}

async function nextScreen<Req>(
  { flow, state, around }: FlowHop<Req>,
  question: Question<string, Req>,
  next: NonNullable<Picked<Req>['next']>,
): Promise<string> {
  const target = await compute(next, around.req);
  if (!flow.screens.has(target))
    throw badFlow(state.place.screen, 'has a next function that gave no screen name');
  if (typeof next === 'function' && question.leadsTo?.includes(target) === false)
    throw badFlow(state.place.screen, `led to "${target}", which its leadsTo does not list`);
  return target;
}

function moveOn<Req>(
  { flow, state }: FlowHop<Req>,
  visit: Visit,
  screen: string,
  acted: boolean,
  trail: string,
): void {
  const { place } = state;
  if (acted || (screen === flow.start && screen !== place.screen)) {
    const lastAction = acted ? { screen: visit.screen, actions: visit.actions } : undefined;
    state.place = { screen, history: [], acted: lastAction, trail };
    return;
  }
  const history = [...place.history, visit];
  // A resume must be able to go back to the last confirmation, however long ago it was.
  const confirmed = history.findLastIndex((earlier) => questionAt(flow, earlier.screen)?.confirm);
  const kept = Math.max(HISTORY_KEPT, confirmed < 0 ? 0 : history.length - confirmed);
  state.place = { screen, history: history.slice(-kept), acted: place.acted, trail };
}

/** Takes an answer to the question that the dialogue is on. `state.place` is replaced only if it is accepted. */
export async function judge<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  input: string,
  shown: Choice | undefined,
): Promise<Prompt> {
  const { state, around } = hop;
  const { screen, trail } = state.place;
  if (question.choices && !shown) return refuse(hop, around.message('invalidChoice'));
  const picked = shown && (await pick(hop, question, shown));
  if (shown && !picked) return show(hop, around.message('restarted'));
  const next = picked?.next ?? question.next;
  if (next === undefined) throw badFlow(screen, 'needs a "next", of its own or on each choice');

  // The key depends on the answers alone, so a resume that gives them again arrives at the same one.
  const choice = picked?.choice;
  const key = digest([trail, screen, question.secret ? null : (picked?.identity ?? input)]);
  around.pose(input, choice, key);
  const dataBefore = question.secret && hop.flow.resumeMs ? ownData(hop) : undefined;
  const verdict: unknown = question.validate ? await question.validate(input, around.req) : true;
  if (verdict !== true)
    return refuse(hop, (typeof verdict === 'string' && verdict) || around.message('invalidAnswer'));

  state.refused &&= state.refused.filter((name) => name !== screen);
  const visit = save(hop, question, choice?.value === undefined ? (choice?.label ?? input) : choice.value);
  const actions = [picked?.action, question.action].filter((action) => action !== undefined);
  const tooLate = actions.length > 0 && (await around.act(actions));
  if (tooLate) return closeWith(hop, tooLate);

  const target = await nextScreen(hop, question, next);
  // Of an answer that is not saved, the trail takes only what the flow made of it: a label may be reworded
  // before a resume, and typed text must not be guessable from the store.
  const effect = (): unknown => (hop.flow.resumeMs ? changedData(hop) : [around.position, choice?.key]);
  const onward = visit.saved || question.secret ? key : digest([trail, screen, effect()]);
  moveOn(hop, visit, target, actions.length > 0, onward);
  if (!dataBefore) state.ahead = undefined;
  const resumed = dataBefore && passSecret(hop, screen, dataBefore, actions.length > 0);
  return resumed ? show(hop) : enter(hop);
}
