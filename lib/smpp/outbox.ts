import { UssdError } from '../errors.js';
import { WorkCounter } from '../work-counter.js';
import { clearRealTimeout, nextTurn, setRealTimeout } from '../timers.js';
import type { Pdu, PduDraft } from './pdus.js';
import type { SmppLinkSettings } from './settings.js';
import { screenFailure, statusKind, succeeded } from './status.js';

/** A screen to send, with callbacks to its dialogue. */
export interface OutgoingScreen {
  pdu: PduDraft;
  /** The `performance.now()` up to which it may wait for its turn. */
  deadlineAt: number;
  isNeeded(): boolean;
  onSent(): void;
  /** The centre did not take it, so it waits again. */
  onThrottled(): void;
  /** Called once. With neither argument, it was withdrawn or nothing was heard of it. */
  onDone(failure?: UssdError, response?: Pdu): void;
}

interface Transmitter {
  congested(): boolean;
  /** Returns the sequence number. */
  send(pdu: PduDraft): number;
}

const THROTTLE_PAUSE_MS = 1000;

/** Holds screens back for the window, a throttle or a full socket, and matches responses to those that have left. */
export class Outbox {
  readonly #waiting = new Map<OutgoingScreen, NodeJS.Timeout>();
  readonly #unanswered = new Map<number, { screen: OutgoingScreen; timer: NodeJS.Timeout }>();
  readonly #queued = new WorkCounter();
  #pause: NodeJS.Timeout | undefined;
  #flushing = false;

  constructor(
    private readonly settings: SmppLinkSettings,
    private readonly transmitter: Transmitter,
  ) {}

  /** New dialogues are refused while this is true. */
  get full(): boolean {
    return this.#waiting.size >= this.settings.maxDialogues;
  }

  /** Resolves when no screen waits. */
  idle(): Promise<void> {
    return this.#queued.idle();
  }

  add(screen: OutgoingScreen): void {
    if (this.#waiting.size === 0 && !this.#blockedBy) this.#send(screen);
    else this.#enqueue(screen);
  }

  withdraw(screen: OutgoingScreen): void {
    if (this.#dequeue(screen)) screen.onDone();
  }

  /** Returns whether the response was to a screen. */
  answered(response: Pdu): boolean {
    const screen = this.#takeUnanswered(response.sequence);
    if (!screen) return false;
    if (succeeded(response)) screen.onDone(undefined, response);
    else if (statusKind(response.status) === 'later') this.#throttled(screen, response.status);
    else screen.onDone(screenFailure(response, this.settings.password));
    return true;
  }

  /** Sends in a later turn, so that an input that has already arrived is not taken as the answer to these screens. */
  flush(): void {
    if (this.#flushing || this.#waiting.size === 0) return;
    this.#flushing = true;
    nextTurn(() => {
      this.#flushing = false;
      for (const screen of this.#waiting.keys()) {
        if (this.#blockedBy) return;
        this.#dequeue(screen);
        if (screen.isNeeded()) this.#send(screen);
        else screen.onDone();
      }
    });
  }

  /** The link is gone. */
  clear(): void {
    clearRealTimeout(this.#pause);
    this.#pause = undefined;
    for (const screen of [...this.#waiting.keys()]) this.#giveUp(screen, 'the link went down');
    for (const sequence of [...this.#unanswered.keys()]) this.#takeUnanswered(sequence)?.onDone();
  }

  get #blockedBy(): string | undefined {
    if (this.#pause) return 'the centre is throttling';
    if (this.#unanswered.size >= this.settings.window) return 'the window is full';
    return this.transmitter.congested() ? 'the centre is not reading' : undefined;
  }

  #send(screen: OutgoingScreen): void {
    const { idleMs, maxDialogues, window } = this.settings;
    // Some centres respond only when the subscriber does, and others might never.
    if (window === Infinity && this.#unanswered.size >= 2 * maxDialogues) {
      const [oldest = 0] = this.#unanswered.keys();
      this.#takeUnanswered(oldest)?.onDone();
    }
    const sequence = this.transmitter.send(screen.pdu);
    const timer = setRealTimeout(() => this.#takeUnanswered(sequence)?.onDone(), idleMs);
    this.#unanswered.set(sequence, { screen, timer });
    screen.onSent();
  }

  #takeUnanswered(sequence: number): OutgoingScreen | undefined {
    const entry = this.#unanswered.get(sequence);
    clearRealTimeout(entry?.timer);
    this.#unanswered.delete(sequence);
    this.flush();
    return entry?.screen;
  }

  #throttled(screen: OutgoingScreen, status: number): void {
    this.#pause ??= setRealTimeout(() => {
      this.#pause = undefined;
      this.flush();
    }, THROTTLE_PAUSE_MS);
    if (!screen.isNeeded()) return screen.onDone();
    screen.onThrottled();
    this.#enqueue(screen, status);
  }

  #enqueue(screen: OutgoingScreen, status?: number): void {
    const why = (): string => `its deadline passed while ${this.#blockedBy ?? 'others were ahead of it'}`;
    const ms = Math.max(1, Math.ceil(screen.deadlineAt - performance.now()));
    const timer = setRealTimeout(() => this.#giveUp(screen, why(), status), ms);
    this.#queued.start();
    this.#waiting.set(screen, timer);
  }

  #dequeue(screen: OutgoingScreen): boolean {
    clearRealTimeout(this.#waiting.get(screen));
    const waited = this.#waiting.delete(screen);
    if (waited) this.#queued.finish();
    return waited;
  }

  #giveUp(screen: OutgoingScreen, why: string, gatewayStatus?: number): void {
    if (!this.#dequeue(screen)) return;
    screen.onDone(new UssdError('USSD_SEND_REFUSED', `A screen was not sent: ${why}`, { gatewayStatus }));
  }
}
