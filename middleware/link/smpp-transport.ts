import type { Screen } from '../../lib/screen/display.js';
import type { Dialogue } from '../../lib/smpp/dialogue.js';
import { runningHop } from '../hop/running-hop.js';
import type { NotShown } from '../hop/transport.js';
import { LinkTransport } from './transport.js';

/** The hop ends when its screen has left, since the centre's response may wait for the subscriber. */
export class SmppTransport extends LinkTransport<Dialogue> {
  async send({ text, open }: Screen): Promise<NotShown | undefined> {
    const running = runningHop(this.res.req);
    if (this.dialogue.phase !== 'ours') return 'lost';
    await this.dialogue.show(text, open, {
      deadlineAt: running?.deadline.at ?? 0,
      report: (error) => running?.work.report(error),
    });
    return undefined;
  }
}
