import type { Dialogue } from '../../lib/cuap/dialogue.js';
import type { Screen } from '../../lib/screen/display.js';
import { runningHop } from '../hop/running-hop.js';
import type { Transport, Unshown } from '../hop/transport.js';
import type { UssdRequest, UssdResponse } from '../types.js';

/** Carries one hop's reply onto the link. */
export class LinkTransport implements Transport {
  readonly inProcess = true;
  readonly dialogue: Dialogue;
  readonly res: UssdResponse;
  readonly push: Transport['push'];
  /** Takes the place of the empty closing screen that `switch()` replies with. */
  handOver: (() => void) | undefined;

  constructor(dialogue: Dialogue, res: UssdResponse, push: Transport['push']) {
    this.dialogue = dialogue;
    this.res = res;
    this.push = push;
  }

  answer(): void {
    this.res.end();
  }

  send({ text, open }: Screen): Promise<Unshown | void> {
    const lost = this.dialogue.phase !== 'ours';
    const handOver = text === '' ? this.handOver : undefined;
    if (handOver) handOver();
    else this.dialogue.show(text, open);
    return Promise.resolve(lost ? 'lost' : handOver && 'switched');
  }
}

export function transportOf(req: UssdRequest, method: string): LinkTransport {
  const transport = runningHop(req)?.transport;
  if (transport instanceof LinkTransport) return transport;
  throw new TypeError(
    `${method}() takes a request of the bridge first; check that req.ussd.gateway is 'cuap'`,
  );
}
