import { isObject } from '../options.js';
import { RECORD_VERSION } from '../session/record.js';
import type { Host } from './host.js';
import type { Prompt } from './prompt.js';
import { questionAt, type Flow } from './screens.js';
import { isStops, placeAt, type Data, type FlowState, type Stop } from './state.js';

export const CONTINUE_KEY = '1';
export const START_AGAIN_KEY = '2';

const MAX_SECRETS = 3;

/**
 * The way back to where a dialogue is: each secret screen that it passed, then its present place.
 * What was learnt behind a secret returns only when that secret is answered again.
 */
export class Resumption<Req> {
  readonly #flow: Flow<Req>;
  readonly #host: Host<Req>;
  readonly #state: FlowState;

  constructor(flow: Flow<Req>, host: Host<Req>, state: FlowState) {
    this.#flow = flow;
    this.#host = host;
    this.#state = state;
  }

  /** What the store is to hold for this caller, if there is anything to come back to. */
  bookmark(): object | undefined {
    const { place, passed = [], ahead, unresumable } = this.#state;
    const atStart = place.screen === this.#flow.start && place.history.length === 0 && !ahead;
    if (unresumable || atStart) return undefined;
    const [here = { data: this.#host.snapshot() }, ...further] = ahead ?? [];
    return { v: RECORD_VERSION, stops: [...passed, { ...here, place }, ...further] };
  }

  /** The caller's bookmark, unless a deploy has removed one of its screens. */
  async read(): Promise<Stop[] | undefined> {
    const stored = await this.#host.readBookmark();
    if (!isObject(stored) || stored.v !== RECORD_VERSION || !isStops(stored.stops)) return undefined;
    const { stops } = stored;
    return stops.length > 0 && stops.every(({ place }) => questionAt(this.#flow, place.screen))
      ? stops
      : undefined;
  }

  /** Runs `speak` with the earlier data on the session for that moment, so that it is in the caller's language. */
  inTheirWords<Result>([first]: Stop[], speak: () => Result): Result {
    const { session } = this.#host;
    const lent = Object.keys(first?.data ?? {}).filter((name) => !(name in session));
    for (const name of lent) session[name] = first?.data[name];
    try {
      return speak();
    } finally {
      for (const name of lent) Reflect.deleteProperty(session, name);
    }
  }

  offer(): Prompt {
    const choices = [
      { key: CONTINUE_KEY, label: this.#host.message('continue') },
      { key: START_AGAIN_KEY, label: this.#host.message('startAgain') },
    ];
    return { text: this.#host.message('resume'), choices, closing: false };
  }

  goTo(stops: Stop[]): void {
    const [stop] = stops;
    if (!stop) return;
    Object.assign(this.#host.session, structuredClone(stop.data));
    this.#state.place = structuredClone(stop.place);
    this.#state.ahead = stops.length > 1 ? stops : undefined;
  }

  /** Notes a secret that was accepted. During a resume, it moves on if the answer led where it did before. */
  passSecret(screen: string, dataBefore: Data, next: string, acted: boolean): void {
    const state = this.#state;
    const passed = [...(state.passed ?? []), { place: placeAt(screen), data: dataBefore, next }];
    // Asking again would run the action again, and it may be a payment.
    if (acted || passed.length > MAX_SECRETS) state.unresumable = true;
    state.passed = state.unresumable ? undefined : passed;
    const [here, ...further] = state.ahead ?? [];
    state.ahead = undefined;
    if (here?.next === next) this.goTo(further);
  }
}
