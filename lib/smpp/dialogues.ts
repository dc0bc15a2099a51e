import { UssdError } from '../errors.js';
import { plainMsisdn } from '../hop/caller.js';
import type { AbortReason } from '../hop/hop.js';
import { LinkDialogues, unansweredPush, type Service } from '../link/dialogues.js';
import { Link } from '../link/link.js';
import { LinkPair } from '../link/pair.js';
import type { WorkCounter } from '../work-counter.js';
import { badPdu } from './codec.js';
import { Dialogue, type Envelope, type LinkContext, type SmppRaw } from './dialogue.js';
import { dialledIn, meaningOf, OP } from './operations.js';
import { Outbox } from './outbox.js';
import { ESM_CLASS, TAG, type Pdu, type PduDraft } from './pdus.js';
import { SmppProtocol, type PduListener } from './protocol.js';
import type { SmppLinkSettings } from './settings.js';
import { STATUS } from './status.js';
import { textOf } from './text.js';

export interface SmppService extends Service<Dialogue, SmppRaw> {
  bound(): void;
}

/** To an international number in E.164. */
const PUSH_ENVELOPE = { sourceTon: 0, sourceNpi: 0, destinationTon: 1, destinationNpi: 1, esmClass: 0 };

function replyEnvelope(pdu: Pdu): Envelope {
  return {
    sourceTon: pdu.destinationTon ?? 0,
    sourceNpi: pdu.destinationNpi ?? 0,
    source: pdu.destination ?? '',
    destinationTon: pdu.sourceTon ?? 0,
    destinationNpi: pdu.sourceNpi ?? 0,
    destination: pdu.source ?? '',
    esmClass: (pdu.esmClass ?? 0) & ESM_CLASS.mode,
  };
}

/** The values are copies: the bytes around them hold what this subscriber and others have typed. */
function rawOf({ command, serviceType, dataCoding, tlvs }: Pdu): Partial<SmppRaw> {
  const copies = new Map<number, Buffer>();
  for (const [tag, value] of tlvs) if (tag !== TAG.payload) copies.set(tag, Buffer.from(value));
  const op = tlvs.get(TAG.op)?.[0];
  return { command: command as SmppRaw['command'], op, serviceType, dataCoding, tlvs: copies };
}

/** Keeps the dialogues of an SMPP link apart by the subscriber's number, and turns their PDUs into hops. */
export class SmppDialogues extends LinkDialogues<Dialogue, SmppRaw> {
  readonly link: Link<PduDraft> | LinkPair<PduDraft>;
  readonly #outbox: Outbox;
  readonly #context: LinkContext;

  constructor(
    protected readonly settings: SmppLinkSettings,
    protected readonly service: SmppService,
  ) {
    super();
    const paired = settings.bind === 'pair';
    const listener: PduListener = {
      bound: () => (this.link.state === 'bound' ? service.bound() : undefined),
      received: (pdu, acknowledge) => this.#route(pdu, acknowledge),
      skipped: (error) => service.skipped(error),
    };
    const sender = new SmppProtocol(settings, paired ? 'bind_transmitter' : 'bind_transceiver', {
      ...listener,
      answered: (response) => this.#outbox.answered(response),
      drained: () => this.#outbox.flush(),
    });
    const down = (error: UssdError, retryInMs: number | undefined): void => {
      this.#outbox.clear();
      this.linkDown(error, retryInMs);
    };
    this.link = paired
      ? new LinkPair(settings, sender, new SmppProtocol(settings, 'bind_receiver', listener), down)
      : new Link(settings, sender, down);
    const send = (pdu: PduDraft): number => {
      const sequence = sender.nextSequence();
      this.link.send({ ...pdu, sequence });
      return sequence;
    };
    this.#outbox = new Outbox(settings, { send, congested: () => this.link.congested });
    this.#context = {
      settings,
      outbox: this.#outbox,
      send,
      openFor: (key) => this.open.get(key),
      failed: (dialogue) => this.lose(dialogue, 'error'),
    };
  }

  push(msisdn: string, serviceCode: string): Dialogue {
    if (this.open.has(msisdn))
      throw new UssdError('USSD_SEND_REFUSED', 'The subscriber is in a dialogue; push once it has ended');
    if (this.#outbox.full)
      throw new UssdError('USSD_SEND_REFUSED', 'Too many screens wait for the centre; push later');
    const envelope = { ...PUSH_ENVELOPE, source: serviceCode, destination: msisdn };
    return this.registerPush(new Dialogue(this.#context, envelope, true));
  }

  /** Also waits for throttled screens, which stay in the outbox after their hops have ended. */
  override async close(running: Pick<WorkCounter, 'idle'>): Promise<void> {
    await super.close({ idle: () => running.idle().then(() => this.#outbox.idle()) });
    this.#outbox.clear();
  }

  #route(pdu: Pdu, acknowledge: (status: number) => void): void {
    const skip = (why: string, status = STATUS.ok): void => {
      acknowledge(status);
      this.service.skipped(badPdu(why, status || undefined));
    };
    const op = pdu.tlvs.get(TAG.op)?.[0];
    const key = plainMsisdn(pdu.source ?? '');
    if ((pdu.esmClass ?? 0) & ESM_CLASS.receipt) return skip('A receipt is not a USSD request');
    if (op === undefined) return skip('A message without ussd_service_op is an SMS, not USSD');
    if (key === '') return skip('A hop has no source_addr, so its caller is unknown', STATUS.badSource);

    const meaning = meaningOf(op, pdu.tlvs, this.settings.endBit);
    const open = this.open.get(key);
    if (open && meaning === 'begin') this.lose(open, 'unknown');
    const dialogue = meaning !== 'begin' && open?.owns(pdu) ? open : undefined;
    const wantsScreen = meaning === 'begin' || meaning === 'input';
    if (!dialogue && wantsScreen && this.#cannotSend)
      return skip('A hop was refused, because no screen can be sent now', STATUS.notNow);
    // If we used this input, it could confirm a screen that the subscriber has not seen.
    if (meaning === 'input' && dialogue?.phase === 'handling')
      return skip('An input came before its screen was sent');

    acknowledge(STATUS.ok);
    if (meaning === 'begin') this.#begin(pdu);
    else if (meaning === 'input') this.#input(dialogue, pdu);
    else if (meaning === 'noticed') this.#noticeConfirmed(dialogue, pdu);
    else if (dialogue?.knownToCentre) this.#aborted(dialogue, meaning, pdu);
  }

  /** Not even the `busy` screen can be sent, so a new hop is refused in its acknowledgement. */
  get #cannotSend(): boolean {
    return this.#outbox.full || (this.link.state !== 'bound' && this.link.state !== 'closing');
  }

  #dialogueOf(pdu: Pdu): Dialogue {
    return new Dialogue(this.#context, replyEnvelope(pdu), false).replyTo(pdu);
  }

  #begin(pdu: Pdu): void {
    const dialogue = this.#dialogueOf(pdu);
    const dialled = dialledIn(textOf(pdu, this.settings.alphabet), pdu.destination ?? '');
    this.begin(dialogue, { ...dialogue.hop('begin', rawOf(pdu)), dialled });
  }

  #input(dialogue: Dialogue | undefined, pdu: Pdu): void {
    if (!dialogue) {
      const unknown = this.#dialogueOf(pdu);
      return this.service.refuse(unknown, unknown.hop('input', rawOf(pdu)), 'expired');
    }
    if (dialogue.phase === 'notified') return this.#noticeConfirmed(dialogue, pdu);
    dialogue.replyTo(pdu).settlePush();
    const input = textOf(pdu, this.settings.alphabet);
    this.input(dialogue, { ...dialogue.hop('input', rawOf(pdu)), input });
  }

  #noticeConfirmed(dialogue: Dialogue | undefined, pdu: Pdu): void {
    if (dialogue && dialogue.phase !== 'notified')
      return this.service.skipped(badPdu('A notice was confirmed, but none was sent'));
    // `busy` and `expired` keep no dialogue, but as notices they too must be released.
    if (!dialogue && (this.settings.endOp !== OP.notice || this.#cannotSend)) return;
    const ended = dialogue?.replyTo(pdu) ?? this.#dialogueOf(pdu);
    ended.settlePush();
    ended.sendAbort();
    ended.close();
  }

  #aborted(dialogue: Dialogue, reason: AbortReason, pdu: Pdu): void {
    const raw = rawOf(pdu);
    const why = `the centre aborted it with ussd_service_op ${String(raw.op)}`;
    // With the end bit, the confirmation of a notice is an abort too.
    dialogue.settlePush(raw.op === OP.noticed ? undefined : unansweredPush(why));
    this.lose(dialogue, reason, raw);
  }
}
