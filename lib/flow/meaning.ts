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

/** Only running it could tell where it leads. */
function choosesItsWay<Req>(flow: Flow<Req>, question: Question<string, Req>): boolean {
  return (
    isComputed(question) ||
    nextsOf(question).some((next) => typeof pastFixedRoutes(flow, next) === 'function')
  );
}

/**
 * Whether today's flow could have brought the caller here, with the same answers saved and the same
 * actions run. Otherwise an action could be skipped, run twice, or run on data that it does not expect.
 * A step that cannot be checked is trusted for as long as the flow's checkpoints stay where they were.
 */
export function wayHolds<Req>(flow: Flow<Req>, place: Place): boolean {
  const { screen, history, acted, checkpoints = flow.checkpoints } = place;
  const trusted = checkpoints === flow.checkpoints;
  const actsAsItDid = (visit: Visit): boolean => actionsOn(questionAt(flow, visit.screen)) === visit.actions;
  const leadsTo = (visit: Visit, target = screen): boolean => {
    const question = questionAt(flow, visit.screen);
    return question ? nextsOf(question).some((next) => pastFixedRoutes(flow, next) === target) : false;
  };
  if (!questionAt(flow, screen)) return false;
  if (acted && !(actsAsItDid(acted) && (trusted || leadsTo(acted, history[0]?.screen)))) return false;
  return history.every((visit, index) => {
    const question = questionAt(flow, visit.screen);
    if (!question || question.saveAs !== visit.saved?.name || !actsAsItDid(visit)) return false;
    return (
      leadsTo(visit, history[index + 1]?.screen) ||
      (trusted && (visit.jumped ?? choosesItsWay(flow, question)))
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
  const { routes, checkpoints = flow.checkpoints } = state.asked ?? {};
  const next = routes?.find((route) => route.key === key)?.next;
  // A stored `next` would pass by a payment or a PIN that a deploy has put elsewhere.
  const leadsOn = next === undefined || (flow.screens.has(next) && checkpoints === flow.checkpoints);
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
