import createDebug from 'debug';
import type { Request, Response } from 'express';
import { toError, UssdError } from '../../lib/errors.js';
import type { Hop } from '../../lib/hop/hop.js';
import { hopChannel, type Outcome, type UssdHopEvent } from '../../lib/hop/events.js';
import { closingDisplay, screenOf, type Display, type Reply, type Screen } from '../../lib/screen/display.js';
import { Composer } from './composer.js';
import { toDictionaryMode } from '../request/dictionary-mode.js';
import { RequestUssd } from './request-ussd.js';
import { report } from './report.js';
import type { Settings } from './settings.js';
import type { UssdHop, UssdRequest } from '../types.js';

/** How a hop's reply travels. */
export interface Transport {
  /** Ends the HTTP response. */
  answer(screen: Screen): void;
  /** Carries the screen, where the response does not. */
  send?(screen: Screen): Promise<void>;
  /** Nobody reads the HTTP response, so an ordinary HTTP answer cannot stand for a screen. */
  inProcess?: boolean;
  /** The application began the dialogue, and waits to hear how its first hop went. */
  push?: { data: unknown; settle(error: Error | undefined): void };
}

/** What a session does at each way that a hop can finish. */
export interface Keeper {
  /** When the store call that is now awaited began. */
  readonly waitingSince: number | undefined;
  /** What to say while another hop's action on this dialogue has no outcome. */
  readonly pending: Display | undefined;
  /** Stores the reply, before it leaves. */
  save(display: Display): Promise<void>;
  /** The subscriber has been shown this closing screen without waiting for the store. */
  close(display: Display): Promise<void>;
  /** The dialogue stays as it was, though the caller may have been `shown` something else. */
  leave(shown: boolean): Promise<void>;
  /** The dialogue is gone while its handler runs, and an abort follows. */
  abandon(): Promise<void>;
  /** The gateway refused the saved screen. */
  undelivered(): Promise<void>;
}

const debug = createDebug('express-ussd');
const EXCHANGE = Symbol('express-ussd');
const ACKNOWLEDGEMENT = closingDisplay('');
const STORE_MARGIN_MS = 250;

export function runningHop(req: Request): RunningHop | undefined {
  return (req as { [EXCHANGE]?: RunningHop })[EXCHANGE];
}

/** One hop, from `req.ussd` to its one reply: the handler's, or a closing screen by the deadline. */
export class RunningHop {
  readonly req: UssdRequest;
  readonly hop: Hop;
  readonly view: RequestUssd;
  readonly settings: Settings;
  readonly transport: Transport;
  readonly composer: Composer;
  /** A `performance.now()` time. */
  readonly deadline: number;
  keeper: Keeper | undefined;
  /** The name of the flow's screen that the dialogue is on. */
  screen: string | undefined;
  /** A handler failed, perhaps after its side effects. */
  threw = false;
  /** A flow's action has started, and has not said that it failed. */
  acted = false;
  /** By the clock. */
  readonly arrivedAt = Date.now();
  readonly #res: Response;
  readonly #start = performance.now();
  #timer: NodeJS.Timeout;
  #phase: 'waiting' | 'replied' | 'saving' | 'over' = 'waiting';
  #handlerReplied = false;
  #pending: { display: Display; outcome: Outcome } | undefined;
  #failure: Error | undefined;
  #controller: AbortController | undefined;
  #abortReason: Error | undefined;

  constructor(req: Request, res: Response, settings: Settings, hop: Hop, transport: Transport) {
    this.req = req as UssdRequest;
    this.#res = res;
    this.hop = hop;
    this.settings = settings;
    this.transport = transport;
    this.view = new RequestUssd(settings.source.name, hop, () => this.#signal());
    this.view.pushed = transport.push?.data;
    this.composer = new Composer(this.req, settings);

    toDictionaryMode(res, 'sendDate');
    (req as { [EXCHANGE]?: RunningHop })[EXCHANGE] = this;
    req.ussd = this.view as UssdHop;
    res.ussd = {
      menu: (text, choices) => this.#reply({ text, choices, closing: false }),
      end: (text) => this.#reply({ text, closing: true }),
    };

    const deadlineMs = settings.options.deadlineMs ?? settings.source.deadlineMs;
    const margin = Math.min(STORE_MARGIN_MS, Math.floor(deadlineMs / 5));
    this.deadline = this.#start + deadlineMs;
    this.#timer = setTimeout(() => this.#nearDeadline(margin), deadlineMs - margin);
    settings.running.start();
    // A caller that hangs up may repeat its request, so the hop runs on and its reply is stored.
    res.on('close', () => {
      if (!this.over && res.headersSent) this.#answeredOverHttp();
    });
  }

  get over(): boolean {
    return this.#phase === 'over';
  }

  /** The dialogue is over or gone, so nothing more should be done for it. */
  get unwanted(): boolean {
    return this.over || this.#abortReason !== undefined || performance.now() >= this.deadline;
  }

  report(error: unknown): void {
    report(error, this.req, this.settings.options.onError);
  }

  /** Tells a running handler that nobody waits for it any more. */
  abortSignal(reason: Error = new DOMException('The dialogue is gone', 'AbortError')): void {
    this.#abortReason ??= reason;
    this.#controller?.abort(reason);
  }

  /** The dialogue is gone, and the hop waits no longer for its handler. */
  drop(): void {
    if (this.over) return;
    this.abortSignal();
    if (this.#phase !== 'waiting' || this.#res.headersSent) return;
    this.finish(screenOf(ACKNOWLEDGEMENT), 'dropped', { resend: false, closing: this.keeper?.abandon() });
  }

  /** An error reached the error handler. A closing screen that a handler gave first still stands. */
  fail(error: unknown): void {
    // A handler that gives up on its signal has nothing new to tell.
    const signalled = this.#abortReason && [error, toError(error).cause].includes(this.#abortReason);
    if (!signalled) this.report(error);
    if (this.over || this.#phase === 'saving' || this.#pending?.display.closing) return;
    this.#failure = toError(error);
    this.#queue(this.#apology('failure'), 'error');
  }

  /** Closes the dialogue at once, without waiting for the store. */
  closeNow(error: Error, outcome: 'error' | 'timeout'): void {
    if (this.over) return;
    if (this.#res.headersSent) return this.#answeredOverHttp();
    this.report(error);
    this.abortSignal(error);
    this.#failure = error;
    // "Sent" is truer than "Sorry" when only the saving of it failed.
    const said = this.#phase === 'saving' ? this.#pending?.display : undefined;
    const display =
      said && !screenOf(said).open ? said : this.#apology(outcome === 'error' ? 'failure' : 'timeout');
    this.finish(screenOf(display), outcome, { closing: this.keeper?.close(display) });
  }

  /** Answers the gateway. With `resend: false`, a screen that travels by a separate call stays unsent. */
  finish(
    screen: Screen,
    outcome: Outcome,
    { resend = true, closing }: { resend?: boolean; closing?: Promise<void> } = {},
  ): void {
    if (this.over) return;
    if (this.#res.headersSent) return this.#answeredOverHttp();
    const acknowledges = this.hop.type === 'abort';
    try {
      this.transport.answer(acknowledges ? screenOf(ACKNOWLEDGEMENT) : screen);
    } catch (error) {
      this.report(error);
      this.#res.statusCode = 500;
      this.#res.end();
      this.#failure = toError(error);
      return this.#conclude('error', closing ?? this.keeper?.close(this.#apology('failure')));
    }
    // Nobody dialled a push that failed, so nobody is told "Sorry".
    const silent = acknowledges || !resend || (this.transport.push && this.#failure);
    const sending = silent || !this.transport.send ? undefined : this.#send(screen);
    this.#conclude(outcome, closing, sending);
  }

  /** "Sorry" would have the caller try again, so it is not said once an action may have taken effect. */
  #apology(name: 'failure' | 'timeout'): Display {
    return this.acted
      ? this.composer.pendingFor(name)
      : (this.keeper?.pending ?? this.composer.closing(name));
  }

  #signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#abortReason) this.#controller.abort(this.#abortReason);
    return this.#controller.signal;
  }

  #reply(reply: Reply): void {
    if (this.over && this.#abortReason) return;
    if (this.#handlerReplied || (this.#res.headersSent && !this.#failure)) {
      throw new UssdError(
        'USSD_ALREADY_REPLIED',
        'This hop already has its reply; call menu() or end() once, then return',
      );
    }
    if (this.#phase === 'waiting') {
      if (this.hop.type === 'abort') this.#queue(ACKNOWLEDGEMENT, 'aborted');
      else this.#queue(this.composer.compose(reply), reply.closing ? 'end' : 'menu');
    }
    this.#handlerReplied = true;
  }

  /** The reply leaves a turn later, so that a handler's remaining lines can still change the session, or throw. */
  #queue(display: Display, outcome: Outcome): void {
    if (this.#phase === 'waiting') setImmediate(() => this.#dispatch());
    this.#phase = 'replied';
    this.#pending = { display, outcome };
  }

  #dispatch(): void {
    if (this.over || !this.#pending) return;
    if (this.#res.headersSent) return this.#answeredOverHttp();
    // A handler that blocked the event loop gets here before the timer does.
    if (performance.now() > this.deadline) return this.#expire();
    const { display, outcome } = this.#pending;
    if (!this.keeper) return this.finish(screenOf(display), outcome);
    this.#phase = 'saving';
    this.keeper.save(display).then(
      () => this.finish(screenOf(display), outcome),
      (error: unknown) => this.closeNow(toError(error), 'error'),
    );
  }

  #nearDeadline(margin: number): void {
    const since = this.keeper?.waitingSince;
    if (since !== undefined && performance.now() - since >= margin) {
      const error = new UssdError(
        'USSD_STORE_FAILED',
        'The session store did not answer in time; check its health',
      );
      return this.closeNow(error, 'error');
    }
    this.#timer = setTimeout(() => this.#expire(), Math.max(0, this.deadline - performance.now()));
  }

  #expire(): void {
    const limit = Math.round(this.deadline - this.#start);
    const advice = 'make sure every path calls res.ussd.menu() or end(), and do slow work after the reply';
    this.closeNow(new UssdError('USSD_DEADLINE', `No reply within ${limit} ms; ${advice}`), 'timeout');
  }

  #answeredOverHttp(): void {
    const { inProcess, push } = this.transport;
    const status = this.#res.statusCode;
    // After a failure a payment may have gone through, so the gateway's retry must not reach the handler.
    const failed = this.threw || this.acted || status >= 500 || this.#phase !== 'waiting';
    if (!failed && (!inProcess || this.hop.type === 'abort'))
      return this.#conclude('http', this.keeper?.leave(status < 300));
    const display = this.#apology('failure');
    if (inProcess && this.hop.type !== 'abort') {
      const advice =
        "check the option path, headers for the app's own authentication, and ussdErrorHandler()";
      this.#failure = new UssdError(
        'USSD_HTTP_ANSWER',
        `The app answered HTTP ${status}, not a screen; ${advice}`,
      );
      if (!push) {
        this.report(this.#failure);
        void this.#send(screenOf(display));
      }
    }
    this.#conclude('http', this.keeper?.close(display));
  }

  /** Resolves to whether the screen was delivered. */
  async #send(screen: Screen): Promise<boolean> {
    try {
      await this.transport.send?.(screen);
      return true;
    } catch (error) {
      if (error instanceof UssdError && error.code === 'USSD_SEND_REFUSED') await this.keeper?.undelivered();
      if (this.transport.push) this.#failure = toError(error);
      else this.report(error);
      return false;
    }
  }

  #conclude(outcome: Outcome, tidying: Promise<void> | undefined, sending?: Promise<boolean>): void {
    this.#phase = 'over';
    clearTimeout(this.#timer);
    const sent = sending?.then((delivered) => this.#publish(delivered ? outcome : 'undelivered'));
    if (!sent) this.#publish(outcome);
    const settle = (): void => {
      this.settings.running.finish();
      this.transport.push?.settle(this.#failure);
    };
    if (tidying ?? sent) Promise.all([tidying, sent]).then(settle, settle);
    else settle();
  }

  #publish(outcome: Outcome): void {
    const { gateway, network } = this.view;
    const { type } = this.hop;
    debug('%s %s: %s', gateway, type, outcome);
    if (!hopChannel.hasSubscribers) return;
    const event: UssdHopEvent = {
      gateway,
      network,
      type,
      outcome,
      durationMs: performance.now() - this.#start,
      screen: this.screen,
    };
    hopChannel.publish(event);
  }
}
