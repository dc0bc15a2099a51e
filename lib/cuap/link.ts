import type { UssdError } from '../errors.js';
import { Connection, linkDown, type Traffic } from './connection.js';
import type { PduDraft } from './pdus.js';
import type { LinkSettings } from './settings.js';
import { statusKind } from './status.js';

export type LinkState = 'closed' | 'connecting' | 'bound' | 'reconnecting' | 'closing';

export interface LinkListener extends Traffic {
  /** Without `retryInMs`, the link has given up. */
  down(error: UssdError, retryInMs: number | undefined): void;
}

interface Opening {
  promise: Promise<void>;
  retry: boolean;
  resolve(): void;
  reject(error: Error): void;
}

/** The pause before another attempt: doubling up to a cap, less up to half so that a fleet spreads out. */
export function backOffMs(
  failures: number,
  { reconnectMs, maxReconnectMs }: Pick<LinkSettings, 'reconnectMs' | 'maxReconnectMs'>,
): number {
  return Math.ceil(Math.min(maxReconnectMs, reconnectMs * 2 ** failures) * (1 - Math.random() / 2));
}

/** A link to the centre that binds again whenever it is lost. */
export class Link {
  state: LinkState = 'closed';
  readonly #settings: LinkSettings;
  readonly #listener: LinkListener;
  #connection: Connection | undefined;
  #opening: Opening | undefined;
  #closed: (() => void) | undefined;
  #retryTimer: NodeJS.Timeout | undefined;
  #failures = 0;

  constructor(settings: LinkSettings, listener: LinkListener) {
    this.#settings = settings;
    this.#listener = listener;
  }

  get remoteAddress(): string {
    return this.#connection?.remoteAddress ?? '';
  }

  send(pdu: PduDraft): void {
    if (this.#connection?.bound) this.#connection.send(pdu);
  }

  /** Resolves when bound. With `retry`, only wrong credentials or `close()` reject it. */
  connect(retry: boolean): Promise<void> {
    if (this.state === 'bound') return Promise.resolve();
    if (this.state === 'closing') return Promise.reject(linkDown('The link is closing; await close() first'));
    if (this.#opening) return this.#opening.promise;
    let settlers!: Pick<Opening, 'resolve' | 'reject'>;
    const promise = new Promise<void>((resolve, reject) => (settlers = { resolve, reject }));
    this.#opening = { promise, retry: retry || this.state === 'reconnecting', ...settlers };
    if (this.state === 'closed') {
      this.state = 'connecting';
      this.#failures = 0;
      this.#attempt();
    }
    return promise;
  }

  /** Stops reconnecting, and unbinds once `finishWork` has resolved. */
  async close(finishWork: () => Promise<void>): Promise<void> {
    const bound = this.state === 'bound';
    this.state = 'closing';
    clearTimeout(this.#retryTimer);
    this.#opening?.reject(linkDown('The link was closed before it was bound'));
    this.#opening = undefined;
    if (!bound) this.#connection?.close();
    await finishWork();
    await new Promise<void>((resolve) => {
      this.#closed = resolve;
      if (this.#connection) this.#connection.close();
      else resolve();
    });
    this.#closed = undefined;
    this.state = 'closed';
  }

  #attempt(): void {
    const traffic: Traffic = {
      ...this.#listener,
      bindAnswered: (pdu, length) => {
        if (pdu.status === 0) {
          this.state = 'bound';
          this.#opening?.resolve();
          this.#opening = undefined;
        }
        this.#listener.bindAnswered(pdu, length);
      },
    };
    try {
      this.#connection = new Connection(this.#settings, traffic, (error) => this.#ended(error));
    } catch (cause) {
      // Only bad TLS options throw here, and they will not get better.
      this.#giveUp(linkDown(`The option tls is unusable: ${(cause as Error).message}`, cause));
    }
  }

  #ended(error: UssdError): void {
    const connection = this.#connection;
    this.#connection = undefined;
    if (this.#closed) return this.#closed();
    if (this.state === 'closing')
      return connection?.wasBound ? this.#listener.down(error, undefined) : undefined;
    if (this.#opening?.retry === false || statusKind(Number(error.gatewayStatus)) === 'account') {
      return this.#giveUp(error);
    }
    if (connection?.proven) this.#failures = 0;
    if (this.state === 'bound') this.state = 'reconnecting';
    const retryInMs = backOffMs(this.#failures++, this.#settings);
    this.#retryTimer = setTimeout(() => this.#attempt(), retryInMs);
    this.#listener.down(error, retryInMs);
  }

  #giveUp(error: UssdError): void {
    const opening = this.#opening;
    this.#opening = undefined;
    this.state = 'closed';
    if (opening) opening.reject(error);
    else this.#listener.down(error, undefined);
  }
}
