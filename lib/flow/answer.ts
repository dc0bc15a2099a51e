// An answer's way through a screen: parse, validate, saveAs, action, next.
import { digest } from '../digest.js';
import type { Choice } from '../screen/choices.js';
import type { FlowHop } from './flow-hop.js';
import { pick, type Picked } from './meaning.js';
import { moveOn, targetOf } from './move.js';
import { closeWith, enter, show, showAgain, type Prompt } from './prompt.js';
import { changedData, ownData, passSecret } from './resume.js';
import { actionsOn, badFlow, questionAt, type Question } from './screens.js';
import { undo, type Visit } from './state.js';
import { isGoTo, parseWith, Refusal, type GoTo } from './verdicts.js';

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
  await moveOn(
    hop,
    { screen, actions: actionsOn(question) },
    await targetOf(hop, () => jump.goTo),
    true,
    around.position,
  );
  return enter(hop);
}

function visitTo<Req>({ state, around }: FlowHop<Req>, question: Question<string, Req>): Visit {
  const { screen, trail } = state.place;
  const { saveAs: name, confirm } = question;
  const saved = name === undefined ? undefined : { name, before: around.session[name] };
  return { screen, saved, actions: actionsOn(question), trail: confirm ? trail : undefined };
}

/** Parses, validates and saves. Resolves to nothing if the answer is accepted. */
async function examine<Req>(
  { around: { req, session } }: FlowHop<Req>,
  question: Question<string, Req>,
  input: string,
  picks: Picked<Req>[] | undefined,
): Promise<Refusal | GoTo | undefined> {
  const save = (value: unknown): void => {
    if (question.saveAs !== undefined) session[question.saveAs] = value;
  };
  // Beside other answers, the checks are for those, and not for a key.
  const { parse, validate } = question.otherAnswers && picks ? ({} as Partial<typeof question>) : question;
  const values = picks?.map(({ choice }) => (choice.value === undefined ? choice.label : choice.value));
  const value = parse
    ? await parseWith(parse, input, req)
    : !values
      ? input
      : question.multiple
        ? values
        : values[0];
  if (value instanceof Refusal || isGoTo(value)) return value;
  // So that `validate` can weigh what was parsed.
  if (parse) save(value);
  const verdict: unknown = validate ? await validate(input, req) : true;
  if (verdict === true) return void save(value);
  return verdict instanceof Refusal || isGoTo(verdict)
    ? verdict
    : new Refusal(typeof verdict === 'string' ? verdict : '');
}

async function askAgain<Req>(hop: FlowHop<Req>, input: string): Promise<Prompt> {
  const prompt = await show(hop, hop.around.message('again'));
  if (hop.state.asked) hop.state.asked.first = hop.around.concealSecret(input);
  return prompt;
}

/** Takes an answer to the question that the dialogue is on. `state.place` is replaced only if it leads on. */
export async function judge<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  input: string,
  shown: Choice[] | undefined,
): Promise<Prompt> {
  const { flow, state, around } = hop;
  const { screen, trail } = state.place;
  // onTooManyAttempts has led away from it, and Home has led back.
  if (!hasAttempts(hop, screen)) return closeWith(hop, 'tooManyAttempts');
  if (shown?.length === 0) return turnDown(hop, question, new Refusal({ message: 'invalidChoice' }));
  const picks = shown && (await pick(hop, question, shown));
  if (shown && !picks) return show(hop, around.message('restarted'));
  const picked = question.multiple ? undefined : picks?.[0];
  const next = picked?.next ?? question.next;
  if (next === undefined) throw badFlow(screen, 'needs a "next", of its own or on each choice');

  // The key depends on the answers alone, so a resume that gives them again arrives at the same one.
  const key = digest([
    trail,
    screen,
    question.secret ? null : (picks?.map(({ identity }) => identity) ?? input),
  ]);
  around.pose(input, picked?.choice, key, question.secret);
  const dataBefore = question.secret && flow.resumeMs ? ownData(hop) : undefined;
  const visit = visitTo(hop, question);
  const first = state.asked?.first;
  const differs = first !== undefined && first !== around.concealSecret(input);
  if (differs) return turnDown(hop, question, new Refusal({ message: 'mismatch' }));
  const verdict = first === undefined ? await examine(hop, question, input, picks) : undefined;
  if (verdict) undo(around.session, visit);
  if (verdict instanceof Refusal) return turnDown(hop, question, verdict);
  if (!verdict && question.twice && first === undefined) return askAgain(hop, input);

  const actions = verdict ? [] : [picked?.action, question.action].filter((action) => action !== undefined);
  if (!verdict) state.refused &&= state.refused.filter((name) => name !== screen);
  let jump = verdict;
  for (const action of actions) {
    const tooLate = await around.act(async (req) => {
      const result = await action(req);
      if (isGoTo(result)) jump = result;
    });
    if (tooLate) return closeWith(hop, tooLate);
    if (jump) break;
  }

  const { goTo } = jump ?? {};
  const target = await targetOf(hop, goTo === undefined ? next : () => goTo);
  // The trail takes only what the flow made of the answer: a label may be reworded before a resume, and text
  // that is not saved must not be guessable from the store.
  const effect = (): unknown =>
    flow.resumeMs ? changedData(hop) : [around.position, shown?.map((choice) => choice.key)];
  const saved = verdict ? undefined : visit.saved;
  const onward =
    question.secret || (saved && picks)
      ? key
      : digest([trail, screen, saved ? around.session[saved.name] : effect()]);
  await moveOn(hop, { ...visit, jumped: jump && true }, target, actions.length > 0, onward);
  if (!dataBefore) state.ahead = undefined;
  const resumed = dataBefore && passSecret(hop, screen, dataBefore, actions.length > 0);
  return resumed ? show(hop) : enter(hop);
}
