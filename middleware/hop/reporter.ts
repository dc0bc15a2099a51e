import { UssdError, withDoubt, type InDoubt } from '../../lib/errors.js';
import { isInDoubt, type HopEvent, type HopState } from '../../lib/hop/state.js';
import type { Dialogue } from '../../lib/session/dialogue.js';
import { atMost } from '../../lib/timers.js';
import type { PendingWork } from './pending-work.js';

/** How long a shutdown waits to learn why a repeat met its deadline. */
const EXPLAIN_MS = 1500;

/** Decides what `onError` is told of a hop's events. A payment in doubt is reported once, with its key. */
export class Reporter {
  readonly #work: PendingWork;
  /** The action that has started, until it has been reported or has failed. */
  #action: InDoubt | undefined;
  #doubt: Error | undefined;

  constructor(work: PendingWork) {
    this.#work = work;
  }

  noteAction(action: InDoubt): void {
    this.#action = action;
  }

  /** For an error that leaves the outcome unknown. It is reported even if the app catches it. */
  noteDoubt(error: Error, idempotencyKey: string): Error {
    return (this.#doubt = withDoubt(error, this.#action ?? { idempotencyKey, screen: undefined }));
  }

  /** The caller may not have got the screen. A link can learn of that after the hop is over. */
  reportLostScreen(error: Error): void {
    this.#work.report(error, this.#action);
    this.#action = undefined;
  }

  /** `error` is what the hop's table has to report for the event, if anything. */
  afterEvent(
    state: HopState,
    event: HopEvent,
    error: Error | undefined,
    dialogue: Dialogue | undefined,
  ): void {
    if (event.name === 'actionFailed') this.#action = undefined;
    if (this.#action && isInDoubt(state)) {
      const message =
        'The dialogue or its connection was gone before the outcome of its action could be shown';
      const cause = error ?? (event.name === 'http' ? event.error : undefined);
      this.reportLostScreen(cause ?? new UssdError('USSD_SCREEN_LOST', message));
    } else if (this.#action && state.phase === 'over' && (this.#doubt ?? state.threw)) {
      const message = "The hop failed after its action had started, and the app's own code answered";
      this.reportLostScreen(this.#doubt ?? new UssdError('USSD_SCREEN_LOST', message));
    } else if (error && event.name === 'deadline' && dialogue?.waitsForOtherHop) {
      // Whether that hop is slow or dead shows when its lock lapses.
      const explaining = dialogue.explainWait().then((explained) => this.#work.report(explained));
      this.#work.waitFor(atMost(EXPLAIN_MS, explaining));
    } else if (error) this.#work.report(error);
  }
}
