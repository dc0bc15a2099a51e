import { UssdError } from '../errors.js';
import type { Dialogue } from './dialogue.js';
import type { Header, PduDraft } from './pdus.js';
import { statusInWords } from './status.js';

/** The ChargeInds that wait for their answers, which may come after the dialogue's End. */
export class Charges {
  readonly #pending = new Map<(error?: Error) => void, Dialogue>();

  send(dialogue: Dialogue, pdu: PduDraft, timeoutMs: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (dialogue.phase === 'closed' || !dialogue.knownToCentre) {
        throw new UssdError('USSD_SEND_REFUSED', 'The dialogue is not open on the link; nothing was charged');
      }
      const timer = setTimeout(() => {
        const message = `No answer to the ChargeInd within ${timeoutMs} ms; the subscriber may have been charged`;
        settle(new UssdError('USSD_SEND_UNCONFIRMED', message));
      }, timeoutMs);
      const settle = (error?: Error): void => {
        clearTimeout(timer);
        this.#pending.delete(settle);
        if (error) reject(error);
        else resolve();
      };
      this.#pending.set(settle, dialogue);
      dialogue.send(pdu);
    });
  }

  answered({ status, senderId, receiverId }: Header): void {
    const [settle] =
      [...this.#pending].find(([, { party }]) => party.ownId === receiverId || party.centreId === senderId) ??
      [];
    if (status === 0) return settle?.();
    const message = `The USSD centre refused the charge: ${statusInWords(status)}`;
    settle?.(new UssdError('USSD_SEND_REFUSED', message, { gatewayStatus: status }));
  }
}
