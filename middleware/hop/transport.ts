import type { Response } from 'express';
import { toError, UssdError } from '../../lib/errors.js';
import type { Hop } from '../../lib/hop/hop.js';
import type { HopEvent } from '../../lib/hop/state.js';
import type { Screen } from '../../lib/screen/display.js';

/** Why a link carried no screen: the dialogue was gone, or it went to another service. */
export type NotShown = 'lost' | 'switched';

/** How a hop's reply travels. */
export interface Transport {
  /** Ends the HTTP response. */
  answer(screen: Screen, hop: Hop): void;
  /** Carries the screen, where the response does not. */
  send?(screen: Screen): Promise<NotShown | undefined> | Promise<void>;
  /** With `send`: ends the HTTP response ahead of the screen. */
  receipt?(): void;
  /** The request was made in this process, and nobody reads its response. */
  inProcess?: boolean;
  /** The application began the dialogue, and waits to hear how its first hop went. */
  push?: { data: unknown; settle(error: Error | undefined): void };
}

/** Sends a reply. `done` gets the event that says how that went, and whether the screen may have reached the caller. */
export function sendScreen(
  transport: Transport,
  res: Response,
  { screen, hop, quiet, answersHttp }: { screen: Screen; hop: Hop; quiet?: boolean; answersHttp: boolean },
  done: (event: HopEvent, left: boolean) => void,
): void {
  const hungUp = res.destroyed && !transport.send;
  try {
    if (answersHttp) transport.answer(screen, hop);
  } catch (error) {
    res.statusCode = 500;
    res.end();
    return done({ name: 'unwritable', error: toError(error) }, false);
  }
  if (quiet || !transport.send) return done({ name: 'sent', hungUp }, !transport.send && !hungUp);
  new Promise((resolve) => resolve(transport.send?.(screen))).then(
    (result) => done({ name: 'sent', lost: result === 'lost' }, result !== 'lost' && result !== 'switched'),
    (error: unknown) => {
      const refused = error instanceof UssdError && error.code === 'USSD_SEND_REFUSED';
      done({ name: refused ? 'refused' : 'unconfirmed', error: toError(error) }, !refused);
    },
  );
}
