import { UssdError } from '../errors.js';
import type { Dialogue } from './dialogue.js';
import type { Header, PduDraft } from './pdus.js';
import { statusInWords } from './status.js';

interface Pending {
  dialogue: Dialogue;
  settle(error?: Error): void;
}

/** The ChargeInds that wait for their answers, which may come after the dialogue's End. */
export class Charges {
  readonly #pending = new Set<Pending>();

  send(dialogue: Dialogue, pdu: PduDraft, timeoutMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (dialogue.phase === 'closed' || !dialogue.onLink) {
        throw new UssdError('USSD_SEND_REFUSED', 'The dialogue is not open on the link; nothing was charged');
      }
      const timer = setTimeout(() => {
        const message = `No answer to the ChargeInd within ${timeoutMs} ms; the subscriber may have been charged`;
        pending.settle(new UssdError('USSD_SEND_UNCONFIRMED', message));
      }, timeoutMs);
      const pending: Pending = {
        dialogue,
        settle: (error) => {
          clearTimeout(timer);
          this.#pending.delete(pending);
          if (error) reject(error);
          else resolve();
        },
      };
      this.#pending.add(pending);
      dialogue.send(pdu);
    });
  }

  answered({ status, senderId, receiverId }: Header): void {
    const pending = [...this.#pending].find(
      ({ dialogue: { party } }) => party.ownId === receiverId || party.centreId === senderId,
    );
    if (status === 0) return pending?.settle();
    const message = `The USSD centre refused the charge: ${statusInWords(status)}`;
    pending?.settle(new UssdError('USSD_SEND_REFUSED', message, { gatewayStatus: status }));
  }
}
