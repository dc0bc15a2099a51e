// Whether what the caller was shown, perhaps before a deploy, still means the same in today's flow.
import type { Choice } from '../screen/choices.js';
import type { FlowHop } from './flow-hop.js';
import { listChoices } from './prompt.js';
import {
  actionsOn,
  fixedChoices,
  questionAt,
  type FixedChoice,
  type Flow,
  type Question,
} from './screens.js';
import type { Place, Visit } from './state.js';

/** A picked choice, and what it does. */
export interface Picked<Req> extends Pick<FixedChoice<string, Req>, 'next' | 'action'> {
  choice: Choice;
  /** The same in every language, and for a screen's only action, under any label. */
  identity: unknown;
}

function mayLeadTo<Req>(question: Question<string, Req>, screen: string): boolean {
  if (typeof question.choices === 'function') return true;
  const nexts = [question, ...fixedChoices(question)].map(({ next }) => next);
  return nexts.some((next) => next === screen || typeof next === 'function');
}

/**
 * Whether today's flow could have brought the caller here, with the same answers saved and the same
 * actions run. Otherwise an action could be skipped, run twice, or run on data that it does not expect.
 */
export function wayHolds<Req>(flow: Flow<Req>, { screen, history, acted }: Place): boolean {
  const actsAsItDid = (visit: Visit): boolean => actionsOn(questionAt(flow, visit.screen)) === visit.actions;
  if (!questionAt(flow, screen) || (acted && !actsAsItDid(acted))) return false;
  return history.every((visit, index) => {
    const question = questionAt(flow, visit.screen);
    if (!question || question.saveAs !== visit.saved?.name) return false;
    return actsAsItDid(visit) && mayLeadTo(question, history[index + 1]?.screen ?? screen);
  });
}

/** What a shown choice does today. Undefined if it is gone, or its label now names several. */
export async function pick<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  shown: Choice,
): Promise<Picked<Req> | undefined> {
  if (typeof question.choices === 'function') {
    const next = hop.state.asked?.routes?.find(({ key }) => key === shown.key)?.next;
    return next === undefined || hop.flow.screens.has(next)
      ? { choice: shown, identity: shown.value ?? shown.label, next }
      : undefined;
  }
  const [today] = await listChoices(hop, question);
  const namesakes = today.filter(({ label }) => label === shown.label);
  const match = namesakes.length > 1 ? namesakes.find(({ key }) => key === shown.key) : namesakes[0];
  if (!match) return undefined;
  const index = today.indexOf(match);
  const { label, next, action } = fixedChoices(question)[index] ?? {};
  // As from the store: a copy, so that the session never shares the flow's own object.
  const { value } = JSON.parse(JSON.stringify({ value: match.value })) as Choice;
  const actsAlone = action && actionsOn(question) === 1;
  const identity = actsAlone ? [value] : typeof label === 'string' ? [label, value] : (value ?? index);
  return { choice: { ...shown, value }, identity, next, action };
}
