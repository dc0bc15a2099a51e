import { channel } from 'node:diagnostics_channel';
import createDebug from 'debug';

export type Outcome =
  | 'menu'
  | 'end'
  | 'page'
  | 'repeat'
  | 'late'
  | 'expired'
  | 'busy'
  | 'aborted'
  | 'dropped'
  | 'undelivered'
  | 'http'
  | 'timeout'
  | 'error';

/** The message of the diagnostics channel `express-ussd:hop`. It holds no number, input or screen text. */
export interface UssdHopEvent {
  gateway: string;
  network: string | undefined;
  type: 'begin' | 'input' | 'abort';
  outcome: Outcome;
  durationMs: number;
  /** In a flow: the name of the screen that the hop leaves the dialogue on. */
  screen: string | undefined;
}

const hopChannel = channel('express-ussd:hop');
const debug = createDebug('express-ussd');

export function publishHop(event: UssdHopEvent): void {
  debug('%s %s: %s', event.gateway, event.type, event.outcome);
  hopChannel.publish(event);
}
