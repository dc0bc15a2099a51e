// Says why a hop did not end with the handler's screen on the caller's phone.
import { UssdError } from '../errors.js';
import { HIDDEN, MASK } from '../mask.js';
import type { AbortReason } from './hop.js';
import type { HopState } from './state.js';

const LONGEST_MESSAGE = 300;

const ABORT_CAUSES: Record<AbortReason, string> = {
  cancelled: 'The caller cancelled the dialogue',
  timeout: 'The network ended the dialogue, since its time was up',
  error: 'The network or the link ended the dialogue with an error',
  unknown: 'The gateway reported the end of the dialogue, and gave no reason',
};

/** `hide` masks what this dialogue is known to have typed. */
function describeError(error: Error, hide: (text: string) => string): string {
  if (error instanceof UssdError) return `${error.code}: ${hide(error.message)}`;
  // The app may quote a PIN from an earlier hop, which we no longer know.
  const message = hide(String(error))
    .replaceAll(MASK, HIDDEN)
    .replace(/\p{Nd}{4,}/gu, HIDDEN);
  return `The app failed with ${message.replace(/\s+/g, ' ').slice(0, LONGEST_MESSAGE)}`;
}

export function causeOfEnd(
  { failure, outcome, abort, delivery, hungUp }: HopState,
  { reason = 'unknown', status }: { reason: AbortReason | undefined; status: number },
  hide: (text: string) => string,
): string | undefined {
  if (failure) return describeError(failure, hide);
  if (outcome === 'http') return `The app answered HTTP ${status}, and not with a screen`;
  if (abort) return ABORT_CAUSES[reason];
  if (outcome === 'dropped' || !delivery) return 'The dialogue was gone before its screen could be sent';
  return hungUp ? 'The gateway closed its connection before the reply was ready' : undefined;
}
