// An answer's way through a screen: parse, validate, saveAs, action, next.
import { digest } from '../digest.js';
import type { MessageName } from '../messages.js';
import type { Choice } from '../screen/choices.js';
import type { FlowHop } from './flow-hop.js';
import { pick, type Picked } from './meaning.js';
import { moveOn, targetOf } from './move.js';
import { closeWith, enter, show, showAgain, type Prompt } from './prompt.js';
import { changedData, ownData, passSecret } from './resume.js';
import { actionsOn, badFlow, questionAt, type Computed, type Question } from './screens.js';
import { undo, type Data, type Visit } from './state.js';
import { isGoTo, isSchema, parseWith, Refusal, type GoTo } from './verdicts.js';

/** An answer that the screen can take. */
interface Answer<Req> {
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
  /** On a secret, with `resume`: the flow's data before the answer. */
  dataBefore: Data | undefined;
}

function hasAttempts<Req>({ flow, state }: FlowHop<Req>, screen: string): boolean {
  const attempts = state.refused?.filter((name) => name === screen).length ?? 0;
  return attempts < (questionAt(flow, screen)?.maxAttempts ?? flow.maxAttempts);
}

/** Counts a refusal on a screen, and tells whether it was the last one allowed. */
export function isLastAttempt<Req>(hop: FlowHop<Req>, screen: string): boolean {
  hop.state.refused = [...(hop.state.refused ?? []), screen];
  return !hasAttempts(hop, screen);
}

function reasonOf<Req>({ around }: FlowHop<Req>, { reason }: Refusal): string {
  if (typeof reason === 'string') return reason || around.message('invalidAnswer');
  return around
    .message(reason.message)
    .replace(/\{(\w+)\}/g, (whole, name: string) => reason.values?.[name] ?? whole);
}

async function turnDown<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  refusal: Refusal,
): Promise<Prompt> {
  const { state, around } = hop;
  const { screen } = state.place;
  if (!isLastAttempt(hop, screen)) return showAgain(hop, reasonOf(hop, refusal));
  const jump = await question.onTooManyAttempts?.(around.req);
  if (!isGoTo(jump)) return closeWith(hop, 'tooManyAttempts');
  state.ahead = undefined;
  const target = await targetOf(hop, () => jump.goTo);
  await moveOn(hop, { screen, actions: actionsOn(question) }, target, true, around.position);
  return enter(hop);
}

function visitTo<Req>({ state, around }: FlowHop<Req>, question: Question<string, Req>): Visit {
  const { screen, trail } = state.place;
  const { saveAs: name, confirm } = question;
  const saved = name === undefined ? undefined : { name, before: around.session[name] };
  return { screen, saved, actions: actionsOn(question), trail: confirm ? trail : undefined };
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

/** Parses, validates and saves. Resolves to nothing if the answer is accepted. */
async function examine<Req>(
  { around: { req, session } }: FlowHop<Req>,
  answer: Answer<Req>,
): Promise<Refusal | GoTo | undefined> {
  const { saveAs, parse, validate, otherAnswers } = answer.question;
  const value = await valueOf(req, answer);
  if (value instanceof Refusal || isGoTo(value)) return value;
  // So that `validate` can weigh what was parsed.
  if (parse && saveAs !== undefined) session[saveAs] = value;
  // Beside other answers, the checks are for those, and not for a key.
  const verdict: unknown =
    validate && !(otherAnswers && answer.picks) ? await validate(answer.input, req) : true;
  if (verdict instanceof Refusal || isGoTo(verdict)) return verdict;
  if (verdict !== true) return new Refusal(typeof verdict === 'string' ? verdict : '');
  if (saveAs !== undefined) session[saveAs] = value;
  return undefined;
}

async function askAgain<Req>(hop: FlowHop<Req>, input: string): Promise<Prompt> {
  const prompt = await show(hop, hop.around.message('again'));
  if (hop.state.asked) hop.state.asked.first = hop.around.concealSecret(input);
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
  const dataBefore = question.secret && hop.flow.resumeMs ? ownData(hop) : undefined;
  return { question, input, picks, picked, next, key, visit: visitTo(hop, question), dataBefore };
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
  const { flow, state, around } = hop;
  const { screen, trail } = state.place;
  if (question.secret || (saved && picks)) return key;
  if (saved) return digest([trail, screen, around.session[saved.name]]);
  const effect = flow.resumeMs ? changedData(hop) : [around.position, picks?.map(({ choice }) => choice.key)];
  return digest([trail, screen, effect]);
}

/** An answer that is not `accepted` leaves by a `goTo()`, with nothing saved and no action run. */
async function leave<Req>(
  hop: FlowHop<Req>,
  answer: Answer<Req>,
  { accepted, jump }: { accepted: boolean; jump: GoTo | undefined },
): Promise<Prompt> {
  const { visit, dataBefore } = answer;
  const acted = accepted && actionsFor(answer).length > 0;
  const target = await targetOf(hop, jump ? () => jump.goTo : answer.next);
  const trail = trailAfter(hop, answer, accepted ? visit.saved : undefined);
  await moveOn(hop, jump ? { ...visit, jumped: true } : visit, target, acted, trail);
  if (!dataBefore) hop.state.ahead = undefined;
  const resumed = dataBefore && passSecret(hop, visit.screen, dataBefore, acted);
  return resumed ? show(hop) : enter(hop);
}

function actionsFor<Req>({ question, picked }: Answer<Req>): ((req: Req) => unknown)[] {
  return [picked?.action, question.action].filter((action) => action !== undefined);
}

/** Resolves to an action's `goTo()`, or to the message to close with if one could no longer start. */
async function runActions<Req>(
  { around }: FlowHop<Req>,
  answer: Answer<Req>,
): Promise<GoTo | MessageName | undefined> {
  for (const action of actionsFor(answer)) {
    let result: unknown;
    const tooLate = await around.act(async (req) => (result = await action(req)));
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

async function accept<Req>(hop: FlowHop<Req>, answer: Answer<Req>): Promise<Prompt> {
  hop.state.refused &&= hop.state.refused.filter((name) => name !== answer.visit.screen);
  const outcome = await runActions(hop, answer);
  if (typeof outcome === 'string') return closeWith(hop, outcome);
  return leave(hop, answer, { accepted: true, jump: outcome });
}

async function weigh<Req>(hop: FlowHop<Req>, answer: Answer<Req>): Promise<Prompt> {
  const { state, around } = hop;
  const { question, input } = answer;
  const first = state.asked?.first;
  if (first !== undefined) {
    const same = first === around.concealSecret(input);
    return same ? accept(hop, answer) : turnDown(hop, question, new Refusal({ message: 'mismatch' }));
  }
  const verdict = await examine(hop, answer);
  if (!verdict) return question.twice ? askAgain(hop, input) : accept(hop, answer);
  undo(around.session, answer.visit);
  return isGoTo(verdict)
    ? leave(hop, answer, { accepted: false, jump: verdict })
    : turnDown(hop, question, verdict);
}

/** Takes an answer to the question that the dialogue is on. `state.place` is replaced only if it leads on. */
export async function judge<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  input: string,
  shown: Choice[] | undefined,
): Promise<Prompt> {
  const { state, around } = hop;
  // onTooManyAttempts has led away from it, and Home has led back.
  if (!hasAttempts(hop, state.place.screen)) return closeWith(hop, 'tooManyAttempts');
  if (shown?.length === 0) return turnDown(hop, question, new Refusal({ message: 'invalidChoice' }));
  const picks = shown && (await pick(hop, question, shown));
  if (shown && !picks) return show(hop, around.message('restarted'));
  const answer = answerOf(hop, question, input, picks);
  around.pose(input, answer.picked?.choice, answer.key);
  return weigh(hop, answer);
}
