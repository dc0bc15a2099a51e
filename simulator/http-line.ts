import type { AnyEventOptions } from './events.js';
import {
  fault,
  notPossible,
  reading,
  type Heard,
  type Line,
  type RawExchange,
  type Subscriber,
} from './line.js';
import type { Call, Conversation, Network } from './networks/network.js';
import type { Target } from './target.js';

/** A gateway that takes the screen in the HTTP response. */
export class HttpLine implements Line {
  readonly #network: Network;
  readonly #target: Target;
  readonly #subscriber: Subscriber;
  #last: { conversation: Conversation; call: Call; first: boolean } | undefined;
  /** A payment outlives its dialogue, and may be reported after another dial. */
  #lastCharged: Conversation | undefined;

  constructor(network: Network, target: Target, subscriber: Subscriber) {
    this.#network = network;
    this.#target = target;
    this.#subscriber = subscriber;
  }

  dial(code: string): Promise<Heard> {
    const conversation = this.#network.open({ ...this.#subscriber, url: this.#target.url, code });
    this.#last = { conversation, call: conversation.dial(), first: true };
    return this.repeat();
  }

  send(text: string): Promise<Heard> {
    if (this.#last) this.#last = { ...this.#last, call: this.#last.conversation.answer(text), first: false };
    return this.repeat();
  }

  async repeat(): Promise<Heard> {
    if (!this.#last) throw notPossible('There is no request to repeat; dial first');
    const { conversation, call, first } = this.#last;
    const { body, headers, raw } = await this.#target.call(call, this.#subscriber.timeoutMs);
    const shown = reading(raw, () => conversation.read(body, headers));
    if (this.#network.asciiOnly && /\P{ASCII}/u.test(shown.text))
      throw fault('the screen must be ASCII', raw);
    if (shown.charge) this.#lastCharged = conversation;
    return { ...shown, raw, capacity: { limit: this.#network.limit(first, this.#subscriber.network) } };
  }

  cancel(): Promise<RawExchange | undefined> {
    return this.#notify(this.#last?.conversation.cancel?.());
  }

  drop(): Promise<RawExchange | undefined> {
    const conversation = this.#last?.conversation;
    return this.#notify(conversation?.drop ? conversation.drop() : conversation?.cancel?.());
  }

  async #notify(call: Call | undefined): Promise<RawExchange | undefined> {
    return call && (await this.#target.call(call, this.#subscriber.timeoutMs)).raw;
  }

  async sendEvent(options: AnyEventOptions): Promise<RawExchange> {
    const call = (this.#lastCharged ?? this.#last?.conversation)?.event?.(options);
    if (!call) throw notPossible('There is no dialogue to report on; dial first');
    return (await this.#target.call(call, this.#subscriber.timeoutMs)).raw;
  }

  receive(): Promise<Heard> {
    throw notPossible(`${this.#network.title} has no way for an application to begin a dialogue`);
  }
}
