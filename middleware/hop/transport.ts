import type { Hop } from '../../lib/hop/hop.js';
import type { Screen } from '../../lib/screen/display.js';

/** Why a link carried no screen: the dialogue was gone, or it went to another service. */
export type Unshown = 'lost' | 'switched';

/** How a hop's reply travels. */
export interface Transport {
  /** Ends the HTTP response. */
  answer(screen: Screen, hop: Hop): void;
  /** Carries the screen, where the response does not. */
  send?(screen: Screen): Promise<Unshown | undefined> | Promise<void>;
  /** With `send`: ends the HTTP response ahead of the screen. */
  receipt?(): void;
  /** The request was made in this process, and nobody reads its response. */
  inProcess?: boolean;
  /** The application began the dialogue, and waits to hear how its first hop went. */
  push?: { data: unknown; settle(error: Error | undefined): void };
}
