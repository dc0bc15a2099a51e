import { randomInt } from 'node:crypto';
import { UssdError } from '../errors.js';
import { LinkDialogues, unansweredPush, type Service } from '../link/dialogues.js';
import { Link } from '../link/link.js';
import { Charges } from './charges.js';
import { badPdu } from './codec.js';
import { decodeContent } from './content.js';
import { Dialogue, type CuapRaw, type Party } from './dialogue.js';
import { UNUSED_ID, type Header, type Pdu, type PduDraft } from './pdus.js';
import { cuapProtocol, type PduListener } from './protocol.js';
import type { CuapLinkSettings } from './settings.js';
import { abortReason, CAUSE, provesDelivery, statusInWords, statusKind } from './status.js';

export interface CuapService extends Service<Dialogue, CuapRaw>, Pick<PduListener, 'bindAnswered'> {
  /** The service stores sessions by the centre's id, so it can continue a dialogue that began before this process. */
  readonly adoptsDialogues?: boolean;
}

const PUSH_VERSION = 0x20;
/** Below 2^31, for a centre that reads ids as signed. */
const LAST_ID = 2 ** 31 - 1;

function isSet(id: number): boolean {
  return id !== UNUSED_ID && id !== 0;
}

function pushFailure(status: number): UssdError | undefined {
  if (provesDelivery(status)) return undefined;
  const kind = statusKind(status);
  if (kind === 'timeout' || kind === 'cancelled') return unansweredPush(statusInWords(status), status);
  const message = `The USSD centre refused the push: ${statusInWords(status)}`;
  return new UssdError('USSD_SEND_REFUSED', message, { gatewayStatus: status });
}

/** Keeps the dialogues of a CUAP link apart by either side's id, and turns their PDUs into hops. */
export class CuapDialogues extends LinkDialogues<Dialogue, CuapRaw> {
  readonly link: Link<PduDraft>;
  readonly charges = new Charges();
  readonly #byCentreId = new Map<number, Dialogue>();
  // A random start keeps a restarted process off the ids that the centre still remembers.
  #lastId = randomInt(LAST_ID);

  constructor(
    protected readonly settings: CuapLinkSettings,
    protected readonly service: CuapService,
  ) {
    super();
    const protocol = cuapProtocol(settings, {
      bindAnswered: (pdu, length) => service.bindAnswered(pdu, length),
      received: (pdu, length) => this.#route(pdu, length),
      unreadable: (error, header) => this.#skip(error, header),
    });
    this.link = new Link(settings, protocol, (error, retryInMs) => this.linkDown(error, retryInMs));
  }

  push(msisdn: string, serviceCode: string): Dialogue {
    return this.registerPush(this.#dialogue({ msisdn, serviceCode, version: PUSH_VERSION }));
  }

  protected override register(dialogue: Dialogue): Dialogue {
    if (dialogue.party.centreId !== undefined) this.#setCentreId(dialogue, dialogue.party.centreId);
    return super.register(dialogue);
  }

  #setCentreId(dialogue: Dialogue, centreId: number): void {
    dialogue.setCentreId(centreId);
    this.#byCentreId.set(centreId, dialogue);
    dialogue.onClose.push(() => this.#byCentreId.delete(centreId));
  }

  #dialogue(party: Omit<Party, 'ownId'>, wantedId = UNUSED_ID): Dialogue {
    if (isSet(wantedId) && !this.open.has(wantedId))
      return new Dialogue(this.link, this.settings, { ownId: wantedId, ...party });
    do this.#lastId = (this.#lastId % LAST_ID) + 1;
    while (this.open.has(this.#lastId));
    return new Dialogue(this.link, this.settings, { ownId: this.#lastId, ...party });
  }

  #findsByCentreId(senderId: number): boolean {
    return this.service.adoptsDialogues === true && senderId !== UNUSED_ID;
  }

  /** A dialogue that is not open here. It keeps the id that the centre knows this side by, if that is free. */
  #unknownDialogue({ senderId, receiverId, msisdn = '', version = 0 }: Pdu): Dialogue {
    // The service code of a Continue is junk, so it cannot be echoed.
    const serviceCode = this.settings.serviceCode ?? '';
    const wantedId = this.#findsByCentreId(senderId) ? receiverId : undefined;
    return this.#dialogue({ centreId: senderId, msisdn, serviceCode, version }, wantedId);
  }

  #find({ command, status, senderId, receiverId }: Header): Dialogue | undefined {
    if (this.#findsByCentreId(senderId)) return this.#byCentreId.get(senderId);
    if (isSet(receiverId)) {
      const dialogue = this.open.get(receiverId);
      const centreId = dialogue?.party.centreId ?? senderId;
      return dialogue?.knownToCentre && (senderId === centreId || senderId === UNUSED_ID)
        ? dialogue
        : undefined;
    }
    const known = this.#byCentreId.get(senderId);
    if (known || command !== 'Abort' || statusKind(status) !== 'unreachable') return known;
    // A real centre was seen to refuse a push without naming it. If only one push is open, we assume that one.
    const out = [...this.open.values()].filter(
      ({ party, knownToCentre }) => knownToCentre && party.centreId === undefined,
    );
    return out.length === 1 ? out[0] : undefined;
  }

  #route(pdu: Pdu, length: number): void {
    const { command, status } = pdu;
    if (command === 'Begin' || command === 'SwitchBegin') return this.#begin(pdu, length);
    if (command === 'Continue') return this.#continue(pdu, length);
    if (command === 'ChargeIndResp') return this.charges.answered(pdu);
    if (command !== 'Abort' && command !== 'End')
      return this.service.skipped(badPdu(`A centre does not send ${command}`));
    const dialogue =
      this.#find(pdu) ?? (this.#findsByCentreId(pdu.senderId) ? this.#unknownDialogue(pdu) : undefined);
    dialogue?.settlePush(command === 'End' ? undefined : pushFailure(status));
    if (dialogue) this.lose(dialogue, abortReason(status), { command, length, status });
  }

  #begin(pdu: Pdu, length: number): void {
    const { command, senderId, msisdn = '', serviceCode = '', originCode, version = 0 } = pdu;
    this.#dropDialogueWith(senderId);
    const dialogue = this.#dialogue({ centreId: senderId, msisdn, serviceCode, originCode, version });
    const dialled = this.#text(pdu) || serviceCode;
    this.begin(dialogue, { ...dialogue.hop('begin', { command, length }), dialled });
  }

  #continue(pdu: Pdu, length: number): void {
    const { command, senderId } = pdu;
    const dialogue = this.#find(pdu);
    if (!dialogue) {
      const unknown = this.#unknownDialogue(pdu);
      const hop = unknown.hop('input', { command, length });
      if (!this.#findsByCentreId(senderId)) return this.service.refuse(unknown, hop, 'expired');
      return this.begin(unknown, { ...hop, input: this.#text(pdu) });
    }
    // If we used this input, it could confirm a screen that the subscriber has not seen.
    if (dialogue.phase === 'handling')
      return this.service.skipped(badPdu('A Continue came before its screen was sent'));
    if (dialogue.party.centreId === undefined) {
      this.#dropDialogueWith(senderId);
      this.#setCentreId(dialogue, senderId);
      dialogue.settlePush();
    }
    if (dialogue.phase === 'notified') return dialogue.end('');
    this.input(dialogue, { ...dialogue.hop('input', { command, length }), input: this.#text(pdu) });
  }

  #text({ scheme = 0, content = Buffer.alloc(0) }: Pdu): string {
    return decodeContent(scheme, content, this.settings.wideCharset);
  }

  /** The centre uses an id again, so the dialogue that had it is gone. */
  #dropDialogueWith(centreId: number): void {
    const earlier = this.#byCentreId.get(centreId);
    if (earlier) this.lose(earlier, 'unknown');
  }

  /** A hop that cannot be read is aborted, so that its subscriber does not wait. */
  #skip(error: Error, header: Header | undefined): void {
    this.service.skipped(error);
    if (!header || header.command === 'BindResp') return;
    const dialogue = this.#find(header);
    if (!dialogue)
      return this.link.send({ command: 'Abort', status: CAUSE.corrupt, receiverId: header.senderId });
    dialogue.sendAbort('corrupt');
    this.lose(dialogue, 'error');
  }
}
