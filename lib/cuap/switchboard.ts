import { Backlog } from '../link/backlog.js';
import { UssdError } from '../errors.js';
import type { AbortReason, Hop } from '../hop/hop.js';
import type { Running } from '../running.js';
import { Charges } from './charges.js';
import { badPdu } from './codec.js';
import { decodeContent } from './content.js';
import { Dialogue, type Arrival, type CuapRaw, type Party, type Wire } from './dialogue.js';
import { Directory } from './directory.js';
import { Link, type LinkListener } from './link.js';
import { UNUSED_ID, type Header, type Pdu } from './pdus.js';
import type { LinkSettings } from './settings.js';
import { abortReason, CAUSE, provesDelivery, statusInWords, statusKind } from './status.js';

/** What answers the dialogues of a link. */
export interface Service extends Pick<LinkListener, 'bindAnswered' | 'down'> {
  /** A begin or an input wants `dialogue.show()`. After an abort, the dialogue is closed already. */
  serve(dialogue: Dialogue, hop: Hop<CuapRaw>): void;
  /** Wants a closing screen at once, and is not for the application. */
  refuse(dialogue: Dialogue, hop: Hop<CuapRaw>, why: 'busy' | 'expired'): void;
  skipped(error: Error): void;
}

const PUSH_VERSION = 0x20;

function pushFailure(status: number | undefined): UssdError | undefined {
  if (status !== undefined && provesDelivery(status)) return undefined;
  const kind = status === undefined ? 'timeout' : statusKind(status);
  const why = status === undefined ? 'it fell idle or the link closed' : statusInWords(status);
  const details = { gatewayStatus: status };
  return kind === 'timeout' || kind === 'cancelled'
    ? new UssdError('USSD_SEND_UNCONFIRMED', `The push ended without an answer: ${why}`, details)
    : new UssdError('USSD_SEND_REFUSED', `The USSD centre refused the push: ${why}`, details);
}

/** Keeps the many dialogues of one link apart, and turns their PDUs into hops. */
export class Switchboard {
  readonly link: Link;
  readonly charges = new Charges();
  readonly #settings: LinkSettings;
  readonly #service: Service;
  readonly #open = new Directory();
  readonly #wire: Wire;
  /** A lost link ends thousands of dialogues at once, and each is an abort for the service. */
  readonly #aborts = new Backlog();
  #closing: Promise<void> | undefined;

  constructor(settings: LinkSettings, service: Service) {
    this.#settings = settings;
    this.#service = service;
    this.link = new Link(settings, {
      bindAnswered: (pdu, length) => service.bindAnswered(pdu, length),
      received: (pdu, length) => this.#route(pdu, length),
      skipped: (error, header) => this.#skip(error, header),
      down: (error, retryInMs) => {
        for (const dialogue of this.#open.all()) this.#lose(dialogue, 'error');
        service.down(error, retryInMs);
      },
    });
    this.#wire = { settings, send: (pdu) => this.link.send(pdu), forget: (gone) => this.#open.remove(gone) };
  }

  get openDialogues(): number {
    return this.#open.size;
  }

  /** A dialogue of the application's own, which goes on the link with its first screen. */
  push(msisdn: string, serviceCode: string): Dialogue {
    if (this.link.state !== 'bound') {
      throw new UssdError('USSD_SEND_REFUSED', `The link is ${this.link.state}; push once it is bound`);
    }
    if (this.#full)
      throw new UssdError('USSD_SEND_REFUSED', 'maxDialogues are open; push later, or raise it');
    return this.#admit(this.#dialogue({ centreId: undefined, msisdn, serviceCode, version: PUSH_VERSION }));
  }

  /** Turns new hops away, lets the `running` ones finish, aborts the dialogues that remain, and unbinds. */
  close(running: Running): Promise<void> {
    this.#closing ??= this.link
      .close(async () => {
        await running.idle();
        for (const dialogue of this.#open.all()) this.#abort(dialogue, CAUSE.released, 'error');
        await this.#aborts.done();
        await running.idle();
      })
      .finally(() => (this.#closing = undefined));
    return this.#closing;
  }

  get #full(): boolean {
    return this.#open.size >= this.#settings.maxDialogues;
  }

  #dialogue(party: Omit<Party, 'ownId'>): Dialogue {
    return new Dialogue(this.#wire, { ownId: this.#open.freeId(), ...party });
  }

  #admit(dialogue: Dialogue): Dialogue {
    this.#open.add(dialogue);
    dialogue.idleTimer = setTimeout(() => {
      // A running hop has a deadline of its own, and its reply starts this timer again.
      if (dialogue.phase !== 'ours') this.#abort(dialogue, CAUSE.timedOut, 'timeout');
    }, this.#settings.idleMs);
    return dialogue;
  }

  #route(pdu: Pdu, length: number): void {
    const { command, status } = pdu;
    if (command === 'Begin' || command === 'SwitchBegin') return this.#begin(pdu, length);
    if (command === 'Continue') return this.#continue(pdu, length);
    if (command === 'ChargeIndResp') return this.charges.answered(pdu);
    if (command !== 'Abort' && command !== 'End')
      return this.#service.skipped(badPdu(`A centre does not send ${command}`));
    const dialogue = this.#open.find(pdu);
    if (dialogue && command === 'End') dialogue.settlePush?.(undefined);
    if (dialogue) this.#lose(dialogue, abortReason(status), { command, length, status });
  }

  #begin(pdu: Pdu, length: number): void {
    const { command, senderId, msisdn = '', serviceCode = '', originCode, version = 0 } = pdu;
    this.#evict(senderId);
    const dialogue = this.#dialogue({ centreId: senderId, msisdn, serviceCode, originCode, version });
    const hop = dialogue.hop('begin', { command, length });
    hop.dialled = this.#text(pdu) || serviceCode;
    if (this.#full || this.link.state === 'closing') this.#service.refuse(dialogue, hop, 'busy');
    else this.#service.serve(this.#admit(dialogue), hop);
  }

  #continue(pdu: Pdu, length: number): void {
    const { command, senderId, msisdn = '', version = 0 } = pdu;
    const dialogue = this.#open.find(pdu);
    if (!dialogue) {
      // The service code of a Continue is junk, so it cannot be echoed.
      const serviceCode = this.#settings.serviceCode ?? '';
      const stray = this.#dialogue({ centreId: senderId, msisdn, serviceCode, version });
      return this.#service.refuse(stray, stray.hop('input', { command, length }), 'expired');
    }
    // Taken for the next screen's answer, it could confirm what the subscriber has not seen.
    if (dialogue.phase === 'ours')
      return this.#service.skipped(badPdu('A Continue came before its screen was sent'));
    if (dialogue.party.centreId === undefined) {
      this.#evict(senderId);
      dialogue.party.centreId = senderId;
      this.#open.add(dialogue);
      dialogue.settlePush?.(undefined);
    }
    if (dialogue.phase === 'notified') return dialogue.end('');

    dialogue.phase = 'ours';
    const hop = dialogue.hop('input', { command, length });
    hop.input = this.#text(pdu);
    if (this.link.state !== 'closing') return this.#service.serve(dialogue, hop);
    this.#service.refuse(dialogue, hop, 'busy');
    this.#tellAbort(dialogue, 'error');
  }

  #text({ scheme = 0, content = Buffer.alloc(0) }: Pdu): string {
    return decodeContent(scheme, content, this.#settings.wideCharset);
  }

  /** The centre uses an id again, so the dialogue that had it is gone. */
  #evict(centreId: number): void {
    const earlier = this.#open.withCentreId(centreId);
    if (earlier) this.#lose(earlier, 'unknown');
  }

  #abort(dialogue: Dialogue, cause: number, reason: AbortReason): void {
    dialogue.send({ command: 'Abort', status: cause });
    this.#lose(dialogue, reason);
  }

  #lose(dialogue: Dialogue, reason: AbortReason, source?: Arrival): void {
    const { phase } = dialogue;
    dialogue.close();
    dialogue.settlePush?.(pushFailure(source?.status));
    if (phase === 'notified') return;
    // A running hop must hear at once.
    if (phase === 'ours' || this.link.state === 'bound') this.#tellAbort(dialogue, reason, source);
    else this.#aborts.add(() => this.#tellAbort(dialogue, reason, source));
  }

  #tellAbort(dialogue: Dialogue, reason: AbortReason, source?: Arrival): void {
    this.#service.serve(dialogue, { ...dialogue.hop('abort', source), reason });
  }

  /** A hop that cannot be read is aborted, so that its subscriber does not wait. */
  #skip(error: Error, header: Header | undefined): void {
    this.#service.skipped(error);
    if (!header || header.command === 'BindResp') return;
    const dialogue = this.#open.find(header);
    if (dialogue) return this.#abort(dialogue, CAUSE.corrupt, 'error');
    this.link.send({
      command: 'Abort',
      status: CAUSE.corrupt,
      senderId: UNUSED_ID,
      receiverId: header.senderId,
    });
  }
}
