import { isObject } from '../../lib/options.js';
import { warnOnce } from '../../lib/warnings.js';
import { identities } from '../hop/identity.js';

const nextIdentity = identities();

/** Tells two flows without a `name` apart. */
export class FlowIdentity {
  readonly #identity = nextIdentity();
  readonly #isNamed: boolean;

  constructor(isNamed: boolean) {
    this.#isNamed = isNamed;
  }

  /** For the state's `shownBy`. */
  mark(sessionId: string): string | undefined {
    return this.#isNamed ? undefined : this.#identity.mark(sessionId);
  }

  isOtherFlows(state: unknown, name: string, sessionId: string): boolean {
    if (this.#isNamed || !isObject(state) || state.flow !== name) return false;
    if (!this.#identity.isMarkOfOther(state.shownBy, sessionId)) return false;
    warnOnce(
      'USSD_FLOW_NAME_SHARED',
      `Two flows have the default name "${name}", and a dialogue went from one to the other. Its answer was ` +
        'dropped, but another process could not have told them apart. Give each flow its own "name".',
    );
    return true;
  }
}
