import type { UssdError } from '../errors.js';
import { plainMsisdn } from '../hop/caller.js';
import { LinkDialogue } from '../link/dialogue.js';
import { unansweredPush } from '../link/dialogues.js';
import { neverBlank } from '../screen/plain-text.js';
import { idsAgree, idsIn, withEndBit } from './ids.js';
import { OP } from './operations.js';
import type { Outbox, Outgoing } from './outbox.js';
import { SHORT_MESSAGE_BYTES, TAG, type Body, type Pdu, type PduDraft, type Tlvs } from './pdus.js';
import type { SmppLinkSettings } from './settings.js';
import { encodeText } from './text.js';

export interface SmppRaw {
  /** This and the next three are undefined for a push, and for an abort that comes from this side. */
  command: 'deliver_sm' | 'data_sm' | undefined;
  /** The ussd_service_op. */
  op: number | undefined;
  serviceType: string | undefined;
  dataCoding: number | undefined;
  /** The address that the subscriber reached, or that a push comes from. */
  serviceCode: string;
  /** The values by tag, without message_payload. */
  tlvs: ReadonlyMap<number, Buffer>;
}

/** How this side's PDUs are addressed: the destination is the subscriber. */
export type Envelope = Pick<Body, `${'source' | 'destination'}${'' | 'Ton' | 'Npi'}` | 'esmClass'>;

/** What the dialogues of one link share. */
export interface Exchange {
  settings: SmppLinkSettings;
  outbox: Outbox;
  /** Past the outbox, and with no interest in the response. */
  send(pdu: PduDraft): void;
  openFor(key: Dialogue['key']): Dialogue | undefined;
  /** A screen of this open dialogue failed. */
  failed(dialogue: Dialogue): void;
}

/** One SMPP dialogue: its ids, and the PDUs that this side sends in it. */
export class Dialogue extends LinkDialogue<SmppRaw> {
  readonly #known: Tlvs = new Map();
  /** For a hop of no open dialogue: the session of the subscriber's real one. */
  readonly #beside: string | undefined;
  #echoed: Tlvs = new Map();
  #command: 'submit_sm' | 'data_sm' = 'submit_sm';
  #heard = false;
  /** Until it is answered, or the dialogue is lost. */
  #screen: Outgoing | undefined;

  constructor(
    private readonly exchange: Exchange,
    private readonly envelope: Envelope,
    private readonly pushed: boolean,
  ) {
    super(plainMsisdn(envelope.destination), envelope.destination);
    this.#beside = exchange.openFor(this.key)?.sessionId;
    if (pushed && exchange.settings.endBit) this.#echoed.set(TAG.sessionInfo, Buffer.alloc(2));
  }

  /** Whether the centre has heard of it. */
  get onLink(): boolean {
    return this.#heard || this.phase !== 'ours';
  }

  owns({ tlvs }: Pdu): boolean {
    return idsAgree(this.#known, tlvs);
  }

  /** Takes the ids and the kind of PDU for the next reply from a hop. */
  follow({ command, tlvs }: Pdu): this {
    this.#heard = true;
    this.#screen = undefined;
    this.#command = command === 'data_sm' ? command : 'submit_sm';
    this.#echoed = idsIn(tlvs);
    for (const [tag, id] of this.#echoed) this.#known.set(tag, id);
    return this;
  }

  /** Resolves when the screen is sent, or the dialogue is gone. A failure after that goes to `reportLater`. */
  show(
    text: string,
    open: boolean,
    deadlineAt: number,
    reportLater: (error: UssdError) => void,
  ): Promise<void> {
    if (this.phase !== 'ours') return Promise.resolve();
    const { endOp } = this.exchange.settings;
    const op = open ? OP.ask : this.pushed && endOp !== OP.ask ? OP.notice : endOp;
    const next = open ? 'theirs' : op === OP.notice ? 'notified' : 'closed';
    return new Promise((resolve, reject) => {
      let report: typeof reportLater = reject;
      const screen: Outgoing = {
        pdu: this.#message(op, next === 'closed' ? text : neverBlank(text), !open),
        deadlineAt,
        wanted: () => this.#screen === screen && !this.#superseded,
        left: () => {
          report = reportLater;
          resolve();
          // Not `close()`, which would give up a last screen that the centre may yet return.
          if (next === 'closed') return super.close();
          this.setPhase(next);
        },
        returned: () => {
          if (this.phase !== 'closed') this.phase = 'ours';
        },
        settled: (failure, response) => {
          // The fate of a screen that has been answered since is no news.
          if (failure && this.#screen === screen) {
            report(failure);
            this.#fail(failure);
          } else if (this.pushed && !this.#heard) this.#pushTaken(next === 'closed', response);
          // These hold the hop's request, which neither an open dialogue nor a Map's old table may keep alive.
          report = reportLater = reject;
          if (this.#screen === screen) this.#screen = undefined;
          resolve();
        },
      };
      this.#screen = screen;
      this.exchange.outbox.add(screen);
    });
  }

  sendAbort(): void {
    const { releaseOp } = this.exchange.settings;
    // 17 answers a dial, and nobody dialled a push.
    if (this.pushed && (releaseOp === OP.response || !this.onLink)) return;
    this.exchange.send(this.#message(releaseOp, '', true));
  }

  override close(): void {
    const screen = this.#screen;
    this.#screen = undefined;
    super.close();
    if (screen) this.exchange.outbox.withdraw(screen);
  }

  protected raw({ command, op, serviceType, dataCoding, tlvs = new Map() }: Partial<SmppRaw>): SmppRaw {
    return { command, op, serviceType, dataCoding, serviceCode: this.envelope.source, tlvs };
  }

  /** The subscriber is in a later dialogue, which a PDU of this one could end. */
  get #superseded(): boolean {
    const open = this.exchange.openFor(this.key);
    return open !== undefined && open !== this && open.sessionId !== this.#beside;
  }

  #fail(failure: UssdError): void {
    this.settlePush(failure);
    if (this.#heard && !this.#superseded) this.sendAbort();
    if (this.exchange.openFor(this.key) === this) this.exchange.failed(this);
  }

  #pushTaken(last: boolean, response: Pdu | undefined): void {
    if (last) this.settlePush(unansweredPush('with endOp 2, the handset confirms no last screen'));
    const id = response?.tlvs.get(TAG.sessionId);
    if (id) for (const ids of [this.#known, this.#echoed]) ids.set(TAG.sessionId, Buffer.from(id));
  }

  #message(op: number, text: string, last: boolean): PduDraft {
    const { settings } = this.exchange;
    const command = this.#command;
    const { dataCoding, bytes } = encodeText(text, settings);
    const tlvs: Tlvs = new Map([[TAG.op, Buffer.of(op)], ...this.#echoed]);
    if (last && settings.endBit) tlvs.set(TAG.sessionInfo, withEndBit(tlvs.get(TAG.sessionInfo)));
    const pdu: PduDraft = { command, serviceType: 'USSD', dataCoding, tlvs, ...this.envelope };
    if (command === 'submit_sm' && bytes.length <= SHORT_MESSAGE_BYTES) pdu.shortMessage = bytes;
    else if (bytes.length > 0) tlvs.set(TAG.payload, bytes);
    return pdu;
  }
}
