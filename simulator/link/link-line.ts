import {
  fault,
  notPossible,
  reading,
  type Heard,
  type Line,
  type RawExchange,
  type Subscriber,
} from '../line.js';
import { Mailbox } from '../mailbox.js';
import type { TcpCentre } from './tcp-centre.js';

/** Why the centre gives a dialogue up. */
export type Leaving = 'cancel' | 'drop' | 'timeout' | 'fault';

export type Screen = Omit<Heard, 'raw'>;

/** One dialogue at a centre. What sends a PDU gives it back, described. */
export interface Call<Item> {
  readonly inbox: Mailbox<Item | 'lost' | 'cancelled'>;
  readonly closed: boolean;
  /** The dial string first, unless the dialogue was pushed; then each answer. */
  say(text: string): string;
  /** Empty where the centre sends nothing. */
  abort(why: Leaving): string;
  describe(item: Item): string;
  /** Undefined while the screen is still to come. Throws what the centre would refuse. */
  read(item: Item): Screen | undefined;
}

/** A subscriber of a simulated centre. */
export class LinkLine<Item> implements Line {
  /** The dialogues that the application has begun. */
  readonly pushes = new Mailbox<Call<Item>>();
  readonly #centre: TcpCentre;
  readonly #timeoutMs: number;
  readonly #open: () => Call<Item>;
  #call: Call<Item> | undefined;

  constructor(centre: TcpCentre, { timeoutMs }: Subscriber, open: () => Call<Item>) {
    this.#centre = centre;
    this.#timeoutMs = timeoutMs;
    this.#open = open;
  }

  async dial(code: string): Promise<Heard> {
    await this.cancel();
    await this.#centre.bound(this.#timeoutMs);
    this.#call = this.#open();
    return this.send(code);
  }

  send(text: string): Promise<Heard> {
    if (!this.#call) throw notPossible('No dialogue is open; dial first');
    return this.#listen(this.#call, this.#call.say(text));
  }

  cancel(): Promise<RawExchange | undefined> {
    return this.#leave('cancel');
  }

  drop(): Promise<RawExchange | undefined> {
    return this.#leave('drop');
  }

  #leave(why: Leaving): Promise<RawExchange | undefined> {
    const call = this.#call;
    this.#call = undefined;
    call?.inbox.put('cancelled');
    const request = call?.closed === false && call.abort(why);
    return Promise.resolve(request ? { request, response: '' } : undefined);
  }

  repeat(): Promise<Heard> {
    throw notPossible('A centre never repeats a PDU, since TCP delivers each once');
  }

  async receive(): Promise<Heard> {
    const call = await this.pushes.take(this.#timeoutMs);
    if (!call) throw fault(`no push came within ${this.#timeoutMs} ms`);
    await this.cancel();
    this.#call = call;
    return this.#listen(call, '');
  }

  async #listen(call: Call<Item>, request: string): Promise<Heard> {
    const raw = { request, response: '' };
    try {
      for (;;) {
        const item = await this.#next(call, raw);
        raw.response += `${raw.response && '\n\n'}${call.describe(item)}`;
        const screen = reading(raw, () => call.read(item));
        if (screen) return { ...screen, raw };
      }
    } catch (error) {
      if (!call.closed) call.abort('fault');
      throw error;
    }
  }

  async #next(call: Call<Item>, raw: RawExchange): Promise<Item> {
    const item = await call.inbox.take(this.#timeoutMs);
    if (item === 'cancelled') throw notPossible('The dialogue was cancelled');
    if (item === 'lost') throw fault('the link was lost', raw);
    if (item !== undefined) return item;
    call.abort('timeout');
    throw fault(`no answer within ${this.#timeoutMs} ms`, raw);
  }
}
