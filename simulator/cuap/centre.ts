import { randomInt } from 'node:crypto';
import type { Socket } from 'node:net';
import { aText, checkOptions, oneOf, type Rules } from '../../lib/options.js';
import { clearRealTimeout, setRealTimeout } from '../../lib/timers.js';
import type { Line, Subscriber } from '../line.js';
import { LinkLine } from '../link/link-line.js';
import { TcpCentre, type Framing } from '../link/tcp-centre.js';
import { aPort, LOOPBACK } from '../loopback.js';
import { CuapCall, type Receiver } from './call.js';
import {
  fromBytes,
  ID,
  NONE,
  packet,
  stringAt,
  toBytes,
  wordAt,
  type Packet,
  type Style,
} from './packets.js';

export interface CentreOptions extends Partial<Style> {
  /** Default: a free one. */
  port?: number | undefined;
  /** Default: any is accepted. */
  systemId?: string | undefined;
  /** Default: any is accepted. */
  password?: string | undefined;
}

/** An operator's USSD centre, on loopback. It holds no process open. */
export interface CuapCentre {
  /** For `cuapBridge(centre.options, app)`. */
  readonly options: Style & {
    host: string;
    port: number;
    systemId: string;
    password: string;
    serviceCode: string;
  };
  /** Breaks the link, as a network fault would. */
  cut(): void;
  close(): Promise<void>;
}

const RULES: Rules<CentreOptions> = {
  port: aPort,
  systemId: aText,
  password: aText,
  byteOrder: oneOf('big', 'little'),
  dialect: oneOf('cuap', 'uap'),
  wideCharset: oneOf('utf-16be', 'gbk'),
};

/** A real centre drops a link this long after its last Shake. */
const SILENCE_MS = 10_000;
const MAX_PACKET_BYTES = 1024;
/** The protocol's, and cuap-gateway's, which is padded with zeros. */
const BIND_BODY_BYTES = [37, 44];

/** @internal */
export class Centre extends TcpCentre implements CuapCentre {
  readonly gateway = 'cuap';
  readonly options: CuapCentre['options'];
  protected readonly mustAgree = 'host, port, credentials and byte order';
  protected readonly framing: Framing = {
    headerBytes: 20,
    maxBytes: MAX_PACKET_BYTES,
    lengthIn: (header) => wordAt(header, 0, this.options),
  };
  /** The handset at each number, for pushes. */
  readonly #handsets = new Map<string, (begin: Packet) => void>();
  readonly #given: CentreOptions;
  readonly #dialogues = new Map<number, Receiver>();
  #link: Socket | undefined;

  constructor(given: CentreOptions) {
    super();
    const { byteOrder = 'big', dialect = 'cuap', wideCharset = 'utf-16be' } = given;
    const { systemId = 'demo', password = 'password' } = given;
    this.#given = given;
    this.options = {
      host: LOOPBACK,
      port: 0,
      systemId,
      password,
      serviceCode: '*123',
      byteOrder,
      dialect,
      wideCharset,
    };
  }

  lineFor(subscriber: Subscriber): Line {
    const { msisdn } = subscriber;
    const line = new LinkLine(this, subscriber, () => new CuapCall(this, msisdn));
    this.#handsets.set(msisdn, (begin) => line.pushes.put(new CuapCall(this, msisdn, begin)));
    return line;
  }

  /** Gives a dialogue its id. Real ones exceed 2^31 and follow no order. */
  open(receiver: Receiver): number {
    const id = randomInt(1, NONE);
    if (this.#dialogues.has(id)) return this.open(receiver);
    this.#dialogues.set(id, receiver);
    return id;
  }

  forget(id: number): void {
    this.#dialogues.delete(id);
  }

  send(sent: Packet, socket = this.#link): void {
    socket?.write(toBytes(sent, this.options));
  }

  protected isBound(): boolean {
    return this.#link !== undefined;
  }

  protected unlink(socket: Socket): void {
    if (socket !== this.#link) return;
    this.#link = undefined;
    for (const receiver of this.#dialogues.values()) receiver(undefined);
    this.#dialogues.clear();
  }

  protected accept(socket: Socket): (frame: Buffer) => void {
    const silence = setRealTimeout(() => socket.destroy(), SILENCE_MS).unref();
    socket.on('close', () => clearRealTimeout(silence));
    return (frame) => {
      const received = fromBytes(frame, this.options);
      if (received.id === ID.Shake) silence.refresh();
      if (received.id === ID.Bind) this.#bind(socket, received);
      else if (socket === this.#link) this.#take(socket, received);
    };
  }

  #bind(socket: Socket, { body }: Packet): void {
    const { systemId, password } = this.#given;
    let status = 0;
    if (!BIND_BODY_BYTES.includes(body.length)) status = 1031;
    else if (systemId !== undefined && stringAt(body, 0, 11) !== systemId) status = 1001;
    else if (password !== undefined && stringAt(body, 11, 9) !== password) status = 1009;
    else if (this.#link) status = 1003;
    this.send(packet(ID.BindResp, { status, body: body.subarray(0, 11) }), socket);
    if (status !== 0) return;
    this.#link = socket;
    this.announceBind();
  }

  #take(socket: Socket, received: Packet): void {
    const { id, sender, receiver, body } = received;
    const refuse = (status: number): void => this.send(packet(ID.Abort, { status, receiver: sender }));
    if (id === ID.Shake) return this.send(packet(ID.ShakeResp));
    if (id === ID.UnBind) {
      this.send(packet(ID.UnBindResp));
      return this.unlink(socket);
    }
    if (id === ID.Begin) {
      const ring = this.#handsets.get(stringAt(body, 2, 21));
      return ring ? ring(received) : refuse(1);
    }
    if (id === ID.ChargeInd)
      return this.send(packet(ID.ChargeIndResp, { sender: receiver, receiver: sender }));
    const dialogue = this.#dialogues.get(receiver);
    if (dialogue) dialogue(received);
    else if (id === ID.Continue) refuse(1021);
  }
}

/**
 * Starts a stand-in for an operator's USSD centre, which speaks CUAP over TCP.
 * @example
 * const centre = await cuapCentre();
 * await cuapBridge(centre.options, app).connect();
 * const phone = handset(centre);
 */
export async function cuapCentre(options: CentreOptions = {}): Promise<CuapCentre> {
  checkOptions('cuapCentre', options, RULES);
  return new Centre(options).listen(options.port);
}
