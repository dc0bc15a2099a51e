import net from 'node:net';
import tls from 'node:tls';
import { toError, UssdError, type UssdErrorCode } from '../errors.js';
import { clearRealTimeout, setRealInterval, setRealTimeout } from '../timers.js';
import { Framer, type FrameFormat } from './framer.js';
import type { LinkSettings } from './settings.js';

/** How a protocol writes and reads PDUs, and which of them keep a connection up. */
export interface Protocol<Pdu> {
  frames: FrameFormat;
  linkDownCode: UssdErrorCode;
  bind: Pdu;
  /** Ends the message of a bind that got no readable answer. */
  bindHint: string;
  /** `answerMs` is how long the last keep-alive may go unanswered. Default: until the next is due. */
  keepAlive: { pdu: Pdu; name: string; intervalMs: number; answerMs?: number };
  unbind: Pdu;
  encode(pdu: Pdu): Buffer;
  read(frame: Buffer, connection: Connection<Pdu>): void;
  /** Called on the socket's 'drain' event. */
  drained?(): void;
}

interface ConnectionListener {
  bound(): void;
  /** `final`: trying again cannot help. */
  ended(error: UssdError, final: boolean): void;
}

const MAX_UNANSWERED = 2;

function open({ host, port, tls: secure }: LinkSettings): net.Socket {
  if (!secure) return net.connect({ host, port });
  const servername = net.isIP(host) ? undefined : host;
  return tls.connect({ host, port, servername, ...(secure === true ? {} : secure) });
}

/** One TCP connection to the centre, from its bind to its end. */
export class Connection<Pdu> {
  phase: 'connecting' | 'binding' | 'bound' | 'unbinding' | 'over' = 'connecting';
  /** A keep-alive was answered. The pause before reconnecting then starts from its minimum again. */
  wasStable = false;
  wasBound = false;
  readonly socket: net.Socket;
  readonly #framer: Framer;
  #timer: NodeJS.Timeout;
  #keepAliveTimeout: NodeJS.Timeout | undefined;
  #unansweredKeepAlives = 0;

  constructor(
    private readonly settings: LinkSettings,
    private readonly protocol: Protocol<Pdu>,
    private readonly listener: ConnectionListener,
  ) {
    this.#framer = new Framer(protocol.frames);
    this.socket = open(settings).setNoDelay();
    this.#timer = this.#awaitAnswer();
    this.socket
      .on(settings.tls ? 'secureConnect' : 'connect', () => {
        this.phase = 'binding';
        this.send(protocol.bind);
      })
      .on('data', (chunk: Buffer) => this.#read(chunk))
      .on('drain', () => {
        this.socket.resume();
        protocol.drained?.();
      })
      .on('error', (error: NodeJS.ErrnoException) => this.lose(error.message || String(error.code), error))
      .on('close', () => this.lose('the centre closed the connection'));
  }

  send(pdu: Pdu): void {
    if (this.phase === 'over') return;
    // The PDUs of one turn leave in one write. Jest's fake timers would hold process.nextTick.
    if (!this.socket.writableCorked) {
      this.socket.cork();
      void Promise.resolve().then(() => this.socket.uncork());
    }
    // While the centre does not read our replies, we take no more of its requests.
    if (!this.socket.write(this.protocol.encode(pdu))) this.socket.pause();
  }

  bindAccepted(): void {
    const { pdu, name, intervalMs, answerMs = intervalMs } = this.protocol.keepAlive;
    const giveUp = (): void => this.lose(`${MAX_UNANSWERED} ${name}s went unanswered`);
    this.phase = 'bound';
    this.wasBound = true;
    clearRealTimeout(this.#timer);
    this.#timer = setRealInterval(() => {
      if (this.#unansweredKeepAlives === MAX_UNANSWERED) return;
      this.send(pdu);
      if (++this.#unansweredKeepAlives === MAX_UNANSWERED)
        this.#keepAliveTimeout = setRealTimeout(giveUp, answerMs);
    }, intervalMs);
    this.listener.bound();
  }

  keepAliveAnswered(): void {
    clearRealTimeout(this.#keepAliveTimeout);
    this.#unansweredKeepAlives = 0;
    this.wasStable = true;
  }

  /** Ends the connection, with an unbind if it is bound. */
  close(): void {
    if (this.phase !== 'bound') return this.lose('it was closed from this side');
    this.send(this.protocol.unbind);
    this.phase = 'unbinding';
    clearRealTimeout(this.#keepAliveTimeout);
    clearRealTimeout(this.#timer);
    this.#timer = this.#awaitAnswer();
  }

  lose(why: string, cause?: unknown): void {
    const message =
      this.phase === 'connecting'
        ? `Cannot connect to the USSD centre at ${this.settings.host}:${this.settings.port}: ${why}`
        : this.phase === 'binding'
          ? `The bind failed: ${why}. ${this.protocol.bindHint}`
          : `The link to the USSD centre is lost: ${why}`;
    this.end(new UssdError(this.protocol.linkDownCode, message, { cause }), false);
  }

  end(error: UssdError, final: boolean): void {
    if (this.phase === 'over') return;
    this.phase = 'over';
    clearRealTimeout(this.#keepAliveTimeout);
    clearRealTimeout(this.#timer);
    this.socket.uncork();
    this.socket.destroy();
    this.listener.ended(error, final);
  }

  #awaitAnswer(): NodeJS.Timeout {
    const { responseTimeoutMs } = this.settings;
    return setRealTimeout(() => this.lose(`no answer within ${responseTimeoutMs} ms`), responseTimeoutMs);
  }

  #read(chunk: Buffer): void {
    this.#framer.add(chunk);
    while (this.phase !== 'over') {
      let frame: Buffer | undefined;
      try {
        frame = this.#framer.next();
      } catch (error) {
        return this.lose(toError(error).message, error);
      }
      if (!frame) return;
      this.protocol.read(frame, this);
    }
  }
}
