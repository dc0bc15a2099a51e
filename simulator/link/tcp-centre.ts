import { EventEmitter, once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { clearRealTimeout, setRealTimeout } from '../../lib/timers.js';
import { HandsetError, type Line, type Subscriber } from '../line.js';
import { listenOnLoopback, LOOPBACK } from '../loopback.js';

/** How a stream is cut into PDUs. */
export interface Framing {
  headerBytes: number;
  maxBytes: number;
  lengthIn(header: Buffer): number;
}

/** What every centre does, whatever it speaks: it listens on loopback for an application to bind. */
export abstract class TcpCentre {
  abstract readonly gateway: 'cuap' | 'smpp';
  abstract readonly options: { port: number };
  protected abstract readonly framing: Framing;
  /** The settings to check when no application binds. */
  protected abstract readonly mustAgree: string;
  readonly #sockets = new Set<Socket>();
  readonly #events = new EventEmitter().setMaxListeners(0);
  readonly #server = createServer((socket) => this.#connect(socket)).unref();

  abstract lineFor(subscriber: Subscriber): Line;
  protected abstract isBound(): boolean;
  /** Gives what reads the socket's PDUs. */
  protected abstract accept(socket: Socket): (frame: Buffer) => void;
  /** The socket carries nothing more. It may not have been bound, and may come twice. */
  protected abstract unlink(socket: Socket): void;

  async listen(port: number | undefined): Promise<this> {
    this.options.port = await listenOnLoopback(this.#server, port);
    return this;
  }

  async bound(timeoutMs: number): Promise<void> {
    if (this.isBound()) return;
    const giveUp = new AbortController();
    const timer = setRealTimeout(() => giveUp.abort(), timeoutMs);
    try {
      await once(this.#events, 'bound', { signal: giveUp.signal });
    } catch {
      throw new HandsetError(
        'USSD_UNREACHABLE',
        `No application has bound to the centre at ${LOOPBACK}:${this.options.port}; check its ${this.mustAgree}`,
      );
    } finally {
      clearRealTimeout(timer);
    }
  }

  cut(): void {
    for (const socket of this.#sockets) this.unlink(socket.destroy());
  }

  async close(): Promise<void> {
    this.cut();
    await new Promise((resolve) => this.#server.close(resolve));
  }

  protected announceBind(): void {
    if (this.isBound()) this.#events.emit('bound');
  }

  #connect(socket: Socket): void {
    const { headerBytes, maxBytes } = this.framing;
    const read = this.accept(socket);
    let pending: Buffer = Buffer.alloc(0);
    this.#sockets.add(socket.unref().setNoDelay());
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      this.#sockets.delete(socket);
      this.unlink(socket);
    });
    socket.on('data', (chunk: Buffer) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= headerBytes) {
        const length = this.framing.lengthIn(pending);
        if (length < headerBytes || length > maxBytes) return void socket.destroy();
        if (pending.length < length) return;
        const frame = pending.subarray(0, length);
        pending = pending.subarray(length);
        read(frame);
      }
    });
  }
}
