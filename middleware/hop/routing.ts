import type { LegacyState } from '../../lib/session/legacy.js';

/** Which service a hop has been given to, by `ussdRoute` and `ussdLegacy`. */
export class Routing {
  readonly #gatewayCodes: string | readonly string[];
  #route: { code: string; id: string } | undefined;
  #legacy: LegacyState | undefined;
  #isHandedOver = false;

  /** `gatewayCodes` is the gateway's option `serviceCode`. */
  constructor(gatewayCodes: string | readonly string[] = []) {
    this.#gatewayCodes = gatewayCodes;
  }

  /** The code of the `ussdRoute` that the hop is in. */
  get route(): string | undefined {
    return this.#route?.code;
  }

  /** Names the service: the code that matched, and all codes of that route and of the routes around it. */
  get routeId(): string | undefined {
    return this.#route?.id;
  }

  /** The codes that the app has said are its own. */
  get serviceCodes(): string[] {
    return [this.route ?? [], this.#gatewayCodes].flat();
  }

  /** What the old handlers have made of this hop so far. */
  get legacy(): LegacyState | undefined {
    return this.#legacy;
  }

  /** An old handler has used the input or the dial string, and has passed the dialogue on. */
  get isHandedOver(): boolean {
    return this.#isHandedOver;
  }

  /** Gives the function that leaves the route again. */
  enterRoute(code: string, allCodes: readonly string[]): () => void {
    const outer = this.#route;
    this.#route = { code, id: `${outer?.id ?? ''}[${code} of ${allCodes.join()}]` };
    return () => (this.#route = outer);
  }

  noteLegacy(state: LegacyState): void {
    this.#legacy = state;
  }

  handOver(): void {
    this.#isHandedOver = true;
  }
}
