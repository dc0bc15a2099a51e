import { isObject } from '../../lib/options.js';
import { warnOnce } from '../../lib/warnings.js';

let flowsBuilt = 0;

/**
 * Tells two flows without a `name` apart, as far as one process can. Their states look alike, so the answer to
 * one's screen could run the other's action. A flow that was built after the screen was shown is a deploy.
 */
export class FlowIdentity {
  readonly #number = ++flowsBuilt;
  readonly #isNamed: boolean;

  constructor(isNamed: boolean) {
    this.#isNamed = isNamed;
  }

  /** For the state's `shownBy`. */
  mark(sessionId: string): string | undefined {
    return this.#isNamed || flowsBuilt === 1 ? undefined : [sessionId, this.#number, flowsBuilt].join(' ');
  }

  isOtherFlows(state: unknown, name: string, sessionId: string): boolean {
    if (this.#isNamed || !isObject(state) || state.flow !== name || typeof state.shownBy !== 'string')
      return false;
    const [session, number, builtThen] = state.shownBy.split(' ');
    if (session !== sessionId || Number(number) === this.#number || this.#number > Number(builtThen))
      return false;
    warnOnce(
      'USSD_FLOW_NAME_SHARED',
      `Two flows have the default name "${name}", and a dialogue went from one to the other. Its answer was ` +
        'dropped, but another process could not have told them apart. Give each flow its own "name".',
    );
    return true;
  }
}
