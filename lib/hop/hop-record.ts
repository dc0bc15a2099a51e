import type { InDoubt } from '../errors.js';
import type { Outcome } from './events.js';

/** What `onHop` is told of one hop. It is plain JSON without any typed secret, and leaves out what does not apply. */
export interface UssdHopRecord {
  /** The same for all hops of one dial. */
  dialogue: string;
  /** The hop's number in its dialogue, from 1. A repeat has the number of the last hop. It needs a session. */
  step?: number;
  /** When the request arrived, such as `'2026-03-01T09:30:00.000Z'`. */
  at: string;
  gateway: string;
  /** The session's `namespace`. */
  namespace?: string;
  msisdn: string;
  /** The name of the mobile network, as in `req.ussd.operator`. */
  operator?: string;
  type: 'begin' | 'input' | 'abort';
  /** On a first hop: the service code. What follows the code is shown or hidden as `input` is. */
  dialled?: string;
  /** The key that was picked, or text that a flow accepted on a screen that is not secret. Otherwise `'***'`. */
  input?: string;
  /** The name of the flow's screen that the caller was on. */
  answered?: string;
  /** The flow refused the input. */
  refused?: true;
  /** The name of the flow's screen that was sent. The library's own closing screens have none. */
  shown?: string;
  /** The screen as it was sent, with hidden input replaced by `'***'`. */
  text?: string;
  /** The dialogue ended with this hop. */
  closed: boolean;
  outcome: Outcome;
  /** Why the library chose the screen by itself, or why no screen reached the caller. */
  cause?: string;
  durationMs: number;
  /** An action may have moved money, though the caller did not see the outcome. */
  inDoubt?: InDoubt;
}
