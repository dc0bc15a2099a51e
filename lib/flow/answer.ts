// What happens to an answer, in order: parse, validate, saveAs, action, next.
import { digest } from '../digest.js';
import { fill, type MessageName } from '../messages.js';
import type { Choice } from '../screen/choices.js';
import { checkUnderLockout, hasAttempts, isLastAttempt, type Verdict } from './attempts.js';
import { withOwnConfirmation } from './confirmation.js';
import { startEffect } from './effects.js';
import type { FlowHop } from './flow-hop.js';
import { confirmationKey, leave, leaveAfterLastAttempt, visitTo, type Answer } from './leave.js';
import { warnOfReplacedAnswer } from './mistakes.js';
import { startAgain } from './move.js';
import { pick, type Picked } from './picks.js';
import { closeWith, show, showAgain, type Prompt } from './prompt.js';
import type { Refused } from './refusal.js';
import { noteHalfPassedSecret, returnPastConfirmation } from './resume.js';
import { badFlow, type Question } from './screens.js';
import { undo, visitsOf } from './state.js';
import { libraryText } from './trace.js';
import { isGoTo, isSchema, parseWith, Refusal, type GoTo } from './verdicts.js';
import { noteWrites } from './writes.js';

type Action<Req> = (req: Req) => unknown;

function reasonOf<Req>(hop: FlowHop<Req>, { reason }: Refusal): Refused {
  if (typeof reason === 'string') return { reason: reason || hop.ctx.message('invalidAnswer') };
  const { message, values } = reason;
  return { reason: fill(libraryText(hop, message), values), isObvious: message === 'invalidChoice' };
}

async function afterLastAttempt<Req>(hop: FlowHop<Req>, question: Question<string, Req>): Promise<Prompt> {
  const jump = await question.onTooManyAttempts?.(hop.ctx.req);
  if (isGoTo(jump)) return leaveAfterLastAttempt(hop, question, jump);
  return closeWith(hop, question.lockout ? 'locked' : 'tooManyAttempts');
}

async function rejectAnswer<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  refusal: Refusal,
): Promise<Prompt> {
  hop.trace.refused = true;
  // Back must not undo the app's own count of wrong PINs.
  if (question.secret) noteWrites(hop, { forBack: false });
  if (!isLastAttempt(hop, hop.state.place.screen)) return showAgain(hop, reasonOf(hop, refusal));
  return question.lockout ? closeWith(hop, 'tooManyAttempts') : afterLastAttempt(hop, question);
}

/** What `saveAs` is to save, unless `parse` says otherwise. */
async function valueOf<Req>(req: Req, { question, input, picks }: Answer<Req>): Promise<unknown> {
  const { parse, secret, multiple, otherAnswers } = question;
  if (parse && !(otherAnswers && picks)) {
    const parsed = await parseWith(parse, input, req);
    // A schema's own wording may quote the answer, and a screen is stored.
    const quotes =
      parsed instanceof Refusal && typeof parsed.reason === 'string' && parsed.reason.includes(input.trim());
    return secret && isSchema(parse) && quotes && input.trim() !== '' ? new Refusal('') : parsed;
  }
  if (!picks) return input;
  const values = picks.map(({ choice }) => (choice.value === undefined ? choice.label : choice.value));
  return multiple ? values : values[0];
}

/** Beside other answers, `parse` and `validate` are for those, and not for a choice. */
function isChecked<Req>({ question, picks }: Answer<Req>): boolean {
  return !(question.otherAnswers && picks);
}

/** Whether the screen asks for a PIN, or for something like it. */
function isGuarded<Req>({ secret, lockout }: Question<string, Req>): boolean {
  return secret === true || lockout !== undefined;
}

async function parseAndValidate<Req>(
  { ctx: { req, session } }: FlowHop<Req>,
  answer: Answer<Req>,
): Promise<Verdict> {
  const { saveAs, parse, validate } = answer.question;
  const value = await valueOf(req, answer);
  if (value instanceof Refusal || isGoTo(value)) return value;
  // So that `validate` can read what was parsed.
  if (parse && saveAs !== undefined) session[saveAs] = value;
  const verdict: unknown = validate && isChecked(answer) ? await validate(answer.input, req) : true;
  if (verdict instanceof Refusal || isGoTo(verdict)) return verdict;
  if (verdict !== true) return new Refusal(typeof verdict === 'string' ? verdict : '');
  if (saveAs !== undefined) session[saveAs] = value;
  return undefined;
}

async function askAgain<Req>(hop: FlowHop<Req>, input: string): Promise<Prompt> {
  noteHalfPassedSecret(hop);
  noteWrites(hop, { forResume: false });
  const prompt = await show(hop, hop.ctx.message('again'));
  if (hop.state.asked) hop.state.asked.first = hop.ctx.hashSecret(input);
  return prompt;
}

function answerOf<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  input: string,
  picks: Picked<Req>[] | undefined,
): Answer<Req> {
  const { screen, trail } = hop.state.place;
  const picked = question.multiple ? undefined : picks?.[0];
  const next = picked?.next ?? question.next;
  if (next === undefined) throw badFlow(screen, 'needs a "next", of its own or on each choice');
  // The key depends on the answers alone, so a resume that gives them again arrives at the same one.
  const said = picks?.map(({ identity }) => identity) ?? input;
  const key = digest([trail, screen, question.secret ? null : said]);
  return { question, input, picks, picked, next, key, visit: visitTo(hop, question, picked) };
}

/** Resolves to an action's `goTo()`, or to the message to close with if one could no longer start. */
async function runActions<Req>(
  hop: FlowHop<Req>,
  answer: Answer<Req>,
  actions: Action<Req>[],
): Promise<GoTo | MessageName | undefined> {
  for (const action of actions) {
    let result: unknown;
    const tooLate = await hop.ctx.runAction(answer.visit.screen, async (req) => (result = await action(req)));
    if (tooLate) return tooLate;
    if (isGoTo(result)) return result;
    // Going on would tell the caller of a success.
    if (result instanceof Refusal)
      throw badFlow(
        answer.visit.screen,
        'has an action that gave refuse(); refuse in "validate", or give goTo()',
      );
  }
  return undefined;
}

function acceptAnswer<Req>(hop: FlowHop<Req>, answer: Answer<Req>): Promise<Prompt> {
  const { state } = hop;
  const { question, picked } = answer;
  // A choice beside a PIN, such as Cancel, has not passed the check. So the screen's own action is not for it.
  const accepted = isChecked(answer) || !isGuarded(question);
  if (!answer.picks && !isGuarded(question)) hop.trace.answer = answer.input;
  if (accepted) state.refused &&= state.refused.filter((name) => name !== answer.visit.screen);
  if (state.ahead?.[0]?.key !== undefined)
    return returnPastConfirmation(hop, confirmationKey(hop, answer)) ? show(hop) : startAgain(hop);
  const actions = [picked?.action, accepted ? question.action : undefined].filter(
    (action) => action !== undefined,
  );
  if (actions.length === 0) return leave(hop, answer, { accepted, acted: false, jump: undefined });
  return startEffect(hop, withOwnConfirmation(hop.flow, state.place), async () => {
    warnOfReplacedAnswer(hop.flow, [...visitsOf(state.place), answer.visit]);
    const jump = await runActions(hop, answer, actions);
    return typeof jump === 'string'
      ? closeWith(hop, jump)
      : leave(hop, answer, { accepted, acted: true, jump });
  });
}

async function acceptOrReject<Req>(hop: FlowHop<Req>, answer: Answer<Req>): Promise<Prompt> {
  const { state, ctx } = hop;
  const { question, input } = answer;
  const first = state.asked?.first;
  if (first !== undefined) {
    const same = first === ctx.hashSecret(input);
    return same
      ? acceptAnswer(hop, answer)
      : rejectAnswer(hop, question, new Refusal({ message: 'mismatch' }));
  }
  const check = (): Promise<Verdict> => parseAndValidate(hop, answer);
  const { lockout } = question;
  const verdict = await (lockout && isChecked(answer) ? checkUnderLockout(hop, lockout, check) : check());
  if (!verdict) return question.twice ? askAgain(hop, input) : acceptAnswer(hop, answer);
  undo(ctx.session, answer.visit);
  if (verdict === 'locked') return closeWith(hop, 'locked');
  if (verdict === 'lockStarts') {
    hop.trace.refused = true;
    return afterLastAttempt(hop, question);
  }
  return isGoTo(verdict)
    ? leave(hop, answer, { accepted: false, acted: false, jump: verdict })
    : rejectAnswer(hop, question, verdict);
}

/** Takes an answer to the question that the dialogue is on. `state.place` is replaced only if it leads on. */
export async function handleAnswer<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  input: string,
  shown: Choice[] | undefined,
): Promise<Prompt> {
  const { state, ctx } = hop;
  // onTooManyAttempts has led away from it, and Home has led back.
  if (!hasAttempts(hop, state.place.screen)) return closeWith(hop, 'tooManyAttempts');
  if (shown?.length === 0) return rejectAnswer(hop, question, new Refusal({ message: 'invalidChoice' }));
  if (!isGuarded(question) || question.otherAnswers) hop.trace.answer = shown?.map(({ key }) => key).join();
  const picks = shown && (await pick(hop, question, shown));
  if (shown && !picks) return show(hop, libraryText(hop, 'restarted'));
  const answer = answerOf(hop, question, input, picks);
  ctx.setRequestInput({ input, choice: answer.picked?.choice }, answer.key);
  return acceptOrReject(hop, answer);
}
