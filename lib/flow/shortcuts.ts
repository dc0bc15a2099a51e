import { judge } from './answer.js';
import { splitDialled } from './dial-string.js';
import type { FlowHop } from './flow-hop.js';
import { show, type Prompt } from './prompt.js';
import { readAnswer } from './reading.js';
import { isComputed, isMenu, isRoute, isSensitive, nextsOf, questionAt, type Flow } from './screens.js';

/** Notes where the dialogue is, and gives a function that takes it back there. */
function checkpoint<Req>({ state, around: { session } }: FlowHop<Req>): () => void {
  const { place, refused, home } = state;
  const data = { ...session };
  return () => {
    for (const name of Object.keys(session)) if (!(name in data)) Reflect.deleteProperty(session, name);
    Object.assign(session, data);
    Object.assign(state, { place, refused, home });
  };
}

/** Whether an answer to it is known to lead to a closing screen's `after`, which is as good as an action. */
function setsOffWork<Req>(flow: Flow<Req>, name: string): boolean {
  const reached = new Set([name]);
  for (const at of reached) {
    const screen = flow.screens.get(at);
    if (screen?.end !== undefined && screen.after) return true;
    const question = at === name ? questionAt(flow, at) : undefined;
    const nexts = isRoute(screen) ? [screen.next] : question && nextsOf(question);
    for (const next of nexts ? [...nexts, ...(screen?.leadsTo ?? [])] : [])
      if (typeof next === 'string') reached.add(next);
  }
  return false;
}

/** Feeds the answers of the dial string to the flow, as far as nobody needs to have read the screens. */
export async function followShortcut<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  const { flow, state, around } = hop;
  const [base, answers] = splitDialled(around.dialled, flow.baseCodes);
  let prompt = await show(hop);
  let unseenList: { goBack: () => void; taken: number } | undefined;
  // What a shortcut does not get through may be a PIN.
  const keep = (taken: number): void =>
    around.keepDialled(`${[base, ...answers.slice(0, taken)].join('*')}#`);
  const returnTo = ({ goBack, taken }: NonNullable<typeof unseenList>): Promise<Prompt> => {
    goBack();
    keep(taken);
    return show(hop);
  };
  keep(0);
  for (const [taken, input] of answers.entries()) {
    const { place, refused } = state;
    const question = questionAt(flow, place.screen);
    if (prompt.closing || !question || question.confirm || isSensitive(question)) break;
    if (isComputed(question)) unseenList ??= { goBack: checkpoint(hop), taken };
    const { way, choices } = readAnswer(hop, question, input, prompt.choices ?? []);
    const goBack = checkpoint(hop);
    prompt = await judge(hop, question, input, way && isMenu(question) ? [] : choices);
    // Money moves only on an answer to a screen that was seen.
    if (prompt.acts) return returnTo(unseenList ?? { goBack, taken });
    // A refusal ends the shortcut, also the last one, which onTooManyAttempts may lead away from.
    if (state.place === place || (state.refused?.length ?? 0) > (refused?.length ?? 0)) break;
    keep(taken + 1);
  }

  const landing = questionAt(flow, state.place.screen);
  const acts = isSensitive(landing) || setsOffWork(flow, state.place.screen);
  return unseenList && landing && !landing.confirm && acts ? returnTo(unseenList) : prompt;
}
