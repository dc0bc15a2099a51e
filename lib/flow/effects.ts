// The one check before money moves. An effect is an action, a closing screen's `after`, or a cart or a charge.
import {
  finishConfirmation,
  placeOfConfirmation,
  sinceConfirmation,
  sinceOpenConfirmation,
  withoutHistory,
} from './confirmation.js';
import type { FlowHop } from './flow-hop.js';
import { startAgain } from './move.js';
import { closeWith, show, type Prompt } from './prompt.js';
import type { Place } from './state.js';
import { undoWrites } from './writes.js';

/** Drops the input, and shows the confirmation that lacks a consent. If that is no longer open, starts again. */
function askForConsent<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  const { flow, state } = hop;
  hop.rollBack?.();
  const visits = sinceOpenConfirmation(flow, state.place);
  const [confirmation] = visits;
  if (!confirmation || hop.onlyUnlocks) return startAgain(hop);
  undoWrites(hop, visits);
  state.passed &&= state.passed.slice(0, confirmation.secrets);
  state.place = placeOfConfirmation(flow, state.place, confirmation);
  return show(hop);
}

/** Every effect starts here. `answered` is the place of a `confirm` screen whose own answer starts it. */
export async function startEffect<Req>(
  hop: FlowHop<Req>,
  start: () => Prompt | Promise<Prompt>,
  answered?: Place,
): Promise<Prompt> {
  const { flow, state } = hop;
  const confirmation = answered ?? sinceConfirmation(flow, state.place)[0];
  const hasConsent = !confirmation || state.consents?.some((trail) => trail === confirmation.trail);
  if (hasConsent && !hop.onlyUnlocks) {
    finishConfirmation(flow, state.place);
    return start();
  }
  const prompt = await askForConsent(hop);
  // A start screen that routes may lead straight to another effect.
  return prompt.hasEffect ? closeWith(hop, 'expired') : prompt;
}

/** The screen to send. If sending it is an effect, that is checked like any other. */
export function checkEffectOf<Req>(hop: FlowHop<Req>, prompt: Prompt): Prompt | Promise<Prompt> {
  const { flow, state } = hop;
  if (!prompt.hasEffect) return prompt;
  return startEffect(hop, () => {
    // As after an action, neither Back nor a resume leads up to a charge again.
    state.place = { ...withoutHistory(flow, state.place, state.place.screen), acted: state.place.acted };
    return prompt;
  });
}
