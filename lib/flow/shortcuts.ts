import { judge } from './answer.js';
import { splitDialled } from './dial-string.js';
import type { FlowHop } from './flow-hop.js';
import { show, type Prompt } from './prompt.js';
import { readAnswer } from './reading.js';
import { isComputed, isMenu, isSensitive, questionAt } from './screens.js';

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
    const { place } = state;
    const question = questionAt(flow, place.screen);
    if (!question || question.confirm || isSensitive(question)) break;
    if (isComputed(question)) unseenList ??= { goBack: checkpoint(hop), taken };
    const { way, choices } = readAnswer(hop, question, input, prompt.choices ?? []);
    const goBack = checkpoint(hop);
    prompt = await judge(hop, question, input, way && isMenu(question) ? [] : choices);
    // Money moves only on an answer to a screen that was seen.
    if (prompt.acts) return returnTo(unseenList ?? { goBack, taken });
    if (state.place === place) break;
    keep(taken + 1);
  }

  const landing = questionAt(flow, state.place.screen);
  return unseenList && !landing?.confirm && isSensitive(landing) ? returnTo(unseenList) : prompt;
}
