import type { Dialogue } from '../../lib/cuap/dialogue.js';
import type { Screen } from '../../lib/screen/display.js';
import { runningHop } from '../hop/running-hop.js';
import type { NotShown } from '../hop/transport.js';
import type { UssdRequest } from '../types.js';
import { LinkTransport } from './transport.js';

export class CuapTransport extends LinkTransport<Dialogue> {
  /** Takes the place of the empty closing screen that `switch()` replies with. */
  handOver: (() => void) | undefined;

  send({ text, open }: Screen): Promise<NotShown | undefined> {
    const lost = this.dialogue.phase !== 'ours';
    const handOver = text === '' ? this.handOver : undefined;
    if (handOver) handOver();
    else this.dialogue.show(text, open);
    return Promise.resolve(lost ? 'lost' : handOver && 'switched');
  }
}

export function transportOf(req: UssdRequest, method: string): CuapTransport {
  const transport = runningHop(req)?.transport;
  if (transport instanceof CuapTransport) return transport;
  throw new TypeError(
    `${method}() takes a request of the bridge first; check that req.ussd.gateway is 'cuap'`,
  );
}
