import type { UssdError } from '../errors.js';
import type { Protocol } from './connection.js';
import { Link, type LinkState } from './link.js';
import type { LinkSettings } from './settings.js';

/** A link that sends and a link that receives, as one. Each binds again by itself, and they give up together. */
export class LinkPair<Pdu> {
  readonly #sender: Link<Pdu>;
  readonly #receiver: Link<Pdu>;
  #closing: Promise<void> | undefined;

  constructor(
    settings: LinkSettings,
    sending: Protocol<Pdu>,
    receiving: Protocol<Pdu>,
    down: (error: UssdError, retryInMs: number | undefined) => void,
  ) {
    const eitherDown: typeof down = (error, retryInMs) => {
      if (retryInMs === undefined) void this.#giveUp();
      down(error, retryInMs);
    };
    this.#sender = new Link(settings, sending, eitherDown);
    this.#receiver = new Link(settings, receiving, eitherDown);
  }

  get state(): LinkState {
    const [one, other] = [this.#sender.state, this.#receiver.state];
    if (one === other) return one;
    return (
      (['closing', 'reconnecting'] as const).find((state) => state === one || state === other) ?? 'connecting'
    );
  }

  get remoteAddress(): string {
    return this.#receiver.remoteAddress;
  }

  get congested(): boolean {
    return this.#sender.congested;
  }

  send(pdu: Pdu): void {
    this.#sender.send(pdu);
  }

  /** The sender binds first, so that the first hop can be answered. */
  async connect(retry: boolean): Promise<void> {
    try {
      await this.#sender.connect(retry);
      await this.#receiver.connect(retry);
    } catch (error) {
      await this.#giveUp();
      throw error;
    }
  }

  close(finishWork: () => Promise<void>): Promise<void> {
    if (this.#closing) return this.#closing.then(finishWork);
    return (this.#closing = this.#sender
      .close(() => this.#receiver.close(finishWork))
      .finally(() => (this.#closing = undefined)));
  }

  async #giveUp(): Promise<void> {
    if (this.state !== 'closing') await this.close(() => Promise.resolve());
  }
}
