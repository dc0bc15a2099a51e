// What the choices that the caller picked do in today's flow. A deploy may have come since they were shown.
import type { Choice } from '../screen/choices.js';
import { choicesOn, markOf, type KeyedChoice } from './choices.js';
import type { FlowHop } from './flow-hop.js';
import { actionsOn, isComputed, type FixedChoice, type Question } from './screens.js';

/** A picked choice, and what it does. */
export interface Picked<Req> extends Pick<FixedChoice<string, Req>, 'next' | 'action'> {
  choice: Choice;
  /** Goes into the idempotency key. It is the same in every language, and survives a new label on the only action. */
  identity: unknown;
}

function pickFixed<Req>(
  question: Question<string, Req>,
  today: KeyedChoice<Req>[],
  shown: Choice,
  mark: string | undefined,
): Picked<Req> | undefined {
  // A `when` may have put another choice with the same label in its place.
  const namesakes = today.filter(
    (choice) => choice.label === shown.label && (!mark || markOf(choice) === mark),
  );
  const isAsShown = ({ key, value }: Choice): boolean =>
    key === shown.key && JSON.stringify(value) === JSON.stringify(shown.value);
  const match = namesakes.length > 1 ? namesakes.find(isAsShown) : namesakes[0];
  if (!match?.fixed) return undefined;
  const { label, next, action } = match.fixed;
  // A copy, so that the session never shares the flow's own object.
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
  const today = isComputed(question) ? undefined : await choicesOn(hop, question);
  const { marks } = hop.state.asked ?? {};
  const picks = shown.flatMap(
    (choice) =>
      (today ? pickFixed(question, today.choices, choice, marks?.[choice.key]) : pickComputed(hop, choice)) ??
      [],
  );
  return picks.length === shown.length ? picks : undefined;
}
