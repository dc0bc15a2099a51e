import { AsyncResource } from 'node:async_hooks';
import type { Request, Response } from 'express';
import { toError, UssdError } from '../../lib/errors.js';
import { publishHop, type Outcome } from '../../lib/hop/events.js';
import type { Hop } from '../../lib/hop/hop.js';
import {
  ACKNOWLEDGEMENT,
  applyEvent,
  isAfterWorkDue,
  isAnswered,
  showsOwnScreen,
  type Effects,
  type HopEvent,
  type HopState,
  type Reply,
} from '../../lib/hop/state.js';
import type { EventName } from '../../lib/hop/table.js';
import { screenOf, type Content, type Display } from '../../lib/screen/display.js';
import type { IncomingHop, Loaded } from '../../lib/session/dialogue.js';
import type { FlowResult, HopResult } from '../../lib/session/plan.js';
import { sharedTurn } from '../../lib/timers.js';
import { warnOnce } from '../../lib/warnings.js';
import type { UssdHop, UssdRequest } from '../types.js';
import { Actions } from './actions.js';
import { Composer } from './composer.js';
import { keepCookieSessionsOff } from './cookie-sessions.js';
import { Deadline } from './deadline.js';
import { toDictionaryMode } from './dictionary-mode.js';
import { HopErrors } from './hop-errors.js';
import { HttpResponse, isFromAdapter } from './http-response.js';
import { PendingWork } from './pending-work.js';
import { Recorder } from './recorder.js';
import { Reporter } from './reporter.js';
import { RequestUssd } from './request-ussd.js';
import { Routing } from './routing.js';
import type { HopSession, Settings } from './settings.js';
import { sendScreen, type Transport } from './transport.js';

/** What a flow knows of its reply beyond what it gives to `res.ussd`. */
export interface FlowReply extends FlowResult, Pick<Content, 'hints' | 'pageStart'> {}

interface Secret {
  input: string;
  /** The same was typed on the hop before. */
  isSecondEntry: boolean;
}

/** Ideamart asks for a prompt receipt, while the app's own checks must still have time to refuse. */
const RECEIPT_MS = 800;
// Registered, because Jest's resetModules() can have a later export load this file anew.
const RUNNING = Symbol.for('express-ussd');
/** These events would lead to a screen, so a plain HTTP answer that has gone out meanwhile comes first. */
const CHECK_HTTP_RESPONSE_FIRST = new Set<EventName>([
  'answer',
  'turn',
  'saved',
  'fault',
  'slow',
  'deadline',
  'gone',
]);

type HopRequest = Request & { [RUNNING]?: RunningHop };

export function runningHop(req: HopRequest): RunningHop | undefined {
  return req[RUNNING];
}

/** Sets `req.ussd` and `res.ussd`, turns what happens to a request into events, and carries out their effects. */
export class RunningHop {
  readonly req: UssdRequest;
  readonly res: Response;
  readonly ussd: RequestUssd;
  readonly settings: Settings;
  readonly transport: Transport;
  readonly composer: Composer;
  readonly deadline: Deadline;
  readonly errors: HopErrors;
  readonly work: PendingWork;
  readonly reporter: Reporter;
  readonly routing: Routing;
  /** Only with `onHop`. */
  readonly recorder: Recorder | undefined;
  readonly arrivedAt = Date.now();
  readonly #response: HttpResponse;
  readonly #parsedHop: Hop;
  #hop: Hop;
  #state: HopState;
  #session: HopSession | undefined;
  /** It outlives an error screen that replaces the flow's reply, because closing erases its bookmark. */
  #flow: FlowReply | undefined;
  #flowScreen: (() => string) | undefined;
  #context = new AsyncResource('express-ussd');
  #secret: Secret | undefined;
  #actions: Actions | undefined;
  #controller: AbortController | undefined;
  #errorScreen: Display | undefined;

  constructor(req: HopRequest, res: Response, settings: Settings, hop: Hop, transport: Transport) {
    const { push, inProcess = false } = transport;
    this.req = req as UssdRequest;
    this.res = res;
    this.settings = settings;
    this.transport = transport;
    this.#hop = this.#parsedHop = hop;
    this.#state = { phase: 'handling', abort: hop.type === 'abort', pushed: push !== undefined, inProcess };
    this.ussd = new RequestUssd(settings.source.name, hop, () => this.#signal(), push?.data);
    this.errors = new HopErrors(this.req, settings, () => this.screen);
    this.composer = new Composer(this.req, settings, hop, this.errors);

    toDictionaryMode(res, 'sendDate');
    req[RUNNING] = this;
    req.ussd = this.ussd as UssdHop;
    res.ussd = {
      menu: (text, choices, extras) => this.#reply({ text, choices, extras, closing: false }),
      end: (text, extras) => this.#reply({ text, extras, closing: true }),
      after: (work) => this.work.after(work),
    };

    keepCookieSessionsOff(req);
    this.deadline = new Deadline(
      settings.options.deadlineMs ?? settings.source.deadlineMs,
      () => this.#session?.dialogue.waitingSince,
      (event) => this.#inContext(() => this.dispatch(event)),
    );
    const delaysEnd = !inProcess && (settings.serverless || isFromAdapter(req));
    this.work = new PendingWork(settings.work, this.errors, delaysEnd ? this.deadline.at : undefined);
    this.reporter = new Reporter(this.work);
    this.routing = new Routing(settings.options.serviceCode);
    this.recorder = settings.options.onHop && new Recorder(this);
    this.#response = new HttpResponse(res, () => {
      if (!this.answered) this.#inContext(() => this.#noticeHttpAnswer());
    });
    if (delaysEnd) this.#response.delayEnd();
    else if (transport.receipt) this.deadline.remind(RECEIPT_MS, { name: 'slow' });
  }

  /** As parsed, and then as the session reads it. */
  get hop(): Hop {
    return this.#hop;
  }

  get state(): HopState {
    return this.#state;
  }

  get session(): HopSession | undefined {
    return this.#session;
  }

  /** In a flow: the name of the screen that the dialogue is on. */
  get screen(): string | undefined {
    return this.#flowScreen?.() ?? this.#session?.dialogue.previous?.screen;
  }

  get hasFlowReply(): boolean {
    return this.#flow !== undefined;
  }

  /** The input, if it answers a secret screen. */
  get secret(): Secret | undefined {
    return this.#secret;
  }

  get actions(): Actions {
    return (this.#actions ??= new Actions(this));
  }

  get answered(): boolean {
    return isAnswered(this.#state);
  }

  get canStillReply(): boolean {
    return !this.answered && !this.#state.signalled && !this.deadline.passed;
  }

  /** Calls `proceed`, unless the hop is a new dial that `maxConcurrent` turns away. */
  admit(proceed: () => void): void {
    const { admission } = this.settings;
    const decide = (admitted: boolean): void => {
      if (this.answered) admission.finish(this.#parsedHop);
      else if (admitted) proceed();
      else this.turnAway('busy', 'As many hops are in progress as maxConcurrent allows');
    };
    const admitted = admission.admit(this.#parsedHop, { onLink: this.#state.inProcess });
    if (typeof admitted === 'boolean') decide(admitted);
    else void admitted.then(decide);
  }

  /** Closes the dialogue before the app has seen the hop. */
  turnAway(message: 'busy' | 'expired', cause: string): void {
    this.recorder?.noteCause(cause);
    this.answer({ display: this.composer.closing(message) }, message);
  }

  /** All that a session is told of this hop. */
  describe(): IncomingHop {
    return {
      gateway: this.settings.source.name,
      msisdn: this.ussd.msisdn,
      hop: this.#hop,
      arrivedAt: this.arrivedAt,
      deadline: this.deadline.at,
      pushed: this.#state.pushed,
      renamesPushes: this.settings.source.renamesPushes === true,
      isAnswered: () => this.answered,
      cancel: () => this.cancel(),
    };
  }

  /** The session is attached before it loads, because the deadline can pass while it does. */
  async useSession(session: HopSession): Promise<Loaded | undefined> {
    this.#session = session;
    this.keepContext();
    this.composer.useSession(session.settings);
    this.settings.admission.noteSession(session.settings);
    const loaded = await session.dialogue.load();
    if (!loaded || this.answered) return undefined;
    this.#hop = loaded.hop;
    this.recorder?.noteStep(loaded.step);
    this.ussd.setInput(loaded.hop);
    if (loaded.step.record?.display.secret) this.markSecret();
    return loaded;
  }

  /** This hop's input answers a secret screen. */
  markSecret(isSecondEntry = false): void {
    const { input = '' } = this.#hop;
    this.#secret = { input, isSecondEntry };
    this.errors.hide(() => input);
  }

  /** `screen` gives the name of the screen that the flow is on, also after it has thrown or run late. */
  useFlow(screen: () => string): void {
    this.#flowScreen = screen;
  }

  /** Closes the dialogue with the `failure` message, and reports the error. */
  fail(thrown: unknown): void {
    this.dispatch({ name: 'error', error: toError(thrown) });
  }

  /** `reply` calls `res.ussd`, which the app may have wrapped. */
  replyFromFlow(flow: FlowReply, reply: () => void): void {
    this.composer.withHints(flow, reply);
    this.#flow = flow;
  }

  /** The library has the reply itself. `correction` changes the hop that the format renders it for. */
  answer(reply: Reply, outcome: Outcome, correction?: Partial<Hop>): void {
    if (correction) this.#hop = { ...this.#hop, ...correction };
    this.dispatch({ name: 'answer', reply, outcome });
  }

  /** Hooks that a timer or another request sets off are to run in the caller's present AsyncLocalStorage context. */
  keepContext(): void {
    this.#context = new AsyncResource('express-ussd');
  }

  /** Tells a running handler that nobody waits for it any more. */
  cancel(): void {
    const error = new DOMException('The dialogue is gone', 'AbortError');
    this.#inContext(() => this.dispatch({ name: 'cancel', error }));
  }

  dispatch(event: HopEvent): void {
    if (CHECK_HTTP_RESPONSE_FIRST.has(event.name)) this.#noticeHttpAnswer();
    const before = this.#state;
    const [state, effects] = applyEvent(before, event);
    this.#state = state;
    if (state.reply !== before.reply) this.#errorScreen = undefined;
    if (effects.throws) {
      const message = 'This hop already has its reply; call menu() or end() once, then return';
      throw new UssdError('USSD_ALREADY_REPLIED', message);
    }
    this.reporter.afterEvent(state, event, effects.report, this.#session?.dialogue);
    if (state.signalled) {
      this.work.signal();
      this.#controller?.abort(state.signalled);
    }
    if (effects.receipt) {
      this.transport.receipt?.();
      this.#response.mute();
    }
    if (effects.store) this.#store(effects.store);
    if (effects.send) this.#send(effects.send);
    if (state.phase === before.phase) return;
    // A handler that blocks the event loop gets to the next turn before the deadline's timer does.
    if (state.phase === 'replied')
      void sharedTurn().then(() =>
        this.dispatch(this.deadline.passed ? this.deadline.missed() : { name: 'turn' }),
      );
    if (state.phase === 'over') this.#conclude();
  }

  #inContext<Result>(work: () => Result): Result {
    return this.#context.runInAsyncScope(work);
  }

  #signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#state.signalled) this.#controller.abort(this.#state.signalled);
    return this.#controller.signal;
  }

  #reply(content: Content): void {
    const { status } = this.#response;
    if (this.#state.phase !== 'handling' || this.#state.abort)
      return this.dispatch({ name: 'reply', reply: ACKNOWLEDGEMENT, outcome: 'aborted', status });
    const reply = { display: this.composer.compose(content) };
    this.dispatch({ name: 'reply', reply, outcome: content.closing ? 'end' : 'menu', status });
  }

  #noticeHttpAnswer(): void {
    const status = this.answered ? undefined : this.#response.status;
    if (status === undefined) return;
    const advice = this.#state.handlerReplied
      ? 'that answer overtook the screen, so leave the response alone after menu() or end() (in NestJS, use @Res() without passthrough)'
      : "check the option path, headers for the app's own authentication, and ussdErrorHandler()";
    const error = new UssdError(
      'USSD_HTTP_ANSWER',
      `The app answered HTTP ${status}, not a screen; ${advice}`,
    );
    if (status < 300 && this.#session && !this.#state.handlerReplied) {
      warnOnce(
        'USSD_PLAIN_REPLY',
        'A hop was answered by res.send() or the like, so a repeat of it runs its handler again, and may pay twice. ' +
          'Wrap an old handler in ussdLegacy(handler), or answer with res.ussd.menu() or end().',
      );
    }
    this.dispatch({ name: 'http', status, error, isInputUsed: this.routing.isHandedOver });
  }

  /** "Sorry" would have the caller try again, so it is not said once an action may have taken effect. */
  #displayOf({ display }: Reply): Display {
    if (typeof display !== 'string') return display;
    if (this.#state.acted) return (this.#errorScreen ??= this.composer.pendingFor(display));
    return (this.#errorScreen ??= this.#session?.dialogue.pending ?? this.composer.closing(display));
  }

  #result(how: NonNullable<Effects['store']>, session: HopSession): HopResult {
    const { reply = ACKNOWLEDGEMENT, acted = false, pushed } = this.#state;
    if (how === 'leave') return { how, shown: this.res.statusCode < 300 };
    if (how === 'undelivered') return { how, pushed };
    const { push } = this.transport;
    const isOwnScreen = showsOwnScreen(this.#state);
    const [display, data] = [this.#displayOf(reply), session.data()];
    return {
      how,
      display,
      data,
      hiddenInput: this.recorder?.noteForLater(
        display.closing ? display.pages : [display, data, this.#flow?.state],
      ),
      screen: this.screen,
      flow: this.#flow,
      legacy: this.routing.legacy,
      isOwnScreen,
      // Any hop of an old handler may have paid.
      hasEffect: acted || (isOwnScreen && (this.work.hasAfterWork || this.routing.legacy !== undefined)),
      push: push && { data: push.data, renamed: this.settings.source.renamesPushes === true },
    };
  }

  #store(how: NonNullable<Effects['store']>): void {
    const session = this.#session;
    if (!session) return how === 'save' ? this.dispatch({ name: 'saved' }) : undefined;
    const writing = session.dialogue.write(this.#result(how, session));
    if (how !== 'save') return this.work.waitFor(writing);
    writing.then(
      () => this.dispatch({ name: 'saved' }),
      (error: unknown) => this.dispatch({ name: 'fault', error: toError(error) }),
    );
  }

  #send(reply: Reply): void {
    this.deadline.clear();
    const screen = screenOf(this.#displayOf(reply), reply.page);
    const { onScreen } = this.settings.options;
    if (reply !== ACKNOWLEDGEMENT) this.recorder?.noteScreen(screen);
    const answersHttp = !this.res.headersSent && !this.#state.receipted;
    sendScreen(
      this.transport,
      this.res,
      { screen, hop: this.#hop, quiet: reply.quiet, answersHttp },
      (event, left) => {
        if (left && onScreen && reply !== ACKNOWLEDGEMENT)
          this.#inContext(() => this.work.run(() => onScreen(structuredClone(screen), this.req)));
        this.dispatch(event);
      },
    );
  }

  #conclude(): void {
    const { outcome = 'error', failure } = this.#state;
    const { gateway, network } = this.ussd;
    this.deadline.clear();
    this.settings.admission.finish(this.#parsedHop);
    if (outcome === 'timeout') this.settings.admission.noteMissedDeadline();
    const durationMs = performance.now() - this.deadline.start;
    publishHop({ gateway, network, type: this.#hop.type, outcome, durationMs, screen: this.screen });
    const { recorder, settings } = this;
    const tell =
      recorder &&
      (() => this.#inContext(() => settings.options.onHop?.(recorder.record(durationMs), this.req)));
    this.work.conclude(isAfterWorkDue(this.#state, this.#session !== undefined), tell, () => {
      this.#response.release();
      this.transport.push?.settle(failure);
    });
  }
}
