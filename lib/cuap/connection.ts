import net from 'node:net';
import tls from 'node:tls';
import { toError, UssdError } from '../errors.js';
import { decodeHeader, decodePdu, encodePdu, Framer } from './codec.js';
import type { Header, Pdu, PduDraft } from './pdus.js';
import type { LinkSettings } from './settings.js';
import { statusInWords } from './status.js';

/** What arrives on a connection, beside the PDUs that keep it up. */
export interface Traffic {
  /** The centre's answer to the Bind, whatever its status. */
  bindAnswered(pdu: Pdu, length: number): void;
  received(pdu: Pdu, length: number): void;
  /** A PDU that cannot be read. An unknown command has no `header`. */
  skipped(error: Error, header: Header | undefined): void;
}

const INTERFACE_VERSION = 0x10;
const SHAKES_UNANSWERED = 2;

export function linkDown(message: string, cause?: unknown): UssdError {
  return new UssdError('USSD_CUAP_LINK_DOWN', message, { cause });
}

function open({ host, port, tls: secure }: LinkSettings): net.Socket {
  if (!secure) return net.connect({ host, port });
  const servername = net.isIP(host) ? undefined : host;
  return tls.connect({ host, port, servername, ...(secure === true ? {} : secure) });
}

/** One TCP connection to the centre, from its Bind to its end. */
export class Connection {
  /** A Shake was answered, so this was more than a bind that failed at once. */
  proven = false;
  wasBound = false;
  readonly #settings: LinkSettings;
  readonly #traffic: Traffic;
  readonly #ended: (error: UssdError) => void;
  readonly #socket: net.Socket;
  readonly #framer: Framer;
  #phase: 'connecting' | 'binding' | 'bound' | 'unbinding' | 'over' = 'connecting';
  #timer: NodeJS.Timeout;
  #shakesOwed = 0;

  constructor(settings: LinkSettings, traffic: Traffic, ended: (error: UssdError) => void) {
    this.#settings = settings;
    this.#traffic = traffic;
    this.#ended = ended;
    this.#framer = new Framer(settings);
    this.#socket = open(settings).setNoDelay();
    this.#timer = this.#awaitAnswer();
    this.#socket
      .on(settings.tls ? 'secureConnect' : 'connect', () => this.#bind())
      .on('data', (chunk: Buffer) => this.#read(chunk))
      .on('drain', () => this.#socket.resume())
      .on('error', (error: NodeJS.ErrnoException) => this.#lose(error.message || String(error.code), error))
      .on('close', () => this.#lose('the centre closed the connection'));
  }

  get bound(): boolean {
    return this.#phase === 'bound';
  }

  get remoteAddress(): string {
    return this.#socket.remoteAddress ?? '';
  }

  send(pdu: PduDraft): void {
    if (this.#phase === 'over') return;
    // The PDUs of one turn leave in one write.
    if (!this.#socket.writableCorked) {
      this.#socket.cork();
      process.nextTick(() => this.#socket.uncork());
    }
    // While the centre does not read our replies, we take no more of its requests.
    if (!this.#socket.write(encodePdu(pdu, this.#settings))) this.#socket.pause();
  }

  /** Ends the connection, with an UnBind if it is bound. */
  close(): void {
    if (!this.bound) return this.#lose('it was closed from this side');
    this.send({ command: 'UnBind' });
    this.#phase = 'unbinding';
    clearTimeout(this.#timer);
    this.#timer = this.#awaitAnswer();
  }

  #awaitAnswer(): NodeJS.Timeout {
    const { responseTimeoutMs } = this.#settings;
    return setTimeout(() => this.#lose(`no answer within ${responseTimeoutMs} ms`), responseTimeoutMs);
  }

  #bind(): void {
    const { systemId, password, systemType } = this.#settings;
    this.#phase = 'binding';
    this.send({ command: 'Bind', systemId, password, systemType, interfaceVersion: INTERFACE_VERSION });
  }

  #read(chunk: Buffer): void {
    this.#framer.add(chunk);
    while (this.#phase !== 'over') {
      let frame: Buffer | undefined;
      try {
        frame = this.#framer.next();
      } catch (error) {
        return this.#lose(toError(error).message, error);
      }
      if (!frame) return;
      const pdu = this.#decode(frame);
      if (pdu) this.#take(pdu, frame.length);
    }
  }

  #decode(frame: Buffer): Pdu | undefined {
    let header: Header | undefined;
    try {
      header = decodeHeader(frame, this.#settings);
      return decodePdu(frame, this.#settings, header);
    } catch (error) {
      this.#traffic.skipped(toError(error), header);
      return undefined;
    }
  }

  #take(pdu: Pdu, length: number): void {
    switch (pdu.command) {
      case 'BindResp':
        if (this.#phase === 'binding') this.#bindAnswered(pdu, length);
        return;
      case 'Shake':
        return this.send({ command: 'ShakeResp' });
      case 'ShakeResp':
        if (pdu.status !== 0) return this.#lose(`a Shake was refused: ${statusInWords(pdu.status)}`);
        this.#shakesOwed = 0;
        this.proven = true;
        return;
      case 'UnBind':
        this.send({ command: 'UnBindResp' });
        return this.#lose('the centre unbound');
      case 'UnBindResp':
        return this.#lose('the centre unbound');
      default:
        if (this.bound) this.#traffic.received(pdu, length);
    }
  }

  #bindAnswered(pdu: Pdu, length: number): void {
    if (pdu.status === 0) {
      this.#phase = 'bound';
      this.wasBound = true;
      clearTimeout(this.#timer);
      this.#timer = setInterval(() => this.#shake(), this.#settings.shakeIntervalMs);
    }
    this.#traffic.bindAnswered(pdu, length);
    if (pdu.status === 0) return;
    const message = `The USSD centre refused the bind: ${statusInWords(pdu.status)}`;
    this.#end(new UssdError('USSD_CUAP_BIND_REFUSED', message, { gatewayStatus: pdu.status }));
  }

  #shake(): void {
    if (this.#shakesOwed++ < SHAKES_UNANSWERED) this.send({ command: 'Shake' });
    else this.#lose(`${SHAKES_UNANSWERED} Shakes went unanswered`);
  }

  #lose(why: string, cause?: unknown): void {
    const { host, port, byteOrder } = this.#settings;
    const other = byteOrder === 'big' ? 'little' : 'big';
    const message =
      this.#phase === 'connecting'
        ? `Cannot connect to the USSD centre at ${host}:${port}: ${why}`
        : this.#phase === 'binding'
          ? `The bind failed: ${why}. The centre may expect byteOrder: '${other}'`
          : `The link to the USSD centre is lost: ${why}`;
    this.#end(linkDown(message, cause));
  }

  #end(error: UssdError): void {
    if (this.#phase === 'over') return;
    this.#phase = 'over';
    clearTimeout(this.#timer);
    this.#socket.uncork();
    this.#socket.destroy();
    this.#ended(error);
  }
}
