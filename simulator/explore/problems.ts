import { DEFAULT_MESSAGES } from '../../lib/messages.js';
import type { Sight } from './caller.js';
import type { ExploreProblem } from './types.js';

const FAILURES: string[] = [DEFAULT_MESSAGES.failure, DEFAULT_MESSAGES.pending];

/** The problems that a search has found. Each is listed once, with the first way that led to it. */
export class Problems {
  readonly all: ExploreProblem[] = [];
  readonly #known = new Set<string>();
  readonly #failure: RegExp;

  /** `failure` matches the app's own error screens. */
  constructor(failure = /(?!)/) {
    this.#failure = failure;
  }

  /** `about` names the fault, so that another way to it is not reported too. */
  add(
    kind: ExploreProblem['kind'],
    about: unknown[],
    inputs: string[],
    { name }: Sight,
    message: string,
  ): void {
    const key = JSON.stringify([kind, ...about]);
    if (this.#known.has(key)) return;
    this.#known.add(key);
    this.all.push({ kind, inputs, ...(name !== undefined && { screen: name }), message });
  }

  /** Adds an error, or an answer that nothing replied to, and tells whether it did. `from` is the screen before. */
  addFailure(sight: Sight, inputs: string[], from: { name?: string; inputs: string[] } | undefined): boolean {
    const { name, text, open, outcome, fault } = sight;
    const about = name === from?.name ? [from?.inputs, inputs.at(-1)] : [name];
    const isUnanswered =
      outcome === 'timeout' ||
      text === DEFAULT_MESSAGES.timeout ||
      fault?.message.includes('HTTP 404') === true;
    const readsAsFailure = !open && (FAILURES.includes(text) || text.search(this.#failure) >= 0);
    if (isUnanswered && from) this.add('deadEnd', about, inputs, sight, 'Nothing replied to this answer');
    else if (fault) this.add('error', about, inputs, sight, fault.message);
    else if (outcome === 'error' || isUnanswered || readsAsFailure)
      this.add('error', about, inputs, sight, `The app failed, and the caller read "${text}"`);
    else return false;
    return true;
  }
}
