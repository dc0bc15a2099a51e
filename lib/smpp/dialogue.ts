import type { UssdError } from '../errors.js';
import { plainMsisdn } from '../hop/caller.js';
import { LinkDialogue } from '../link/dialogue.js';
import { unansweredPush } from '../link/dialogues.js';
import { neverBlank } from '../screen/plain-text.js';
import { counterIn, idsAgree, idsIn, isOtherDialogue, withEndBit } from './ids.js';
import { OP } from './operations.js';
import type { Outbox, OutgoingScreen } from './outbox.js';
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
export interface LinkContext {
  settings: SmppLinkSettings;
  outbox: Outbox;
  /** Sends at once, without the outbox, and ignores the response. */
  send(pdu: PduDraft): void;
  openFor(key: Dialogue['key']): Dialogue | undefined;
  /** A screen of this open dialogue failed. */
  failed(dialogue: Dialogue): void;
}

/** One SMPP dialogue: its ids, and the PDUs that this side sends in it. */
export class Dialogue extends LinkDialogue<SmppRaw> {
  readonly #knownIds: Tlvs = new Map();
  /** The subscriber's dialogue that was already open when this one was made. It does not count as newer. */
  readonly #openSessionId: string | undefined;
  #replyIds: Tlvs = new Map();
  #command: 'submit_sm' | 'data_sm' = 'submit_sm';
  #hasReceivedHop = false;
  #firstCounter: number | undefined;
  /** The last screen, kept until it is answered or the dialogue is lost. */
  #screen: OutgoingScreen | undefined;

  constructor(
    private readonly context: LinkContext,
    private readonly envelope: Envelope,
    private readonly pushed: boolean,
  ) {
    super(plainMsisdn(envelope.destination), envelope.destination);
    this.#openSessionId = context.openFor(this.key)?.sessionId;
    if (pushed && context.settings.endBit) this.#replyIds.set(TAG.sessionInfo, Buffer.alloc(2));
  }

  /** False for a push until its first screen is sent. */
  get knownToCentre(): boolean {
    return this.#hasReceivedHop || this.phase !== 'handling';
  }

  owns({ tlvs }: Pdu): boolean {
    if (this.context.settings.endBit && isOtherDialogue(tlvs, this.#firstCounter, counterIn(this.#knownIds)))
      return false;
    return idsAgree(this.#knownIds, tlvs);
  }

  /** Takes the ids and the kind of PDU for the next reply from a hop. */
  replyTo({ command, tlvs }: Pdu): this {
    this.#hasReceivedHop = true;
    this.#screen = undefined;
    this.#command = command === 'data_sm' ? command : 'submit_sm';
    this.#firstCounter ??= counterIn(tlvs);
    this.#replyIds = idsIn(tlvs);
    for (const [tag, id] of this.#replyIds) this.#knownIds.set(tag, id);
    return this;
  }

  /** Resolves when the screen is sent, or the dialogue is gone. A failure after that goes to `reportLater`. */
  show(
    text: string,
    open: boolean,
    deadlineAt: number,
    reportLater: (error: UssdError) => void,
  ): Promise<void> {
    if (this.phase !== 'handling') return Promise.resolve();
    const { endOp } = this.context.settings;
    const op = open ? OP.ask : this.pushed && endOp !== OP.ask ? OP.notice : endOp;
    const next = open ? 'waiting' : op === OP.notice ? 'notified' : 'closed';
    return new Promise((resolve, reject) => {
      let report: typeof reportLater = reject;
      const screen: OutgoingScreen = {
        pdu: this.#message(op, next === 'closed' ? text : neverBlank(text), !open),
        deadlineAt,
        isNeeded: () => this.#screen === screen && !this.#hasNewerDialogue,
        onSent: () => {
          report = reportLater;
          resolve();
          // `this.close()` would withdraw the screen, but we must send it again if the centre throttles.
          if (next === 'closed') return super.close();
          this.setPhase(next);
        },
        onThrottled: () => {
          if (this.phase !== 'closed') this.phase = 'handling';
        },
        onDone: (failure, response) => {
          // A failure does not matter if the subscriber has already answered that screen.
          if (failure && this.#screen === screen) {
            report(failure);
            this.#fail(failure);
          } else if (this.pushed && !this.#hasReceivedHop) this.#pushAccepted(next === 'closed', response);
          // These callbacks refer to the hop's request. Dropping them lets its memory be freed.
          report = reportLater = reject;
          if (this.#screen === screen) this.#screen = undefined;
          resolve();
        },
      };
      this.#screen = screen;
      this.context.outbox.add(screen);
    });
  }

  sendAbort(): void {
    const { releaseOp } = this.context.settings;
    // Op 17 is the response to a dial, so it cannot end a push.
    if (this.pushed && (releaseOp === OP.response || !this.knownToCentre)) return;
    this.context.send(this.#message(releaseOp, '', true));
  }

  override close(): void {
    const screen = this.#screen;
    this.#screen = undefined;
    super.close();
    if (screen) this.context.outbox.withdraw(screen);
  }

  protected raw({ command, op, serviceType, dataCoding, tlvs = new Map() }: Partial<SmppRaw>): SmppRaw {
    return { command, op, serviceType, dataCoding, serviceCode: this.envelope.source, tlvs };
  }

  /** The subscriber is in a later dialogue, which a PDU of this one could end. */
  get #hasNewerDialogue(): boolean {
    const open = this.context.openFor(this.key);
    return open !== undefined && open !== this && open.sessionId !== this.#openSessionId;
  }

  #fail(failure: UssdError): void {
    this.settlePush(failure);
    if (this.#hasReceivedHop && !this.#hasNewerDialogue) this.sendAbort();
    if (this.context.openFor(this.key) === this) this.context.failed(this);
  }

  #pushAccepted(last: boolean, response: Pdu | undefined): void {
    if (last) this.settlePush(unansweredPush('with endOp 2, the handset confirms no last screen'));
    const id = response?.tlvs.get(TAG.sessionId);
    if (id) for (const ids of [this.#knownIds, this.#replyIds]) ids.set(TAG.sessionId, Buffer.from(id));
  }

  #message(op: number, text: string, last: boolean): PduDraft {
    const { settings } = this.context;
    const command = this.#command;
    const { dataCoding, bytes } = encodeText(text, settings);
    const tlvs: Tlvs = new Map([[TAG.op, Buffer.of(op)], ...this.#replyIds]);
    if (last && settings.endBit) tlvs.set(TAG.sessionInfo, withEndBit(tlvs.get(TAG.sessionInfo)));
    const pdu: PduDraft = { command, serviceType: 'USSD', dataCoding, tlvs, ...this.envelope };
    if (command === 'submit_sm' && bytes.length <= SHORT_MESSAGE_BYTES) pdu.shortMessage = bytes;
    else if (bytes.length > 0) tlvs.set(TAG.payload, bytes);
    return pdu;
  }
}
