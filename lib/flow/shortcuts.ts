import { handleAnswer } from './answer.js';
import { splitDialled } from '../dial-string.js';
import type { FlowHop } from './flow-hop.js';
import { distanceTo } from './graph.js';
import { show, type Prompt } from './prompt.js';
import { readAnswer } from './reading.js';
import { actionsOn, hasConditions, isComputed, isMenu, questionAt } from './screens.js';
import { noteWrites, savePoint } from './writes.js';

/** A point of a shortcut, after this many of its answers. */
interface Step {
  taken: number;
  goBack: () => void;
}

/** Feeds the answers of the dial string to the flow, as far as nobody needs to have read the screens. */
export async function followShortcut<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  const { flow, state, ctx } = hop;
  const [base, answers] = splitDialled(ctx.dialled, flow.baseCodes);
  // What a shortcut does not get through may be a PIN.
  const keep = (taken: number): void => ctx.keepDialled(`${[base, ...answers.slice(0, taken)].join('*')}#`);
  const returnTo = ({ goBack, taken }: Step): Promise<Prompt> => {
    goBack();
    state.refused = undefined;
    keep(taken);
    return show(hop);
  };
  keep(0);
  const safe = (hop.trace.dialled = [base]);
  let prompt = await show(hop);
  let unseenList: Step | undefined;
  for (const [taken, input] of answers.entries()) {
    const { place } = state;
    const question = questionAt(flow, place.screen);
    if (prompt.closing || !question || question.confirm || question.secret || actionsOn(question)) break;
    noteWrites(hop);
    const step = { taken, goBack: savePoint(hop) };
    if (isComputed(question) || hasConditions(question)) unseenList ??= step;
    const { navigation, choices } = readAnswer(hop, question, input, prompt.choices ?? []);
    prompt = await handleAnswer(hop, question, input, navigation && isMenu(question) ? [] : choices);
    if (hop.trace.answer === input && safe.length === taken + 1) safe.push(input);
    // Money moves only on an answer to a screen that was seen.
    if (prompt.hasEffect) return returnTo(unseenList ?? step);
    // A refusal ends the shortcut, also the last one, which onTooManyAttempts may lead away from.
    if (state.place === place || state.refused?.length) break;
    keep(taken + 1);
  }

  const mayPayUnseen = !prompt.closing && unseenList && distanceTo(flow, [state.place.screen]) < Infinity;
  return mayPayUnseen && unseenList ? returnTo(unseenList) : prompt;
}
