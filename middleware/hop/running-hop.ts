import { AsyncResource } from 'node:async_hooks';
import type { Request, Response } from 'express';
import { toError, UssdError } from '../../lib/errors.js';
import { publishHop } from '../../lib/hop/events.js';
import type { Hop } from '../../lib/hop/hop.js';
import {
  ACKNOWLEDGEMENT,
  advance,
  isAfterWorkDue,
  isAnswered,
  newLife,
  type Effects,
  type HopEvent,
  type Life,
  type Reply,
} from '../../lib/hop/life.js';
import type { EventName } from '../../lib/hop/table.js';
import { screenOf, type Content, type Display } from '../../lib/screen/display.js';
import { sharedTurn } from '../../lib/timers.js';
import type { UssdHop, UssdRequest } from '../types.js';
import { Composer } from './composer.js';
import { keepCookieSessionsOff } from './cookie-sessions.js';
import { Deadline } from './deadline.js';
import { toDictionaryMode } from './dictionary-mode.js';
import { holdResponse, isAdapted } from './freezing-host.js';
import { HopErrors } from './hop-errors.js';
import { OwedWork } from './owed-work.js';
import { muteResponse } from './receipt.js';
import { RequestUssd } from './request-ussd.js';
import type { Settings } from './settings.js';
import type { Transport } from './transport.js';

/** What a session does at each way that a hop can finish. */
export interface Session {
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

/** Ideamart asks for a prompt receipt, while the app's own checks must still have time to refuse. */
const RECEIPT_MS = 800;
// Registered, because Jest's resetModules() can have a later export load this file anew.
const RUNNING = Symbol.for('express-ussd');
/** These would lead to a screen, so a plain HTTP answer that has gone out meanwhile comes first. */
const OVERTAKEN = new Set<EventName>(['answer', 'turn', 'saved', 'fault', 'slow', 'deadline', 'gone']);

export function runningHop(req: Request): RunningHop | undefined {
  return (req as { [RUNNING]?: RunningHop })[RUNNING];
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
  readonly owed: OwedWork;
  readonly errors = new HopErrors(() => this.screen);
  /** By the clock. */
  readonly arrivedAt = Date.now();
  /** As parsed, and then as the session reads it. */
  hop: Hop;
  session: Session | undefined;
  /** The name of the flow's screen that the dialogue is on. */
  screen: string | undefined;
  readonly #release: (() => void) | undefined;
  #life: Life;
  #context = new AsyncResource('express-ussd');
  #controller: AbortController | undefined;
  #apology: Display | undefined;
  /** The app has answered after the receipt. */
  #endedUnheard = false;

  constructor(req: Request, res: Response, settings: Settings, hop: Hop, transport: Transport) {
    const { push, inProcess = false } = transport;
    this.req = req as UssdRequest;
    this.res = res;
    this.hop = hop;
    this.settings = settings;
    this.transport = transport;
    this.#life = newLife(hop.type === 'abort', push !== undefined, inProcess);
    this.ussd = new RequestUssd(settings.source.name, hop, () => this.#signal());
    this.ussd.pushed = push?.data;
    this.composer = new Composer(this.req, settings, hop, this.errors);

    toDictionaryMode(res, 'sendDate');
    (req as { [RUNNING]?: RunningHop })[RUNNING] = this;
    req.ussd = this.ussd as UssdHop;
    res.ussd = {
      menu: (text, choices, extras) => this.#reply({ text, choices, extras, closing: false }),
      end: (text, extras) => this.#reply({ text, extras, closing: true }),
      after: (work) => this.owed.after(work),
    };

    keepCookieSessionsOff(req);
    this.deadline = new Deadline(
      settings.options.deadlineMs ?? settings.source.deadlineMs,
      () => this.session?.waitingSince,
      (event) => this.#inContext(() => this.dispatch(event)),
    );
    const held = !inProcess && (settings.freezes || isAdapted(req));
    this.owed = new OwedWork(this.req, settings, this.errors, held ? this.deadline.at : undefined);
    // Not every host emits both. A caller that hangs up may repeat its request, so that does not end the hop.
    const ended = (): void => {
      if (!this.answered) this.#inContext(() => this.#noticeHttpAnswer());
    };
    res.on('finish', ended).on('close', ended);
    if (held) this.#release = holdResponse(res, ended);
    else if (transport.receipt) this.deadline.remind(RECEIPT_MS, { name: 'slow' });
  }

  get life(): Life {
    return this.#life;
  }

  get answered(): boolean {
    return isAnswered(this.#life);
  }

  /** Whether a reply can still reach the caller. */
  get wanted(): boolean {
    return !this.answered && !this.#life.signalled && !this.deadline.passed;
  }

  markSecret(input: string | undefined): void {
    this.errors.hide(() => input);
  }

  /** The request may repeat what was typed before, in a transcript or in the dial string. */
  markEarlierAnswersSecret(): void {
    const { transcript } = this.hop;
    const { ussd } = this;
    this.errors.hide(() => (transcript?.includes('*') ? transcript : undefined));
    this.errors.hide(() => /^[*#]+\d+\*(.{3,}?)#?$/.exec(ussd.dialled ?? '')?.[1]);
  }

  /** For work that starts before the hop is over. */
  owe(work: Promise<unknown>): void {
    this.owed.add(work);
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
    if (OVERTAKEN.has(event.name)) this.#noticeHttpAnswer();
    const before = this.#life;
    const [life, effects] = advance(before, event);
    this.#life = life;
    if (life.reply !== before.reply) this.#apology = undefined;
    if (effects.throws) {
      const message = 'This hop already has its reply; call menu() or end() once, then return';
      throw new UssdError('USSD_ALREADY_REPLIED', message);
    }
    if (effects.report) this.owed.report(effects.report);
    if (life.signalled) {
      this.owed.signal();
      this.#controller?.abort(life.signalled);
    }
    if (effects.receipt) this.#sendReceipt();
    if (effects.store) this.#store(effects.store, life.reply);
    if (effects.send) this.#send(effects.send);
    if (life.state === before.state) return;
    // A handler that blocks the event loop gets to the next turn before the deadline's timer does.
    if (life.state === 'replied')
      void sharedTurn().then(() =>
        this.dispatch(this.deadline.passed ? this.deadline.missed() : { name: 'turn' }),
      );
    if (life.state === 'over') this.#conclude();
  }

  #inContext(work: () => void): void {
    this.#context.runInAsyncScope(work);
  }

  #signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#life.signalled) this.#controller.abort(this.#life.signalled);
    return this.#controller.signal;
  }

  #reply(content: Content): void {
    const status = this.#httpStatus;
    if (this.#life.state !== 'handling' || this.#life.abort)
      return this.dispatch({ name: 'reply', reply: ACKNOWLEDGEMENT, outcome: 'aborted', status });
    const reply = { display: this.composer.compose(content) };
    this.dispatch({ name: 'reply', reply, outcome: content.closing ? 'end' : 'menu', status });
  }

  /** Undefined until the app has answered with plain HTTP. */
  get #httpStatus(): number | undefined {
    return (this.#life.receipted ? this.#endedUnheard : this.res.headersSent)
      ? this.res.statusCode
      : undefined;
  }

  #sendReceipt(): void {
    this.transport.receipt?.();
    muteResponse(this.res, () => {
      this.#endedUnheard = true;
      this.#noticeHttpAnswer();
    });
  }

  #noticeHttpAnswer(): void {
    const status = this.answered ? undefined : this.#httpStatus;
    if (status === undefined) return;
    const advice = this.#life.handlerReplied
      ? 'that answer overtook the screen, so leave the response alone after menu() or end() (in NestJS, use @Res() without passthrough)'
      : "check the option path, headers for the app's own authentication, and ussdErrorHandler()";
    const error = new UssdError(
      'USSD_HTTP_ANSWER',
      `The app answered HTTP ${status}, not a screen; ${advice}`,
    );
    this.dispatch({ name: 'http', status, error });
  }

  /** "Sorry" would have the caller try again, so it is not said once an action may have taken effect. */
  #displayOf({ display }: Reply): Display {
    if (typeof display !== 'string') return display;
    if (this.#life.acted) return (this.#apology ??= this.composer.pendingFor(display));
    return (this.#apology ??= this.session?.pending ?? this.composer.closing(display));
  }

  #store(way: NonNullable<Effects['store']>, reply = ACKNOWLEDGEMENT): void {
    const { session } = this;
    if (way === 'save' && !session) this.dispatch({ name: 'saved' });
    if (!session) return;
    if (way === 'save') {
      session.save(this.#displayOf(reply)).then(
        () => this.dispatch({ name: 'saved' }),
        (error: unknown) => this.dispatch({ name: 'fault', error: toError(error) }),
      );
    } else if (way === 'close') this.owed.add(session.close(this.#displayOf(reply)));
    else this.owed.add(way === 'leave' ? session.leave(this.res.statusCode < 300) : session[way]());
  }

  #send(reply: Reply): void {
    const { res, transport, hop } = this;
    this.deadline.clear();
    const screen = screenOf(this.#displayOf(reply), reply.page);
    const { onScreen } = this.settings.options;
    const tell = (): void => {
      if (onScreen && reply !== ACKNOWLEDGEMENT)
        this.#inContext(() => this.owed.run(() => onScreen(structuredClone(screen), this.req)));
    };
    const hungUp = res.destroyed;
    try {
      if (!res.headersSent && !this.#life.receipted) transport.answer(screen, hop);
    } catch (error) {
      res.statusCode = 500;
      res.end();
      return this.dispatch({ name: 'unwritable', error: toError(error) });
    }
    if (!transport.send && !hungUp) tell();
    if (reply.quiet || !transport.send) return this.dispatch({ name: 'sent' });
    new Promise((resolve) => resolve(transport.send?.(screen))).then(
      (unshown) => {
        if (unshown !== 'lost' && unshown !== 'switched') tell();
        this.dispatch({ name: 'sent', lost: unshown === 'lost' });
      },
      (error: unknown) => {
        const refused = error instanceof UssdError && error.code === 'USSD_SEND_REFUSED';
        if (!refused) tell();
        this.dispatch({ name: refused ? 'refused' : 'unconfirmed', error: toError(error) });
      },
    );
  }

  #conclude(): void {
    const { outcome = 'error', failure } = this.#life;
    const { gateway, network } = this.ussd;
    this.deadline.clear();
    const durationMs = performance.now() - this.deadline.start;
    publishHop({ gateway, network, type: this.hop.type, outcome, durationMs, screen: this.screen });
    this.owed.conclude(isAfterWorkDue(this.#life, this.session !== undefined), () => {
      this.#release?.();
      this.transport.push?.settle(failure);
    });
  }
}
