import { fault } from '../line.js';
import type { Call, Leaving, Screen } from '../link/link-line.js';
import { Mailbox } from '../mailbox.js';
import { OP, type Dialect } from './dialects.js';
import {
  cString,
  describePdu,
  ID,
  nameOf,
  Refusal,
  responseTo,
  STATUS,
  TAG,
  tlv,
  writeMessage,
  type Address,
  type Message,
  type Pdu,
} from './pdus.js';
import { readText, writeText } from './text.js';

/** What came of one of the application's PDUs. With neither a screen nor a problem, more is to come. */
export interface Arrival {
  pdu?: Pdu;
  screen?: Screen;
  problem?: string;
}

/** What a call needs of its centre. */
interface Centre {
  readonly dialect: Dialect;
  request(call: SmppCall, id: number, body: Buffer): Pdu;
  respond(response: Pdu): void;
  forget(call: SmppCall): void;
}

type Kind = 'question' | 'notice' | 'end' | 'release';

const sameAddress = (a: Address, b: Address): boolean =>
  a.number === b.number && a.ton === b.ton && a.npi === b.npi;

/** One dialogue at the SMPP centre. It judges each PDU as it comes, since the response carries the verdict. */
export class SmppCall implements Call<Arrival> {
  readonly inbox: Call<Arrival>['inbox'] = new Mailbox();
  readonly msisdn: string;
  /** As in the latest hop. */
  readonly id: Buffer;
  closed = false;
  /** Whether it is the application's turn. */
  awaitsScreen: boolean;
  readonly #centre: Centre;
  readonly #subscriber: Address;
  readonly #pushed: boolean;
  #service: Address | undefined;
  #hops = 0;
  #answerOp = OP.input;
  #latest: Screen | undefined;
  /** The response to a menu, in a dialect that holds it back. */
  #held: Pdu | undefined;

  /** A push gives the address that it comes from. */
  constructor(centre: Centre, msisdn: string, id: Buffer, pushedBy?: Address) {
    this.msisdn = msisdn;
    this.id = id;
    this.#centre = centre;
    this.#subscriber = { ton: 1, npi: 1, number: msisdn };
    this.#service = pushedBy;
    this.awaitsScreen = this.#pushed = pushedBy !== undefined;
  }

  say(text: string): string {
    if (this.closed) return '';
    if (!this.#service) return this.#dial(text);
    this.#respondHeld(0);
    const request = this.#hop(this.#answerOp, text);
    if (this.#answerOp === OP.lastInput)
      this.#finish({ screen: this.#latest && { ...this.#latest, text: '', open: false } });
    return request;
  }

  abort(why: Leaving): string {
    const { abortOp, failureOp = abortOp, options } = this.#centre.dialect;
    // Where the only abort is the subscriber's own, a lost signal goes unreported.
    const silent = why === 'drop' && failureOp === abortOp;
    const request =
      this.#respondHeld(why === 'cancel' ? STATUS.networkCause : STATUS.timeout) ??
      (silent ? '' : this.#hop(why === 'cancel' ? abortOp : failureOp, '', options.endBit));
    this.#close();
    return request;
  }

  describe({ pdu }: Arrival): string {
    return pdu ? describePdu(pdu) : '';
  }

  read({ screen, problem }: Arrival): Screen | undefined {
    if (problem) throw fault(problem);
    return screen;
  }

  /** Takes a submit_sm or data_sm, and responds to it. */
  take(pdu: Pdu, message: Message): void {
    const { holdsResponses, idTag, options } = this.#centre.dialect;
    const op = message.tlvs.get(TAG.ussd_service_op);
    if (op?.length !== 1)
      throw new Refusal(
        op ? STATUS.badTlvs : STATUS.tlvMissing,
        'ussd_service_op must be there, as one byte',
      );
    const endBit = options.endBit === true && (message.tlvs.get(TAG[idTag])?.[1] ?? 0) % 2 === 1;
    const kind = this.#kindOf(op.readUInt8(), endBit, message);
    if (this.#hops > 0) this.#checkEcho(pdu, message, endBit);
    const screen = { ...readText(message, options.alphabet === 'gsm-packed'), open: kind === 'question' };
    if (screen.open && screen.text === '')
      throw new Refusal(STATUS.badTextLength, 'a prompt must not be empty');

    const newId = this.#hops === 0 && idTag === 'ussd_session_id' ? [tlv(TAG[idTag], this.id)] : [];
    const response = responseTo(pdu, 0, cString(`m${pdu.sequence}`), ...newId);
    this.#respondHeld(0);
    if (holdsResponses && screen.open) this.#held = response;
    else this.#centre.respond(response);
    this.#show(pdu, kind, screen, op.readUInt8());
  }

  /** Ends the dialogue on something that the application did wrong. */
  fail(pdu: Pdu, problem: string): void {
    this.#respondHeld(STATUS.submitFailed);
    this.#finish({ pdu, problem });
  }

  lose(): void {
    this.#close();
    this.inbox.put('lost');
  }

  #dial(code: string): string {
    const split = this.#centre.dialect.splitsCode && /^\*(\d{1,15})(?:\*(\d.*))?#$/.exec(code);
    const number = split ? `ussd:${split[1] ?? ''}` : (/\d{1,20}/.exec(code)?.[0] ?? '');
    this.#service = { ton: 0, npi: 0, number };
    return this.#hop(OP.begin, split ? (split[2] ?? '') : code);
  }

  #hop(op: number, text: string, endBit = false): string {
    const { idTag, countsHops, dataSm, options } = this.#centre.dialect;
    if (countsHops) this.id[1] = this.#hops << 1;
    if (endBit) this.id[1] = this.id.readUInt8(1) | 1;
    this.#hops++;
    this.awaitsScreen = true;
    const command = dataSm ? ID.data_sm : ID.deliver_sm;
    const body = writeMessage(command, {
      source: this.#subscriber,
      destination: this.#service as Address,
      ...writeText(text, options.alphabet === 'gsm-packed'),
      tlvs: new Map([
        [TAG.ussd_service_op, Buffer.of(op)],
        [TAG[idTag], this.id],
      ]),
    });
    return describePdu(this.#centre.request(this, command, body));
  }

  #kindOf(op: number, endBit: boolean, { content }: Message): Kind {
    const { options, idTag } = this.#centre.dialect;
    const { endOp = OP.end, releaseOp = OP.end } = options;
    const refuse = (cause: string): never => {
      throw new Refusal(STATUS.badTlvValue, cause);
    };
    if (op === OP.end && this.#pushed) refuse('the op 17 cannot end a pushed dialogue');
    if (op === OP.end && options.endBit && !endBit) refuse('the op 17 needs the end bit');
    if (op === releaseOp && content.length === 0)
      return op === endOp && this.awaitsScreen ? 'end' : 'release';
    if (!this.awaitsScreen) refuse("a screen came while it was the subscriber's turn");
    if (op === endOp && op !== OP.notice && endBit === (options.endBit ?? false)) return 'end';
    if (op === OP.ask && !endBit) return 'question';
    if (op === OP.notice) return 'notice';
    if (this.#pushed && idTag === 'ussd_session_id') {
      if (op === OP.lastQuestion) return 'question';
      if (op === OP.lastNotice) return 'end';
    }
    return refuse(`the op ${op} is out of place; in this dialect the last screen has ${endOp}`);
  }

  #checkEcho({ id }: Pdu, { source, destination, tlvs }: Message, endBit: boolean): void {
    const { idTag, dataSm } = this.#centre.dialect;
    if ((id === ID.data_sm) !== (dataSm ?? false))
      throw new Refusal(STATUS.badCommand, `this dialect takes no ${nameOf(id)} as a reply`);
    const expected = endBit ? Buffer.of(this.id.readUInt8(0), this.id.readUInt8(1) | 1) : this.id;
    if (!tlvs.get(TAG[idTag])?.equals(expected))
      throw new Refusal(STATUS.wrongReference, `the reply must echo the latest ${idTag}`);
    if (!sameAddress(destination, this.#subscriber))
      throw new Refusal(STATUS.badDestination, "the reply must go to the hop's source, with its ton and npi");
    if (!sameAddress(source, this.#service as Address))
      throw new Refusal(STATUS.badSource, "the reply must come from the hop's destination");
  }

  #show(pdu: Pdu, kind: Kind, screen: Screen, op: number): void {
    const notice = this.#latest?.open === false ? this.#latest : undefined;
    this.#latest = screen;
    this.awaitsScreen = false;
    if (kind === 'release')
      return this.#finish(notice ? { pdu, screen: notice } : { pdu, problem: 'the application aborted it' });
    if (kind === 'end')
      return this.#finish({ pdu, screen: screen.text === '' ? (notice ?? screen) : screen });
    if (kind === 'question') {
      if (op === OP.lastQuestion) this.#answerOp = OP.lastInput;
      return this.inbox.put({ pdu, screen });
    }
    this.#hop(OP.noticed, '');
    // Without a release op, the application has nothing to end a pushed dialogue with.
    if (this.#pushed && !this.#centre.dialect.options.releaseOp) this.#finish({ pdu, screen });
    else this.inbox.put({ pdu });
  }

  #respondHeld(status: number): string | undefined {
    const response = this.#held && { ...this.#held, status };
    this.#held = undefined;
    if (response) this.#centre.respond(response);
    return response && describePdu(response);
  }

  #finish(arrival: Arrival): void {
    this.#close();
    this.inbox.put(arrival);
  }

  #close(): void {
    this.closed = true;
    this.#centre.forget(this);
  }
}
