import { AsyncResource } from 'node:async_hooks';
import type { InDoubt } from '../../lib/errors.js';
import { atMost, nextTurn } from '../../lib/timers.js';
import type { WorkCounter } from '../../lib/work-counter.js';
import type { HopErrors } from './hop-errors.js';

/** How long `onError` is waited for. */
const REPORT_MS = 1000;
/** How long a shutdown waits for a handler whose signal is aborted. */
const GRACE_MS = 5000;

type Work = () => unknown;

/** What one hop must do before the process may stop, or be frozen. */
export class PendingWork {
  readonly #counter: WorkCounter;
  readonly #errors: HopErrors;
  /** On a host that freezes the process: the deadline, as a `performance.now()` time. */
  readonly #delayEndUntil: number | undefined;
  readonly #pending: Promise<unknown>[] = [];
  #afterReply: Work[] | undefined;
  /** Whether the work of `after()` is to run. Undefined until the hop is over. */
  #due: boolean | undefined;
  /** For each handler that still runs, the function that starts its grace period. */
  #handlers: Set<() => void> | undefined;
  #signalled = false;

  constructor(counter: WorkCounter, errors: HopErrors, delayEndUntil: number | undefined) {
    this.#counter = counter;
    this.#errors = errors;
    this.#delayEndUntil = delayEndUntil;
    counter.start();
  }

  get hasAfterWork(): boolean {
    return this.#afterReply !== undefined;
  }

  /** The library's own work, which has started. The hop is not finished without it. */
  waitFor(work: Promise<unknown>): void {
    this.#pending.push(work);
  }

  report(error: unknown, inDoubt?: InDoubt): void {
    const reporting = this.#errors.report(error, inDoubt);
    if (this.#delayEndUntil !== undefined) this.waitFor(atMost(REPORT_MS, reporting));
  }

  /** `res.ussd.after()`. */
  after(work: Work): void {
    if (typeof work !== 'function')
      throw new TypeError('res.ussd.after() takes a function, such as () => sendSms(), and not its promise');
    if (this.#due === undefined) (this.#afterReply ??= []).push(AsyncResource.bind(work));
    else if (this.#due) this.run(work);
  }

  /** Starts work of the app's. A shutdown waits for it, and a delayed response does until the deadline. */
  run(work: Work): void {
    this.#counter.start();
    const done = new Promise((resolve) => resolve(work()))
      .catch((error: unknown) => atMost(REPORT_MS, this.#errors.report(error)))
      .finally(() => this.#counter.finish());
    if (this.#delayEndUntil !== undefined)
      this.waitFor(atMost(Math.max(0, this.#delayEndUntil - performance.now()), done));
  }

  /** Makes a shutdown wait for a handler, which may go on after its reply. */
  followHandler(handler: Promise<unknown>): void {
    const handlers = (this.#handlers ??= new Set());
    const finish = (): void => {
      if (handlers.delete(startGrace)) this.#counter.finish();
    };
    const startGrace = (): void => void atMost(GRACE_MS, handler).then(finish);
    this.#counter.start();
    handlers.add(startGrace);
    handler.then(finish, finish);
    if (this.#signalled) startGrace();
  }

  /** `req.ussd.signal` is aborted. */
  signal(): void {
    if (this.#signalled) return;
    this.#signalled = true;
    for (const startGrace of this.#handlers ?? []) startGrace();
  }

  /**
   * The hop is over. Starts the work of `after()` if it is `due`. When nothing is pending, it runs `last`, and then
   * calls `settle`.
   */
  conclude(due: boolean, last: Work | undefined, settle: () => void): void {
    this.#due = due;
    const waiting = due ? this.#afterReply : undefined;
    // A turn later, so that work which blocks cannot keep the reply in a socket's buffer.
    if (waiting) this.waitFor(new Promise(nextTurn).then(() => waiting.forEach((work) => this.run(work))));
    this.#whenSettled(last, settle);
  }

  #whenSettled(last: Work | undefined, settle: () => void): void {
    if (this.#pending.length > 0) {
      void Promise.allSettled(this.#pending.splice(0)).then(() => this.#whenSettled(last, settle));
    } else if (last) {
      this.run(last);
      this.#whenSettled(undefined, settle);
    } else {
      settle();
      this.#counter.finish();
    }
  }
}
