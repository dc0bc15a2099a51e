import {
  fault,
  notPossible,
  reading,
  type Heard,
  type Line,
  type RawExchange,
  type Subscriber,
} from './line.js';
import { Mailbox } from './mailbox.js';
import type { Call } from './networks/network.js';
import type { Delivery, SendPlatform } from './send-platform.js';
import type { Target } from './target.js';

/** How long a repeat listens for a second screen, which need not come. */
const SECOND_SCREEN_MS = 150;

/** A gateway with two legs: a receipt in the response, and the screen in a call to the platform. */
export abstract class SendLine<Platform extends SendPlatform> implements Line {
  protected readonly platform: Platform;
  protected readonly target: Target;
  protected readonly subscriber: Subscriber;
  protected readonly address: string;
  protected readonly pushes = new Mailbox<Delivery>();
  protected sessionId = '';
  #screens = new Mailbox<Delivery>();
  #lastCall: Call | undefined;
  #lastHeard: Heard | undefined;

  constructor(platform: Platform, target: Target, subscriber: Subscriber, address = subscriber.msisdn) {
    this.platform = platform;
    this.target = target;
    this.subscriber = subscriber;
    this.address = address;
    this.#register();
  }

  abstract dial(code: string): Promise<Heard>;
  abstract send(text: string): Promise<Heard>;
  abstract cancel(): Promise<RawExchange | undefined>;
  abstract drop(): Promise<RawExchange | undefined>;
  abstract receive(): Promise<Heard>;
  /** Throws a fault for a receipt that the gateway would refuse. */
  protected abstract checkReceipt(body: string): void;
  protected abstract read(delivery: Delivery): Omit<Heard, 'raw'>;

  async repeat(): Promise<Heard> {
    if (!this.#lastCall) throw notPossible('There is no request to repeat; dial first');
    const { timeoutMs } = this.subscriber;
    const { body, raw } = await this.target.call(this.#lastCall, timeoutMs);
    reading(raw, () => this.checkReceipt(body));
    const delivery = await this.#screens.take(this.#lastHeard ? SECOND_SCREEN_MS : timeoutMs);
    if (delivery) return this.hear(delivery, { ...raw, response: `${raw.response}\n\n${delivery.raw}` });
    // A receipt alone charges nothing.
    if (this.#lastHeard) return { ...this.#lastHeard, charge: undefined, raw };
    const advice = `point the application's send URL at ${this.platform.options.sendUrl}`;
    throw fault(`no screen came for this session and address within ${timeoutMs} ms; ${advice}`, raw);
  }

  protected open(sessionId: string): void {
    this.sessionId = sessionId;
    this.#screens = new Mailbox();
    this.#lastCall = undefined;
  }

  protected call(call: Call): Promise<Heard> {
    // Another handset may have used this number since.
    this.#register();
    this.#lastHeard = undefined;
    this.#lastCall = call;
    return this.repeat();
  }

  protected hear(delivery: Delivery, raw: RawExchange): Heard {
    if (delivery.problem) throw fault(delivery.problem, raw);
    return (this.#lastHeard = { ...reading(raw, () => this.read(delivery)), raw });
  }

  #register(): void {
    this.platform.handsets.set(this.address, (delivery) => {
      if (delivery.pushed) this.pushes.put(delivery);
      else if (delivery.sessionId === this.sessionId) this.#screens.put(delivery);
    });
  }
}
