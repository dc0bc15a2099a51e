// The one check before money moves. An effect is an action, a closing screen's `after`, or a cart or a charge.
import {
  backTo,
  confirmationsAt,
  finishConfirmation,
  openConfirmations,
  withoutHistory,
} from './confirmation.js';
import type { FlowHop } from './flow-hop.js';
import { warnOfReplacedAnswer } from './mistakes.js';
import { startAgain } from './move.js';
import { closeWith, show, type Prompt } from './prompt.js';
import { visitsOf, type Place, type Visit } from './state.js';
import { undoWrites } from './writes.js';

function lacksConsent<Req>({ state }: FlowHop<Req>, { trail }: Visit): boolean {
  return trail === undefined || !state.consents?.includes(trail);
}

/** Drops the input, and shows the confirmation that lacks a consent. If that is no longer open, starts again. */
function askForConsent<Req>(hop: FlowHop<Req>): Promise<Prompt> {
  const { flow, state } = hop;
  hop.rollBack?.();
  const confirmation = openConfirmations(flow, state.place).find((visit) => lacksConsent(hop, visit));
  if (!confirmation || hop.onlyUnlocks) return startAgain(hop);
  const [place, answers] = backTo(flow, state.place, confirmation);
  undoWrites(hop, answers);
  state.passed &&= state.passed.slice(0, confirmation.secrets);
  state.place = place;
  hop.trace.cause = 'The confirmation was not answered on this dial, so it was shown before the payment';
  return show(hop);
}

/** Every effect starts here. `path` holds the screens that have been answered on the way to it. */
export async function startEffect<Req>(
  hop: FlowHop<Req>,
  path: Place,
  start: () => Prompt | Promise<Prompt>,
): Promise<Prompt> {
  const { flow } = hop;
  if (!hop.onlyUnlocks && !confirmationsAt(flow, path).some((visit) => lacksConsent(hop, visit))) {
    finishConfirmation(flow, path);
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
  return startEffect(hop, state.place, () => {
    warnOfReplacedAnswer(flow, visitsOf(state.place));
    // As after an action, neither Back nor a resume leads up to a charge again.
    state.place = { ...withoutHistory(flow, state.place, state.place.screen), acted: state.place.acted };
    return prompt;
  });
}
