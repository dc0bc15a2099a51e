import { toError, withDoubt, type InDoubt } from '../../lib/errors.js';
import { maskError, SHORTEST_SECRET } from '../../lib/mask.js';
import { plainAnswer } from '../../lib/screen/keys.js';
import type { UssdRequest } from '../types.js';
import { report } from './report.js';
import type { Settings } from './settings.js';

/** As it was typed, and as the app's code is likely to have it. */
function spellingsOf(secret: string): string[] {
  const plain = plainAnswer(secret);
  const asNumber = /^\d+$/.test(plain) ? plain.replace(/^0+/, '') : '';
  const inUrl = new URLSearchParams({ '': secret }).toString().slice(1);
  const spellings = [secret.trim(), plain, inUrl, inUrl.replaceAll('*', '%2A')];
  return plain === '' ? [] : [...spellings, ...(asNumber.length < SHORTEST_SECRET ? [] : [asNumber])];
}

/** Makes one hop's errors fit to hand to `onError` or to `next()`. */
export class HopErrors {
  readonly #req: UssdRequest;
  readonly #settings: Settings;
  readonly #screen: () => string | undefined;
  readonly #secrets: (() => string | undefined)[] = [];

  constructor(req: UssdRequest, settings: Settings, screen: () => string | undefined) {
    this.#req = req;
    this.#settings = settings;
    this.#screen = screen;
  }

  report(thrown: unknown, inDoubt?: InDoubt): Promise<unknown> {
    const error = this.prepare(thrown);
    const { options, log } = this.#settings;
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
