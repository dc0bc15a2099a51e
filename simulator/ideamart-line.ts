import { IDEAMART_LIMIT, type Delivery, type Platform } from './ideamart-platform.js';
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
import { digits, postJson, readJson, type Call } from './networks/network.js';
import type { Target } from './target.js';

export const IDEAMART = { title: 'Ideamart', timeoutMs: 10_000, networks: {}, msisdn: '94770000001' };

const BENGALI = /\p{Script=Bengali}/u;

/** How long a repeat listens for a second screen, which need not come. */
const SECOND_SCREEN_MS = 150;

/** Ideamart's two legs: a receipt in the response, and the screen in a call to the platform. */
export class IdeamartLine implements Line {
  readonly #platform: Platform;
  readonly #target: Target;
  readonly #subscriber: Subscriber;
  readonly #pushes = new Mailbox<Delivery>();
  #screens = new Mailbox<Delivery>();
  #sessionId = '';
  #lastCall: Call | undefined;
  #lastHeard: Heard | undefined;

  constructor(platform: Platform, target: Target, subscriber: Subscriber) {
    this.#platform = platform;
    this.#target = target;
    this.#subscriber = subscriber;
    this.#register();
  }

  dial(code: string): Promise<Heard> {
    this.#open(digits(18));
    return this.#call('mo-init', code);
  }

  send(text: string): Promise<Heard> {
    return this.#call('mo-cont', text);
  }

  async repeat(): Promise<Heard> {
    if (!this.#lastCall) throw notPossible('There is no request to repeat; dial first');
    const { timeoutMs } = this.#subscriber;
    const { body, raw } = await this.#target.call(this.#lastCall, timeoutMs);
    if (reading(raw, () => readJson(body)).statusCode !== 'S1000')
      throw fault('the receipt must say S1000', raw);
    const delivery = await this.#screens.take(this.#lastHeard ? SECOND_SCREEN_MS : timeoutMs);
    if (delivery) return this.#hear(delivery, { ...raw, response: `${raw.response}\n\n${delivery.raw}` });
    // A receipt alone charges nothing.
    if (this.#lastHeard) return { ...this.#lastHeard, charge: undefined, raw };
    const advice = `point the application's send URL at ${this.#platform.options.sendUrl}`;
    throw fault(`no screen came for this session and address within ${timeoutMs} ms; ${advice}`, raw);
  }

  cancel(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async receive(): Promise<Heard> {
    const delivery = await this.#pushes.take(this.#subscriber.timeoutMs);
    if (!delivery) throw fault(`no mt-init came within ${this.#subscriber.timeoutMs} ms`);
    this.#open(delivery.sessionId);
    return this.#hear(delivery, { request: '', response: delivery.raw });
  }

  get #address(): string {
    return `tel:${this.#subscriber.msisdn}`;
  }

  #register(): void {
    this.#platform.handsets.set(this.#address, (delivery) => {
      if (delivery.operation === 'mt-init') this.#pushes.put(delivery);
      else if (delivery.sessionId === this.#sessionId) this.#screens.put(delivery);
    });
  }

  #open(sessionId: string): void {
    this.#sessionId = sessionId;
    this.#screens = new Mailbox();
    this.#lastCall = undefined;
  }

  #call(ussdOperation: string, message: string): Promise<Heard> {
    // Another handset may have used this number since.
    this.#register();
    this.#lastHeard = undefined;
    this.#lastCall = postJson(this.#target.url, {
      message,
      ussdOperation,
      requestId: digits(18),
      sessionId: this.#sessionId,
      encoding: BENGALI.test(message) ? '16' : '440',
      sourceAddress: this.#address,
      applicationId: this.#platform.options.applicationId,
      version: '1.0',
    });
    return this.repeat();
  }

  #hear({ message, operation, chargingAmount, problem }: Delivery, raw: RawExchange): Heard {
    if (problem) throw fault(problem, raw);
    this.#lastHeard = {
      text: message,
      open: operation !== 'mt-fin',
      charge: chargingAmount === undefined ? undefined : { amount: chargingAmount },
      capacity: { limit: IDEAMART_LIMIT },
      raw,
    };
    return this.#lastHeard;
  }
}
