// Takes a handset to any place in the menus, and says what it saw there.
import { randomInt } from 'node:crypto';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { RequestListener } from 'node:http';
import { OFFER_SCREEN } from '../../lib/flow/names.js';
import type { UssdHopEvent } from '../../lib/hop/events.js';
import { DEFAULT_MESSAGES } from '../../lib/messages.js';
import { sleep } from '../../lib/timers.js';
import { GATEWAYS, handset, type AnyCentre, type GatewayName, type HandsetOptions } from '../handset.js';
import { HandsetError } from '../line.js';
import type { Handset, HandsetScreen } from '../phone.js';
import type { ExploreOptions } from './types.js';

const CHANNEL = 'express-ussd:hop';
/** Where a screen travels by a call of its own, the hop ends just after the handset has it. */
const EVENT_MS = 100;
const START_AGAIN_KEY = '2';
const NUMBERS = 1_000_000;

/** A screen, with what the app's own event tells of it if the app is in this process. */
export interface Sight extends Pick<HandsetScreen, 'text' | 'open' | 'choices'> {
  name?: string | undefined;
  outcome?: UssdHopEvent['outcome'] | undefined;
  /** The gateway refused the reply, or got none. */
  fault?: HandsetError;
}

let lastNumber = randomInt(NUMBERS);

export class Caller {
  readonly #target: RequestListener | string | AnyCentre;
  readonly #options: HandsetOptions & { gateway: GatewayName };
  readonly #code: string;
  readonly #msisdn: ExploreOptions['msisdn'];
  #phone: Handset | undefined;
  /** The answers of the present dialogue, and the screen after them. */
  #inputs: string[] = [];
  #sight: Sight | undefined;
  #onEvent: ((event: UssdHopEvent) => void) | undefined;
  #hearsEvents: boolean | undefined;

  constructor(
    target: RequestListener | string | AnyCentre,
    options: HandsetOptions & { gateway: GatewayName },
    { code = '*123#', msisdn }: Pick<ExploreOptions, 'code' | 'msisdn'>,
  ) {
    this.#target = target;
    this.#options = options;
    this.#code = code;
    this.#msisdn = msisdn;
    subscribe(CHANNEL, this.#listen);
  }

  async close(): Promise<void> {
    await this.#hangUp();
    unsubscribe(CHANNEL, this.#listen);
  }

  /** The screen after these answers, or the one on which the dialogue ended before them. */
  async goTo(inputs: readonly string[]): Promise<Sight> {
    const isOnTheWay = this.#inputs.every((input, place) => input === inputs[place]);
    let sight = isOnTheWay && this.#sight ? this.#sight : await this.#dial();
    for (const input of inputs.slice(this.#inputs.length)) {
      if (!sight.open) break;
      this.#inputs.push(input);
      sight = await this.#see((phone) => phone.send(input));
    }
    return (this.#sight = sight);
  }

  /** The last input was refused, so the dialogue is where it was before that. */
  forgetRefusal(before: Sight): void {
    this.#inputs.pop();
    this.#sight = before;
  }

  /** Has the next `goTo()` dial, even for the place that the caller is at. */
  forgetPlace(): void {
    this.#sight = undefined;
  }

  readonly #listen = (message: unknown): void => {
    const event = message as UssdHopEvent;
    if (event.gateway === this.#options.gateway && event.type !== 'abort') this.#onEvent?.(event);
  };

  async #hangUp(): Promise<void> {
    await this.#phone?.cancel().catch(() => undefined);
  }

  /** A new number has no resume, lockout or remembered language from an earlier dial. */
  async #number(): Promise<string> {
    if (typeof this.#msisdn === 'function') return this.#msisdn();
    const ending = String(++lastNumber % NUMBERS).padStart(6, '0');
    return this.#msisdn ?? GATEWAYS[this.#options.gateway].msisdn.slice(0, -6) + ending;
  }

  async #dial(): Promise<Sight> {
    await this.#hangUp();
    this.#phone = handset(this.#target, { ...this.#options, msisdn: await this.#number() });
    this.#inputs = [];
    const first = await this.#see((phone) => phone.dial(this.#code));
    const isOffer = first.name === OFFER_SCREEN || first.text.startsWith(DEFAULT_MESSAGES.resume);
    return isOffer ? this.#see((phone) => phone.send(START_AGAIN_KEY)) : first;
  }

  async #see(step: (phone: Handset) => Promise<HandsetScreen>): Promise<Sight> {
    let event: UssdHopEvent | undefined;
    const heard = new Promise((resolve) => (this.#onEvent = (given) => resolve((event = given))));
    try {
      const { text, open, choices } = await step(this.#phone as Handset);
      if (!event && this.#hearsEvents !== false) await Promise.race([heard, sleep(EVENT_MS)]);
      this.#hearsEvents ??= event !== undefined;
      return { text, open, choices, name: event?.screen, outcome: event?.outcome };
    } catch (error) {
      if (!(error instanceof HandsetError) || error.code === 'USSD_UNREACHABLE') throw error;
      return {
        text: '',
        open: false,
        choices: [],
        name: event?.screen,
        outcome: event?.outcome,
        fault: error,
      };
    }
  }
}
