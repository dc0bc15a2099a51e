// A confirmation counts only on the dial where it was read, and only for the text that was read.
import type { Choice } from '../screen/choices.js';
import { warnOnce } from '../warnings.js';
import { choicesOn } from './choices.js';
import type { FlowHop } from './flow-hop.js';
import { show, textOf, type Prompt } from './prompt.js';
import { isComputed, isMenu, type Question } from './screens.js';
import { libraryText } from './trace.js';

/** As many as Back can reach. */
const CONSENTS_KEPT = 20;
const CHANGED_CAUSE = 'The confirmation has changed since the caller read it, so it was shown again';

/** What is compared of a confirmation: first the picked choices, then each word of its text. */
function partsOf(text: string, picked: (Choice | undefined)[]): string[] {
  return [JSON.stringify(picked.map((choice) => [choice?.label, choice?.value])), ...text.split(/\s+/)];
}

/** The positions of the parts that read otherwise now than when the caller was shown them. */
async function changedParts<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  picked: Choice[],
  pages: readonly string[],
): Promise<number[]> {
  const text = await textOf(hop, question);
  const { choices } = isMenu(question) ? await choicesOn(hop, question) : { choices: [] };
  const pickedNow = picked.map(({ key, label }) => {
    const namesakes = choices.filter((choice) => choice.label === label);
    return namesakes.find((choice) => choice.key === key) ?? namesakes[0];
  });
  // The screen may have been shown by an earlier release, or before a deploy marked it. Its page is all we have.
  const isOnPage = (): boolean =>
    pages.length === 1 && `\n${pages.join()}\n`.includes(`\n${hop.ctx.asShown(text)}\n`);
  const read = partsOf(hop.state.asked?.confirmation?.text ?? (isOnPage() ? text : ''), picked);
  const now = partsOf(text, pickedNow);
  return [...(read.length > now.length ? read : now).keys()].filter((at) => read[at] !== now[at]);
}

/**
 * Draws an answered confirmation again. If it reads as it did, this dial has a consent. Otherwise it resolves
 * to the screen, shown afresh.
 */
export async function takeConsent<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  picked: Choice[],
  pages: readonly string[],
): Promise<Prompt | undefined> {
  const { state, ctx } = hop;
  const { screen, trail = '' } = state.place;
  const { drawnWith = {}, unsteady = [] } = state.asked?.confirmation ?? {};
  const typed = ctx.requestInput;
  ctx.setRequestInput(drawnWith);
  const changed = await changedParts(hop, question, picked, pages);
  if (!changed.every((at) => unsteady.includes(at))) {
    const comparable = state.asked?.confirmation !== undefined;
    const prompt = await show(hop, libraryText(hop, 'restarted', CHANGED_CAUSE));
    // Only a function can give something else each time, as a clock does.
    const computed = changed.filter((at) =>
      at === 0 ? isComputed(question) : typeof question.text !== 'string',
    );
    if (comparable && state.asked?.confirmation)
      state.asked.confirmation.unsteady = [...new Set([...unsteady, ...computed])];
    return prompt;
  }
  if (changed.length > 0) {
    warnOnce(
      'USSD_CONFIRM_UNSTEADY',
      `The confirm screen "${screen}" reads differently each time it is drawn, so its answer was accepted for a ` +
        'text that has changed since. Save times and prices in req.session before this screen, and show those.',
    );
  }
  ctx.setRequestInput(typed);
  state.consents = [...new Set([...(state.consents ?? []), trail])].slice(-CONSENTS_KEPT);
  return undefined;
}
