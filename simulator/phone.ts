import { performance } from 'node:perf_hooks';
import { measure } from '../lib/screen/measure.js';
import { checkOptions } from '../lib/options.js';
import type { Charge } from './charge.js';
import { choicesIn } from './choices.js';
import type { EventKind, EventOptions, SimulatedEvent } from './events.js';
import { fault, HandsetError, notPossible, type Heard, type Line, type RawExchange } from './line.js';

/** What the subscriber sees, and how it got there. */
export interface HandsetScreen {
  text: string;
  /** The lines that read like `1. Label`, `1) Label` or `1:Label`, and such keys within a line. */
  choices: { key: string; label: string }[];
  /** Whether the dialogue waits for an answer. */
  open: boolean;
  /** What this reply asks the subscriber to pay. Absent on any other. */
  charge?: Charge;
  encoding: 'gsm7' | 'ucs2';
  /** In 7-bit GSM characters or UCS-2 units, as `encoding` says. */
  length: number;
  limit: number;
  durationMs: number;
  raw: RawExchange;
}

/** One subscriber's phone. A reply that the real gateway would refuse rejects with a `HandsetError`. */
export interface Handset {
  /** The latest screen. Undefined before the first, and after a cancel, a drop or a fault. */
  readonly screen: HandsetScreen | undefined;
  /** Begins a new dialogue. Default: `'*123#'`. */
  dial(code?: string): Promise<HandsetScreen>;
  send(text: string): Promise<HandsetScreen>;
  /** Leaves the dialogue. Resolves to the gateway's notice to the application, if it sends one. */
  cancel(): Promise<RawExchange | undefined>;
  /** Loses the signal, so that a flow can offer a resume. Resolves to the gateway's notice, if it sends one. */
  drop(): Promise<RawExchange | undefined>;
  /** Delivers the last request again, as a gateway that missed the reply would. */
  repeat(): Promise<HandsetScreen>;
  /** Waits for a dialogue that the application pushes. */
  receive(): Promise<HandsetScreen>;
  /** Sends the notice that reaches `onEvent`. `'ended'` also leaves an open dialogue. */
  sendEvent<Kind extends EventKind>(kind: Kind, options?: EventOptions[Kind]): Promise<RawExchange>;
}

function screenOf({ text, open, charge, capacity, raw }: Heard, durationMs: number): HandsetScreen {
  const size = measure(text, capacity);
  if (size.length > size.limit) {
    const unit = size.encoding === 'gsm7' ? 'septets' : 'UCS-2 units';
    throw fault(`the screen is too long: ${size.length} ${unit} where ${size.limit} fit`, raw);
  }
  return { text, choices: choicesIn(text), open, ...(charge && { charge }), ...size, durationMs, raw };
}

/** @internal */
export class Phone implements Handset {
  screen: HandsetScreen | undefined;
  readonly #line: Line;
  readonly #gatewayTitle: string;
  readonly #event: SimulatedEvent | undefined;
  #busy = false;

  constructor(line: Line, gatewayTitle: string, event?: SimulatedEvent) {
    this.#line = line;
    this.#gatewayTitle = gatewayTitle;
    this.#event = event;
  }

  dial(code = '*123#'): Promise<HandsetScreen> {
    return this.#show(() => this.#line.dial(code));
  }

  send(text: string): Promise<HandsetScreen> {
    return this.#show(() => {
      if (typeof text !== 'string') throw notPossible("send() takes a string, such as '1'");
      if (!this.screen?.open) throw notPossible('No dialogue is open; dial first');
      return this.#line.send(text);
    });
  }

  repeat(): Promise<HandsetScreen> {
    return this.#show(() => this.#line.repeat());
  }

  receive(): Promise<HandsetScreen> {
    return this.#show(() => this.#line.receive());
  }

  cancel(): Promise<RawExchange | undefined> {
    return this.#leave('cancel');
  }

  drop(): Promise<RawExchange | undefined> {
    return this.#leave('drop');
  }

  async #leave(how: 'cancel' | 'drop'): Promise<RawExchange | undefined> {
    const open = this.#busy || this.screen?.open;
    this.screen = undefined;
    try {
      return open ? await this.#line[how]() : undefined;
    } catch (error) {
      throw this.#explain(error);
    }
  }

  async sendEvent<Kind extends EventKind>(
    kind: Kind,
    options: EventOptions[Kind] = {},
  ): Promise<RawExchange> {
    const event = this.#event;
    if (!event || !this.#line.sendEvent) throw notPossible(`${this.#gatewayTitle} sends no events`);
    if (kind !== event.kind) throw notPossible(`${this.#gatewayTitle} sends only the event '${event.kind}'`);
    checkOptions('sendEvent', options, event.rules);
    if (kind === 'ended' && this.screen?.open) this.screen = undefined;
    try {
      return await this.#line.sendEvent(options);
    } catch (error) {
      throw this.#explain(error, "'s event was not taken by an onEvent or a route");
    }
  }

  async #show(step: () => Promise<Heard>): Promise<HandsetScreen> {
    if (this.#busy) throw notPossible('The handset still waits for a screen; await each step');
    this.#busy = true;
    const start = performance.now();
    try {
      const heard = await step();
      return (this.screen = screenOf(heard, performance.now() - start));
    } catch (error) {
      if (!(error instanceof HandsetError && error.code === 'USSD_NOT_POSSIBLE')) this.screen = undefined;
      throw this.#explain(error);
    } finally {
      this.#busy = false;
    }
  }

  #explain(error: unknown, outcome = ' would end the dialogue'): unknown {
    if (!(error instanceof HandsetError) || error.code !== 'USSD_PROTOCOL_FAULT') return error;
    return fault(`${this.#gatewayTitle}${outcome}: ${error.message}`, error.raw);
  }
}
