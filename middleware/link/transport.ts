import type { Screen } from '../../lib/screen/display.js';
import type { Transport, NotShown } from '../hop/transport.js';
import type { UssdResponse } from '../types.js';

/** Carries one hop's reply onto the link. */
export abstract class LinkTransport<Dialogue> implements Transport {
  readonly inProcess = true;

  constructor(
    readonly dialogue: Dialogue,
    readonly res: UssdResponse,
    readonly push: Transport['push'],
  ) {}

  answer(): void {
    this.res.end();
  }

  abstract send(screen: Screen): Promise<NotShown | undefined>;
}
