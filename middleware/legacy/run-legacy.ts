import type { NextFunction, RequestHandler } from 'express';
import { UssdError } from '../../lib/errors.js';
import { SHORTEST_SECRET } from '../../lib/mask.js';
import {
  answersToStore,
  storedAnswers,
  withAnswer,
  type Answers,
  type LegacyState,
} from '../../lib/session/legacy.js';
import { nextTurn } from '../../lib/timers.js';
import type { Identity } from '../hop/identity.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession } from '../hop/settings.js';
import { callHandler, type Result } from './call.js';
import { bodyFor, splitServiceCode } from './fields.js';

const REPLY = /^\s*(CON|END)(?:\s|$)([^]*)$/;

/** The reply is never quoted, since it may hold a PIN. */
function screenIn({ status, body }: { status: number; body: string }): { text: string; open: boolean } {
  if (status >= 300)
    throw new UssdError(
      'USSD_HTTP_ANSWER',
      `The handler of ussdLegacy() answered HTTP ${status}, and not 200`,
    );
  const [, word, text = ''] = REPLY.exec(body) ?? [];
  if (word) return { text, open: word === 'CON' };
  const what = body.trim() === '' ? 'an empty text' : 'a text that starts otherwise';
  throw new UssdError(
    'USSD_BAD_SCREEN',
    `The handler of ussdLegacy() must answer with "CON " or "END " and a screen, but it sent ${what}`,
  );
}

/** Runs one old handler for one hop. */
export class LegacyHop {
  readonly #running: RunningHop;
  readonly #session: HopSession;
  readonly #identity: Identity;
  readonly #next: NextFunction;
  /** How many old handlers come before this one. */
  readonly #place: number;
  #isDone = false;

  constructor(running: RunningHop, session: HopSession, identity: Identity, next: NextFunction) {
    this.#running = running;
    this.#session = session;
    this.#identity = identity;
    this.#next = next;
    this.#place = running.routing.legacy?.passed ?? 0;
  }

  async run(handler: RequestHandler): Promise<void> {
    const running = this.#running;
    const { input } = running.ussd;
    const { transcript } = running.hop;
    const { previous, sealKey } = this.#session.dialogue;
    const stored = previous?.legacy;
    const isFlows = previous?.state !== undefined && !previous.foreign;
    if (input !== undefined && (isFlows || (stored?.passed ?? 0) > this.#place)) return this.#passOn();

    const isOwn = input !== undefined && stored !== undefined && this.#hasShown(stored);
    const earlier = isOwn ? storedAnswers(stored, transcript, sealKey) : undefined;
    if (earlier && !this.#takesStars && input?.includes('*')) return this.#askWithoutStar(earlier);
    // An answer to another middleware's screen is not for this handler, which then starts from its first screen.
    const answers = withAnswer(
      earlier ?? { text: '' },
      earlier ? (input ?? '') : this.#dialled(),
      transcript,
    );
    this.#hide(answers.text);
    // Hops share a turn of the event loop. Old code may keep its caller in a variable until its promises settle.
    await new Promise(nextTurn);
    if (!running.canStillReply) return;
    const body = bodyFor(running, this.#session, answers.text);
    await callHandler(handler, running, body, (result) => this.#take(result, answers));
  }

  /** A deploy or a middleware may have moved the dialogue to another service. */
  #hasShown({ route, shownBy }: LegacyState): boolean {
    const isOthers = this.#identity.isMarkOfOther(shownBy, this.#session.settings.id);
    return route === this.#running.routing.routeId && !isOthers;
  }

  /** The handler has always had them from Africa's Talking. */
  get #takesStars(): boolean {
    return this.#running.ussd.gateway === 'africasTalking';
  }

  /** The answers in the dial string. They are for the first handler only. */
  #dialled(): string {
    const running = this.#running;
    if (running.hop.type !== 'begin' || running.routing.isHandedOver) return '';
    const text = splitServiceCode(running)[1];
    return running.hop.transcript?.endsWith(text) === false ? '' : text;
  }

  #hide(text: string): void {
    const answers = [text, ...text.split('*')].filter((answer) => answer.length >= SHORTEST_SECRET);
    for (const answer of answers) this.#running.errors.hide(() => answer);
    this.#running.recorder?.noteAnswers(answers);
  }

  #passOn(): void {
    this.#running.routing.noteLegacy({ passed: this.#place + 1 });
    this.#next();
  }

  #show(answers: Answers, text: string): void {
    const { routing, res } = this.#running;
    const stored = answersToStore(answers, this.#session.dialogue.sealKey);
    const shownBy = this.#identity.mark(this.#session.settings.id);
    routing.noteLegacy({ passed: this.#place, route: routing.routeId, shownBy, ...stored });
    res.ussd?.menu(text);
  }

  /** The handler would read the input as two answers, and so could skip a confirmation. */
  #askWithoutStar(earlier: Answers): void {
    const { recorder, composer } = this.#running;
    this.#hide(earlier.text);
    recorder?.noteCause('The input holds a *, which an old handler would read as two answers');
    this.#show(earlier, `${composer.message('noStar')}\n${earlier.screen ?? ''}`);
  }

  #take(result: Result, answers: Answers): void {
    const running = this.#running;
    const failed = typeof result === 'object' && 'error' in result;
    // The first reply stands, as it does on Africa's Talking.
    if (this.#isDone) return failed ? running.work.report(result.error) : undefined;
    this.#isDone = true;
    if (failed) return running.fail(result.error);
    if (running.answered) return;
    if (result === 'next') {
      if (answers.text !== '' || running.hop.type === 'input') {
        running.routing.handOver();
        // To the handlers that follow, the dialogue begins with this hop.
        running.ussd.setInput({ type: 'begin' });
      }
      return this.#passOn();
    }
    try {
      const { text, open } = screenIn(result);
      if (open) return this.#show({ ...answers, screen: this.#takesStars ? undefined : text }, text);
      running.routing.noteLegacy({ passed: this.#place });
      running.res.ussd?.end(text);
    } catch (error) {
      running.fail(error);
    }
  }
}
