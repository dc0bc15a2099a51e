// What a flow tells `onHop` of one hop.
import type { MessageName } from '../messages.js';

export interface Trace {
  /** The input, where it is safe to keep: the keys that it picked, or accepted text that is no secret. */
  answer?: string;
  /** With `shortcuts`: the flow's service codes. */
  baseCodes?: readonly string[];
  /** After a shortcut: the service code, and the answers after it that are safe to keep. */
  dialled?: string[];
  refused?: true;
  /** Why the flow chose the screen by itself. */
  cause?: string;
  /** The screen is one of the library's messages, and not a screen of the flow. */
  isMessage?: true;
}

export const DEPLOY_CAUSE =
  'The flow has changed since the last screen, as it does in a deploy, so the input was not used';

const CAUSES: Partial<Record<MessageName, string>> = {
  restarted: DEPLOY_CAUSE,
  cannotContinue:
    'The flow started again, since a resume could not go on or a payment lacked its confirmation',
  invalidChoice: 'The input is none of the choices',
  noStar: 'The input holds a *, which on this gateway may be several answers',
  resume: 'An earlier dial of this caller was cut off, and can be continued',
  tooManyAttempts: 'The screen has refused as many answers as maxAttempts or lockout allows',
  locked: 'The number is locked after too many wrong answers; sessions.unlock() lifts the lock',
  goodbye: 'The caller chose Exit',
  pending: 'An action had run, and the next one could not start before the deadline',
  expired: 'The dialogue could not go on safely, so the flow closed it',
};

/** Gives the text of one of the library's messages, and notes why it is shown. */
export function libraryText(
  { ctx, trace }: { ctx: { message(name: MessageName): string }; trace: Trace },
  name: MessageName,
  cause = CAUSES[name],
): string {
  trace.cause = cause ?? trace.cause;
  return ctx.message(name);
}
