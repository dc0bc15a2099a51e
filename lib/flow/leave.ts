// Takes the dialogue from an answered screen to the next one.
import { digest } from '../digest.js';
import { finishConfirmation } from './confirmation.js';
import type { FlowHop } from './flow-hop.js';
import { moveOn, startAgain, targetOf } from './move.js';
import type { Picked } from './picks.js';
import { enter, show, type Prompt } from './prompt.js';
import { notePassedSecret, resumePointHere, unlock } from './resume.js';
import { actionsOn, fixedChoices, type Computed, type Question } from './screens.js';
import type { Visit } from './state.js';
import type { GoTo } from './verdicts.js';
import { newWrites, noteWrites, ownData } from './writes.js';

/** An answer that the screen can take. */
export interface Answer<Req> {
  question: Question<string, Req>;
  input: string;
  /** Undefined for free text. */
  picks: Picked<Req>[] | undefined;
  /** The choice that has a say in what follows. */
  picked: Picked<Req> | undefined;
  next: Computed<string, Req>;
  /** For the ledger. */
  key: string;
  visit: Visit;
}

/** An answer that is not `accepted` has not passed `validate`: it gave a `goTo()`, or picked a choice beside a PIN. */
interface Departure {
  accepted: boolean;
  acted: boolean;
  jump: GoTo | undefined;
}

/** The history's entry for the present screen. It is made before any of the app's functions read the answer. */
export function visitTo<Req>(
  { state, ctx }: FlowHop<Req>,
  question: Question<string, Req>,
  picked?: Picked<Req>,
): Visit {
  const { screen, trail } = state.place;
  const { saveAs: name, confirm, secret } = question;
  const branches = !secret && fixedChoices(question).some(({ next }) => next !== picked?.next);
  return {
    screen,
    saved: name === undefined ? undefined : { name, before: ctx.session[name] },
    actions: actionsOn(question),
    label: branches ? picked?.choice.label : undefined,
    trail: confirm ? trail : undefined,
    secrets: confirm && state.own ? (state.passed?.length ?? 0) : undefined,
  };
}

/**
 * The trail takes only what the flow made of the answer: a label may be reworded before a resume, and text
 * that is not saved must not be guessable from the store.
 */
function trailAfter<Req>(
  hop: FlowHop<Req>,
  { question, picks, key }: Answer<Req>,
  saved: Visit['saved'],
): string {
  const { screen, trail } = hop.state.place;
  if (question.secret || (saved && picks)) return key;
  if (saved) return digest([trail, screen, hop.ctx.session[saved.name]]);
  return digest([trail, screen, newWrites(hop).filter(([, value]) => value !== undefined)]);
}

/** Equal only for the same answer to the same text of a confirmation, after the same earlier answers. */
export function confirmationKey<Req>({ state }: FlowHop<Req>, { key }: Answer<Req>): string {
  return digest([key, state.asked?.confirmation?.text]);
}

/** Shows where the answer led. If a resume asked for it and it unlocked nothing, the bookmark is discarded. */
async function showNext<Req>(hop: FlowHop<Req>, hasRestoredData: boolean): Promise<Prompt> {
  const prompt = await enter(hop);
  if (!hop.onlyUnlocks || !hasRestoredData || prompt.closing) return prompt;
  // The restored answers could lead to a payment that has been made already.
  return startAgain(hop);
}

/** Whether a resume asks this screen again, and what follows it may rely on answers of an earlier dial. */
function followsEarlierAnswers<Req>(hop: FlowHop<Req>): boolean {
  if (!hop.onlyUnlocks) return false;
  return hop.state.ahead?.[0]?.lostData === true || Object.keys(ownData(hop)).length > 0;
}

export async function leave<Req>(
  hop: FlowHop<Req>,
  answer: Answer<Req>,
  { accepted, acted, jump }: Departure,
): Promise<Prompt> {
  const { question, picks } = answer;
  const visit = { ...answer.visit, jumped: jump && (true as const) };
  if (acted && question.confirm)
    Object.assign(visit, { done: true, key: picks && confirmationKey(hop, answer) });
  const secretPoint = question.secret && hop.state.own ? resumePointHere(hop) : undefined;
  const hasRestoredData = followsEarlierAnswers(hop);
  const target = await targetOf(hop, jump ? () => jump.goTo : answer.next);
  await moveOn(
    hop,
    visit,
    target,
    acted,
    trailAfter(hop, answer, accepted || !jump ? visit.saved : undefined),
  );
  // What a log-in grants is granted again, or not, by the next one. Back must not undo a count of wrong PINs.
  if (question.secret) noteWrites(hop, { forResume: false, forBack: accepted });
  const cancelled = !accepted && picks && !jump && hop.state.place.screen !== visit.screen;
  if (cancelled) finishConfirmation(hop.flow, hop.state.place);
  if (secretPoint) notePassedSecret(hop, secretPoint, { accepted, acted });
  return unlock(hop, accepted) ? show(hop) : showNext(hop, hasRestoredData);
}

/** Follows the `goTo()` of `onTooManyAttempts`. Back does not lead to the screen again. */
export async function leaveAfterLastAttempt<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  jump: GoTo,
): Promise<Prompt> {
  const { flow, state, ctx } = hop;
  const hasRestoredData = followsEarlierAnswers(hop);
  state.ahead = undefined;
  await moveOn(hop, visitTo(hop, question), await targetOf(hop, () => jump.goTo), true, ctx.position);
  finishConfirmation(flow, state.place);
  return showNext(hop, hasRestoredData);
}
