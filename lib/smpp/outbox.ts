import { UssdError } from '../errors.js';
import { WorkCounter } from '../work-counter.js';
import { clearRealTimeout, nextTurn, setRealTimeout } from '../timers.js';
import type { Pdu, PduDraft } from './pdus.js';
import type { SmppLinkSettings } from './settings.js';
import { screenFailure, statusKind, succeeded } from './status.js';

/** A screen on its way, and what its dialogue hears of it. */
export interface Outgoing {
  pdu: PduDraft;
  /** The `performance.now()` up to which it may wait for its turn. */
  deadlineAt: number;
  wanted(): boolean;
  left(): void;
  /** The centre did not take it, so it waits again. */
  returned(): void;
  /** Called once. With neither argument, it was withdrawn or nothing was heard of it. */
  settled(failure?: UssdError, response?: Pdu): void;
}

interface Transmitter {
  congested(): boolean;
  /** Returns the sequence number. */
  send(pdu: PduDraft): number;
}

const THROTTLE_PAUSE_MS = 1000;

/** Holds screens back for the window, a throttle or a full socket, and matches responses to those that have left. */
export class Outbox {
  readonly #waiting = new Map<Outgoing, NodeJS.Timeout>();
  readonly #unanswered = new Map<number, { screen: Outgoing; timer: NodeJS.Timeout }>();
  readonly #queued = new WorkCounter();
  #pause: NodeJS.Timeout | undefined;
  #flushing = false;

  constructor(
    private readonly settings: SmppLinkSettings,
    private readonly transmitter: Transmitter,
  ) {}

  /** No further dialogue may add to it. */
  get full(): boolean {
    return this.#waiting.size >= this.settings.maxDialogues;
  }

  /** Resolves when no screen waits. */
  idle(): Promise<void> {
    return this.#queued.idle();
  }

  add(screen: Outgoing): void {
    if (this.#waiting.size === 0 && !this.#obstacle) this.#send(screen);
    else this.#hold(screen);
  }

  withdraw(screen: Outgoing): void {
    if (this.#release(screen)) screen.settled();
  }

  /** Returns whether the response was to a screen. */
  answered(response: Pdu): boolean {
    const screen = this.#forget(response.sequence);
    if (!screen) return false;
    if (succeeded(response)) screen.settled(undefined, response);
    else if (statusKind(response.status) === 'later') this.#throttled(screen, response.status);
    else screen.settled(screenFailure(response, this.settings.password));
    return true;
  }

  /** In a later turn, so that an input which is in the chunk being read cannot pass for the answer to these. */
  flush(): void {
    if (this.#flushing || this.#waiting.size === 0) return;
    this.#flushing = true;
    nextTurn(() => {
      this.#flushing = false;
      for (const screen of this.#waiting.keys()) {
        if (this.#obstacle) return;
        this.#release(screen);
        if (screen.wanted()) this.#send(screen);
        else screen.settled();
      }
    });
  }

  /** The link is gone. */
  clear(): void {
    clearRealTimeout(this.#pause);
    this.#pause = undefined;
    for (const screen of [...this.#waiting.keys()]) this.#giveUp(screen, 'the link went down');
    for (const sequence of [...this.#unanswered.keys()]) this.#forget(sequence)?.settled();
  }

  get #obstacle(): string | undefined {
    if (this.#pause) return 'the centre is throttling';
    if (this.#unanswered.size >= this.settings.window) return 'the window is full';
    return this.transmitter.congested() ? 'the centre is not reading' : undefined;
  }

  #send(screen: Outgoing): void {
    const { idleMs, maxDialogues, window } = this.settings;
    // Some centres respond only when the subscriber does, and others might never.
    if (window === Infinity && this.#unanswered.size >= 2 * maxDialogues) {
      const [oldest = 0] = this.#unanswered.keys();
      this.#forget(oldest)?.settled();
    }
    const sequence = this.transmitter.send(screen.pdu);
    const timer = setRealTimeout(() => this.#forget(sequence)?.settled(), idleMs);
    this.#unanswered.set(sequence, { screen, timer });
    screen.left();
  }

  #forget(sequence: number): Outgoing | undefined {
    const entry = this.#unanswered.get(sequence);
    clearRealTimeout(entry?.timer);
    this.#unanswered.delete(sequence);
    this.flush();
    return entry?.screen;
  }

  #throttled(screen: Outgoing, status: number): void {
    this.#pause ??= setRealTimeout(() => {
      this.#pause = undefined;
      this.flush();
    }, THROTTLE_PAUSE_MS);
    if (!screen.wanted()) return screen.settled();
    screen.returned();
    this.#hold(screen, status);
  }

  #hold(screen: Outgoing, status?: number): void {
    const expire = (): void =>
      this.#giveUp(
        screen,
        `its deadline passed while ${this.#obstacle ?? 'others were ahead of it'}`,
        status,
      );
    this.#queued.start();
    this.#waiting.set(
      screen,
      setRealTimeout(expire, Math.max(1, Math.ceil(screen.deadlineAt - performance.now()))),
    );
  }

  #release(screen: Outgoing): boolean {
    clearRealTimeout(this.#waiting.get(screen));
    const waited = this.#waiting.delete(screen);
    if (waited) this.#queued.finish();
    return waited;
  }

  #giveUp(screen: Outgoing, why: string, gatewayStatus?: number): void {
    if (!this.#release(screen)) return;
    screen.settled(new UssdError('USSD_SEND_REFUSED', `A screen was not sent: ${why}`, { gatewayStatus }));
  }
}
