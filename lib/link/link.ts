import { UssdError } from '../errors.js';
import { clearRealTimeout, setRealTimeout } from '../timers.js';
import { Connection, type Protocol } from './connection.js';
import type { LinkSettings } from './settings.js';

export type LinkState = 'closed' | 'connecting' | 'bound' | 'reconnecting' | 'closing';

interface PendingConnect {
  promise: Promise<void>;
  retry: boolean;
  resolve(): void;
  reject(error: Error): void;
}

/** The pause before another attempt: it doubles up to a cap. Jitter keeps many servers from retrying together. */
export function backOffMs(failures: number, { reconnectMs, maxReconnectMs }: LinkSettings): number {
  return Math.ceil(Math.min(maxReconnectMs, reconnectMs * 2 ** failures) * (1 - Math.random() / 2));
}

/** A link to the centre that binds again whenever it is lost. */
export class Link<Pdu> {
  state: LinkState = 'closed';
  #connection: Connection<Pdu> | undefined;
  #pendingConnect: PendingConnect | undefined;
  #onClosed: (() => void) | undefined;
  #retryTimer: NodeJS.Timeout | undefined;
  #failures = 0;

  constructor(
    private readonly settings: LinkSettings,
    private readonly protocol: Protocol<Pdu>,
    private readonly down: (error: UssdError, retryInMs: number | undefined) => void,
  ) {}

  get remoteAddress(): string {
    return this.#connection?.socket.remoteAddress ?? '';
  }

  /** The socket's write buffer is full. */
  get congested(): boolean {
    return this.#connection?.socket.writableNeedDrain ?? false;
  }

  send(pdu: Pdu): void {
    if (this.#connection?.phase === 'bound') this.#connection.send(pdu);
  }

  /** Resolves when bound. With `retry`, only wrong credentials or `close()` reject it. */
  connect(retry: boolean): Promise<void> {
    if (this.state === 'bound') return Promise.resolve();
    if (this.state === 'closing')
      return Promise.reject(this.#error('The link is closing; await close() first'));
    if (this.#pendingConnect) return this.#pendingConnect.promise;
    let settlers!: Pick<PendingConnect, 'resolve' | 'reject'>;
    const promise = new Promise<void>((resolve, reject) => (settlers = { resolve, reject }));
    this.#pendingConnect = { promise, retry: retry || this.state === 'reconnecting', ...settlers };
    if (this.state === 'closed') {
      this.state = 'connecting';
      this.#failures = 0;
      this.#attempt();
    }
    return promise;
  }

  /** Stops reconnecting, and unbinds once `finishWork` has resolved. */
  async close(finishWork: () => Promise<void>): Promise<void> {
    this.state = 'closing';
    clearRealTimeout(this.#retryTimer);
    this.#pendingConnect?.reject(this.#error('The link was closed before it was bound'));
    this.#pendingConnect = undefined;
    if (this.#connection?.phase !== 'bound') this.#connection?.close();
    await finishWork();
    await new Promise<void>((resolve) => {
      this.#onClosed = resolve;
      if (this.#connection) this.#connection.close();
      else resolve();
    });
    this.#onClosed = undefined;
    this.state = 'closed';
  }

  #error(message: string, cause?: unknown): UssdError {
    return new UssdError(this.protocol.linkDownCode, message, { cause });
  }

  #attempt(): void {
    try {
      this.#connection = new Connection(this.settings, this.protocol, {
        bound: () => {
          this.state = 'bound';
          this.#pendingConnect?.resolve();
          this.#pendingConnect = undefined;
        },
        ended: (error, final) => this.#ended(error, final),
      });
    } catch (cause) {
      // Only bad TLS options throw here, and they will not get better.
      this.#giveUp(this.#error(`The option tls is unusable: ${(cause as Error).message}`, cause));
    }
  }

  #ended(error: UssdError, final: boolean): void {
    const connection = this.#connection;
    this.#connection = undefined;
    if (this.#onClosed) return this.#onClosed();
    if (this.state === 'closing') return connection?.wasBound ? this.down(error, undefined) : undefined;
    if (final || this.#pendingConnect?.retry === false) return this.#giveUp(error);
    if (connection?.wasStable) this.#failures = 0;
    if (this.state === 'bound') this.state = 'reconnecting';
    const retryInMs = backOffMs(this.#failures++, this.settings);
    this.#retryTimer = setRealTimeout(() => this.#attempt(), retryInMs);
    this.down(error, retryInMs);
  }

  #giveUp(error: UssdError): void {
    const opening = this.#pendingConnect;
    this.#pendingConnect = undefined;
    this.state = 'closed';
    if (opening) opening.reject(error);
    else this.down(error, undefined);
  }
}
