import { toError, withDoubt, type HopError, type InDoubt } from '../../lib/errors.js';
import { maskError, spellingsOf } from '../../lib/mask.js';
import type { UssdRequest } from '../types.js';
import { report } from './report.js';
import type { Settings } from './settings.js';

/** Makes one hop's errors fit to hand to `onError` or to `next()`. */
export class HopErrors {
  readonly #req: UssdRequest;
  readonly #settings: Settings;
  readonly #screen: () => string | undefined;
  readonly #secrets: (() => string | undefined)[] = [];
  #inDoubt: InDoubt | undefined;

  constructor(req: UssdRequest, settings: Settings, screen: () => string | undefined) {
    this.#req = req;
    this.#settings = settings;
    this.#screen = screen;
  }

  /** The payment that this hop has reported as in doubt. */
  get inDoubt(): InDoubt | undefined {
    return this.#inDoubt;
  }

  report(thrown: unknown, inDoubt?: InDoubt): Promise<unknown> {
    const error = this.prepare(thrown);
    const { options, log } = this.#settings;
    this.#inDoubt ??= inDoubt ?? (error as HopError).inDoubt;
    return report(inDoubt ? withDoubt(error, inDoubt) : error, this.#req, options.onError, log);
  }

  /** `secret` is read only if there is an error. */
  hide(secret: () => string | undefined): void {
    this.#secrets.push(secret);
  }

  /** Masks the typed secrets, and names the flow's screen. */
  prepare(thrown: unknown): Error {
    const secrets = this.#secrets.flatMap((secret) => spellingsOf(secret() ?? ''));
    const error = maskError(toError(thrown), secrets);
    const screen = this.#screen();
    if (screen !== undefined && !('screen' in error)) Reflect.set(error, 'screen', screen);
    return error;
  }
}
