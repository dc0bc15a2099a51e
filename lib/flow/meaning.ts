// Whether what the caller was shown, perhaps before a deploy, still means the same in today's flow.
import type { Choice } from '../screen/choices.js';
import { offerOn, type Offered } from './choices.js';
import type { FlowHop } from './flow-hop.js';
import {
  actionsOn,
  isComputed,
  isRoute,
  nextsOf,
  questionAt,
  type Computed,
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

/** Where a `next` ends up, past the screens that always route one way. */
function pastFixedRoutes<Req>(flow: Flow<Req>, next: Computed<string, Req>): Computed<string, Req> {
  const screen = typeof next === 'string' ? flow.screens.get(next) : undefined;
  return isRoute(screen) ? pastFixedRoutes(flow, screen.next) : next;
}

function mayLeadTo<Req>(flow: Flow<Req>, question: Question<string, Req>, screen: string): boolean {
  const nexts = nextsOf(question).map((next) => pastFixedRoutes(flow, next));
  return isComputed(question) || nexts.some((next) => next === screen || typeof next === 'function');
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
    return (
      actsAsItDid(visit) && (visit.jumped ?? mayLeadTo(flow, question, history[index + 1]?.screen ?? screen))
    );
  });
}

function pickFixed<Req>(
  question: Question<string, Req>,
  today: Offered<Req>[],
  shown: Choice,
): Picked<Req> | undefined {
  const namesakes = today.filter(({ label }) => label === shown.label);
  const match = namesakes.length > 1 ? namesakes.find(({ key }) => key === shown.key) : namesakes[0];
  if (!match?.fixed) return undefined;
  const { label, next, action } = match.fixed;
  // As from the store: a copy, so that the session never shares the flow's own object.
  const { value } = JSON.parse(JSON.stringify({ value: match.value })) as Choice;
  const actsAlone = action && actionsOn(question) === 1;
  const identity = actsAlone ? [value] : typeof label === 'string' ? [label, value] : (value ?? match.index);
  return { choice: { key: shown.key, label: shown.label, value }, identity, next, action };
}

function pickComputed<Req>(
  { flow, state }: FlowHop<Req>,
  { key, label, value }: Choice,
): Picked<Req> | undefined {
  const next = state.asked?.routes?.find((route) => route.key === key)?.next;
  const leadsOn = next === undefined || flow.screens.has(next);
  return leadsOn ? { choice: { key, label, value }, identity: value ?? label, next } : undefined;
}

/** What shown choices do today. Undefined if one is gone, or its label now names several. */
export async function pick<Req>(
  hop: FlowHop<Req>,
  question: Question<string, Req>,
  shown: Choice[],
): Promise<Picked<Req>[] | undefined> {
  const today = isComputed(question) ? undefined : await offerOn(hop, question);
  const picks = shown.flatMap(
    (choice) => (today ? pickFixed(question, today.choices, choice) : pickComputed(hop, choice)) ?? [],
  );
  return picks.length === shown.length ? picks : undefined;
}
