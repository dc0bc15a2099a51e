import { AsyncResource } from 'node:async_hooks';
import { atMost, nextTurn } from '../../lib/timers.js';
import type { UssdRequest } from '../types.js';
import type { HopErrors } from './hop-errors.js';
import { report } from './report.js';
import type { Settings } from './settings.js';

/** How long `onError` is waited for. */
const REPORT_MS = 1000;
/** How long a shutdown waits for a handler whose signal is aborted. */
const GRACE_MS = 5000;

type Work = () => unknown;

/** What one hop must do before the process may stop, or be frozen. */
export class OwedWork {
  readonly #req: UssdRequest;
  readonly #settings: Settings;
  readonly #errors: HopErrors;
  /** Where the response is held against a freeze: the deadline, as a `performance.now()` time. */
  readonly #heldUntil: number | undefined;
  readonly #owed: Promise<unknown>[] = [];
  #afterReply: Work[] | undefined;
  /** Undefined until the hop is over. */
  #due: boolean | undefined;
  /** For each handler that still runs, what starts its last seconds. */
  #handlers: Set<() => void> | undefined;
  #signalled = false;

  constructor(req: UssdRequest, settings: Settings, errors: HopErrors, heldUntil: number | undefined) {
    this.#req = req;
    this.#settings = settings;
    this.#errors = errors;
    this.#heldUntil = heldUntil;
    settings.running.start();
  }

  get hasAfterWork(): boolean {
    return this.#afterReply !== undefined;
  }

  /** The library's own work, which has started. The hop is not finished without it. */
  add(work: Promise<unknown>): void {
    this.#owed.push(work);
  }

  report(error: unknown): void {
    const reporting = report(this.#errors.prepare(error), this.#req, this.#settings.options.onError);
    if (this.#heldUntil !== undefined) this.add(atMost(REPORT_MS, reporting));
  }

  /** `res.ussd.after()`. */
  after(work: Work): void {
    if (typeof work !== 'function')
      throw new TypeError('res.ussd.after() takes a function, such as () => sendSms(), and not its promise');
    if (this.#due === undefined) (this.#afterReply ??= []).push(AsyncResource.bind(work));
    else if (this.#due) this.run(work);
  }

  /** Starts work of the app's. A shutdown waits for it, and a held response does until the deadline. */
  run(work: Work): void {
    const { running, options } = this.#settings;
    running.start();
    const done = new Promise((resolve) => resolve(work()))
      .catch((error: unknown) =>
        atMost(REPORT_MS, report(this.#errors.prepare(error), this.#req, options.onError)),
      )
      .finally(() => running.finish());
    if (this.#heldUntil !== undefined)
      this.add(atMost(Math.max(0, this.#heldUntil - performance.now()), done));
  }

  /** Makes a shutdown wait for a handler, which may go on after its reply. */
  follow(handler: Promise<unknown>): void {
    const { running } = this.#settings;
    const handlers = (this.#handlers ??= new Set());
    const finish = (): void => {
      if (handlers.delete(limit)) running.finish();
    };
    const limit = (): void => void atMost(GRACE_MS, handler).then(finish);
    running.start();
    handlers.add(limit);
    handler.then(finish, finish);
    if (this.#signalled) limit();
  }

  /** `req.ussd.signal` is aborted. */
  signal(): void {
    if (this.#signalled) return;
    this.#signalled = true;
    for (const limit of this.#handlers ?? []) limit();
  }

  /** The hop is over. Starts the work of `after()` if it is `due`, and calls `settle` when nothing is owed. */
  conclude(due: boolean, settle: () => void): void {
    this.#due = due;
    const waiting = due ? this.#afterReply : undefined;
    // A turn later, so that work which blocks cannot keep the reply in a socket's buffer.
    if (waiting) this.add(new Promise(nextTurn).then(() => waiting.forEach((work) => this.run(work))));
    this.#whenPaid(settle);
  }

  #whenPaid(settle: () => void): void {
    if (this.#owed.length > 0) {
      void Promise.allSettled(this.#owed.splice(0)).then(() => this.#whenPaid(settle));
      return;
    }
    settle();
    this.#settings.running.finish();
  }
}
