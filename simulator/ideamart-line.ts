import { IDEAMART_LIMIT, type Platform } from './ideamart-platform.js';
import { fault, type Heard, type Subscriber } from './line.js';
import { digits, postJson, readJson } from './networks/network.js';
import { SendLine } from './send-line.js';
import type { Delivery } from './send-platform.js';
import type { Target } from './target.js';

export const IDEAMART = { title: 'Ideamart', timeoutMs: 10_000, networks: {}, msisdn: '94770000001' };

const BENGALI = /\p{Script=Bengali}/u;

export class IdeamartLine extends SendLine<Platform> {
  constructor(platform: Platform, target: Target, subscriber: Subscriber) {
    super(platform, target, subscriber, `tel:${subscriber.msisdn}`);
  }

  dial(code: string): Promise<Heard> {
    this.open(digits(18));
    return this.#notify('mo-init', code);
  }

  send(text: string): Promise<Heard> {
    return this.#notify('mo-cont', text);
  }

  cancel(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  drop(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async receive(): Promise<Heard> {
    const delivery = await this.pushes.take(this.subscriber.timeoutMs);
    if (!delivery) throw fault(`no mt-init came within ${this.subscriber.timeoutMs} ms`);
    this.open(delivery.sessionId);
    return this.hear(delivery, { request: '', response: delivery.raw });
  }

  protected checkReceipt(body: string): void {
    if (readJson(body).statusCode !== 'S1000') throw fault('the receipt must say S1000');
  }

  protected read({ text, fields: { ussdOperation, chargingAmount } }: Delivery): Omit<Heard, 'raw'> {
    return {
      text,
      open: ussdOperation !== 'mt-fin',
      charge: typeof chargingAmount === 'string' ? { amount: chargingAmount } : undefined,
      capacity: { limit: IDEAMART_LIMIT },
    };
  }

  #notify(ussdOperation: string, message: string): Promise<Heard> {
    return this.call(
      postJson(this.target.url, {
        message,
        ussdOperation,
        requestId: digits(18),
        sessionId: this.sessionId,
        encoding: BENGALI.test(message) ? '16' : '440',
        sourceAddress: this.address,
        applicationId: this.platform.options.applicationId,
        version: '1.0',
      }),
    );
  }
}
