import type { Socket } from 'node:net';
import { aText, checkOptions, oneOf, type Rules } from '../../lib/options.js';
import type { Line, Subscriber } from '../line.js';
import { LinkLine } from '../link/link-line.js';
import { TcpCentre, type Framing } from '../link/tcp-centre.js';
import { aPort, LOOPBACK } from '../loopback.js';
import { SmppCall, type Arrival } from './call.js';
import {
  DIALECTS,
  keyOf,
  nthId,
  OP,
  type Dialect,
  type DialectName,
  type DialectOptions,
} from './dialects.js';
import {
  cString,
  fromBytes,
  ID,
  readBind,
  readMessage,
  Refusal,
  RESPONSE,
  responseTo,
  STATUS,
  TAG,
  toBytes,
  type Address,
  type Message,
  type Pdu,
} from './pdus.js';

export interface SmppCentreOptions {
  /** Default: `'plain'`. */
  dialect?: DialectName | undefined;
  /** Default: either is accepted. */
  bind?: 'transceiver' | 'pair' | undefined;
  /** Default: a free one. */
  port?: number | undefined;
  /** Default: any is accepted. */
  systemId?: string | undefined;
  /** Default: any is accepted. */
  password?: string | undefined;
}

/** An operator's USSD centre, on loopback. It holds no process open. */
export interface SmppCentre {
  /** For `smppBridge(centre.options, app)`. */
  readonly options: DialectOptions & {
    host: string;
    port: number;
    systemId: string;
    password: string;
    serviceCode: string;
    bind?: 'transceiver' | 'pair';
  };
  /** Breaks the link, as a network fault would. */
  cut(): void;
  close(): Promise<void>;
}

/** @internal */
export const SMPP = { title: 'SMPP', timeoutMs: 30_000, networks: {}, msisdn: '2348000000001' };

const RULES: Rules<SmppCentreOptions> = {
  dialect: oneOf(...Object.keys(DIALECTS)),
  bind: oneOf('transceiver', 'pair'),
  port: aPort,
  systemId: aText,
  password: aText,
};

const BINDS = [ID.bind_receiver, ID.bind_transmitter, ID.bind_transceiver];
const LAST_SEQUENCE = 0x7fffffff;

/** @internal */
export class Centre extends TcpCentre implements SmppCentre {
  readonly gateway = 'smpp';
  readonly options: SmppCentre['options'];
  readonly dialect: Dialect;
  protected readonly mustAgree = 'host, port, credentials and kind of bind';
  protected readonly framing: Framing = {
    headerBytes: 16,
    maxBytes: 7424,
    lengthIn: (header) => header.readUInt32BE(),
  };
  readonly #given: SmppCentreOptions;
  /** The handset at each number, for pushes. */
  readonly #handsets = new Map<string, LinkLine<Arrival>>();
  /** By number, oldest first. Only two handsets with one number give it more than one. */
  readonly #calls = new Map<string, SmppCall[]>();
  /** By sequence number. */
  readonly #unacknowledged = new Map<number, SmppCall>();
  /** The application's sockets: hops go to its receiver. A transceiver is both. */
  #receiver: Socket | undefined;
  #transmitter: Socket | undefined;
  #sequence = 0;
  #opened = 0;

  constructor(given: SmppCentreOptions) {
    super();
    const { dialect = 'plain', bind, systemId = 'demo', password = 'password' } = given;
    this.#given = given;
    this.dialect = DIALECTS[dialect];
    this.options = {
      host: LOOPBACK,
      port: 0,
      systemId,
      password,
      serviceCode: '*123',
      ...this.dialect.options,
      ...(bind && { bind }),
    };
  }

  lineFor(subscriber: Subscriber): Line {
    const line = new LinkLine(this, subscriber, () => this.open(subscriber.msisdn));
    this.#handsets.set(subscriber.msisdn, line);
    return line;
  }

  open(msisdn: string, pushedBy?: Address): SmppCall {
    const call = new SmppCall(this, msisdn, nthId(this.dialect, ++this.#opened), pushedBy);
    this.#calls.set(msisdn, [...(this.#calls.get(msisdn) ?? []), call]);
    return call;
  }

  forget(call: SmppCall): void {
    const others = this.#calls.get(call.msisdn)?.filter((other) => other !== call) ?? [];
    if (others.length > 0) this.#calls.set(call.msisdn, others);
    else this.#calls.delete(call.msisdn);
  }

  request(call: SmppCall, id: number, body: Buffer): Pdu {
    this.#sequence = (this.#sequence % LAST_SEQUENCE) + 1;
    const pdu = { id, status: 0, sequence: this.#sequence, body };
    this.#unacknowledged.set(pdu.sequence, call);
    this.#receiver?.write(toBytes(pdu));
    return pdu;
  }

  respond(response: Pdu, socket = this.#transmitter): void {
    socket?.write(toBytes(response));
  }

  protected isBound(): boolean {
    return this.#receiver !== undefined && this.#transmitter !== undefined;
  }

  protected unlink(socket: Socket): void {
    if (!this.#isLinked(socket)) return;
    if (socket === this.#receiver) this.#receiver = undefined;
    if (socket === this.#transmitter) this.#transmitter = undefined;
    this.#unacknowledged.clear();
    for (const call of [...this.#calls.values()].flat()) call.lose();
  }

  protected accept(socket: Socket): (frame: Buffer) => void {
    return (frame) => {
      const pdu = fromBytes(frame);
      if (pdu.id >= RESPONSE) return socket === this.#receiver ? this.#acknowledged(pdu) : undefined;
      try {
        this.#take(socket, pdu);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        const response = responseTo(pdu, error.status);
        this.respond(error.status === STATUS.badCommand ? { ...response, id: RESPONSE } : response, socket);
      }
    };
  }

  #isLinked(socket: Socket): boolean {
    return socket === this.#receiver || socket === this.#transmitter;
  }

  #acknowledged(pdu: Pdu): void {
    const call = this.#unacknowledged.get(pdu.sequence);
    this.#unacknowledged.delete(pdu.sequence);
    if (pdu.status !== 0 && call?.closed === false)
      call.fail(pdu, `the application refused the hop (status ${pdu.status})`);
  }

  #take(socket: Socket, pdu: Pdu): void {
    if (BINDS.includes(pdu.id)) return this.#bind(socket, pdu);
    if (pdu.id === ID.submit_sm || pdu.id === ID.data_sm) {
      if (socket !== this.#transmitter) throw new Refusal(STATUS.notBound, 'not bound to transmit');
      return this.#route(pdu, readMessage(pdu));
    }
    if (pdu.id !== ID.enquire_link && pdu.id !== ID.unbind)
      throw new Refusal(STATUS.badCommand, 'unknown command');
    this.respond(responseTo(pdu), socket);
    if (pdu.id === ID.unbind) this.unlink(socket);
  }

  #bind(socket: Socket, pdu: Pdu): void {
    const offered = readBind(pdu.body, Math.max(8, this.options.password.length) + 1);
    const kind = pdu.id === ID.bind_transceiver ? 'transceiver' : 'pair';
    const { systemId = offered.systemId, password = offered.password, bind = kind } = this.#given;
    const receives = pdu.id !== ID.bind_transmitter;
    const transmits = pdu.id !== ID.bind_receiver;
    if (offered.systemId !== systemId) throw new Refusal(STATUS.badSystemId, 'wrong system id');
    if (offered.password !== password) throw new Refusal(STATUS.badPassword, 'wrong password');
    if (kind !== bind) throw new Refusal(STATUS.bindFailed, `the account binds as a ${bind}`);
    if (this.#isLinked(socket) || (receives && this.#receiver) || (transmits && this.#transmitter))
      throw new Refusal(STATUS.alreadyBound, 'already bound');
    if (receives) this.#receiver = socket;
    if (transmits) this.#transmitter = socket;
    this.respond(responseTo(pdu, 0, cString('USSDC')), socket);
    this.announceBind();
  }

  #route(pdu: Pdu, message: Message): void {
    const call = this.#callFor(message);
    try {
      call.take(pdu, message);
    } catch (error) {
      if (error instanceof Refusal) call.fail(pdu, error.message);
      throw error;
    }
  }

  #callFor({ source, destination: { number }, tlvs }: Message): SmppCall {
    const calls = this.#calls.get(number) ?? [];
    const key = keyOf(this.dialect, tlvs.get(TAG[this.dialect.idTag]));
    // Without an id it is a push, the release of one, or a reply that has left its id out.
    const call = calls.findLast(({ id }) => key === undefined || keyOf(this.dialect, id) === key);
    const op = tlvs.get(TAG.ussd_service_op)?.[0] ?? 0;
    const mayPush = key === undefined && [OP.ask, OP.notice, OP.lastQuestion, OP.lastNotice].includes(op);
    if (mayPush && call?.awaitsScreen === false) throw new Refusal(STATUS.handsetBusy, 'the handset is busy');
    if (call) return call;
    if (!mayPush) throw new Refusal(STATUS.noSuchDialogue, 'no such dialogue');
    const handset = this.#handsets.get(number);
    if (!handset) throw new Refusal(STATUS.badDestination, 'no such subscriber');
    const pushed = this.open(number, source);
    handset.pushes.put(pushed);
    return pushed;
  }
}

/**
 * Starts a stand-in for an operator's USSD centre, which speaks SMPP over TCP.
 * @example
 * const centre = await smppCentre({ dialect: 'endBit' });
 * await smppBridge(centre.options, app).connect();
 * const phone = handset(centre);
 */
export async function smppCentre(options: SmppCentreOptions = {}): Promise<SmppCentre> {
  checkOptions('smppCentre', options, RULES);
  return new Centre(options).listen(options.port);
}
