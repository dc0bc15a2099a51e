// The option `maxConcurrent`: under overload, new dials are turned away so that open dialogues can finish.
import { Burst } from '../../lib/burst.js';
import { plainMsisdn } from '../../lib/hop/caller.js';
import type { Hop } from '../../lib/hop/hop.js';
import type { StoreSettings } from '../../lib/session/lock.js';
import { isNewDial } from '../../lib/session/new-dial.js';
import { ExpiringMap } from '../../lib/session/stores/expiring-map.js';
import { within } from '../../lib/timers.js';
import { warnOnce } from '../../lib/warnings.js';

/** Longer than any gateway waits before it repeats a dial. */
const REPEAT_WITHIN_MS = 30_000;
/** How long the store may take to say whether a hop is a new dial. */
const LOOK_UP_MS = 500;
const MOST_SESSIONS = 8;

function nameOf({ msisdn, sessionId, sessionIdKind }: Hop): string {
  return sessionIdKind === 'none' ? msisdn : `${msisdn} ${sessionId}`;
}

function mayBeDial({ type, transcript, ifFirst }: Hop): boolean {
  return type === 'begin' || (type === 'input' && (transcript ?? ifFirst) !== undefined);
}

/** Counts one gateway's hops in progress, and decides which of them are let in. */
export class Admission {
  readonly #gateway: string;
  readonly #limit: number | undefined;
  readonly #inProgress = new Set<Hop>();
  readonly #dialsLetIn = new ExpiringMap<true>();
  /** The sessions that this gateway's hops have reached. Only they can tell a repeat, or an unmarked first hop. */
  readonly #sessions = new Set<StoreSettings>();
  readonly #missedDeadlines = new Burst(10, 10_000);

  constructor(gateway: string, limit: number | undefined) {
    this.#gateway = gateway;
    this.#limit = limit;
  }

  /** Whether the hop is let in. A link never repeats a dial, so its hops need no look-up. */
  admit(hop: Hop, { onLink = false } = {}): boolean | Promise<boolean> {
    if (this.#limit === undefined) return true;
    if (this.#inProgress.size < this.#limit || !mayBeDial(hop)) return this.#letIn(hop, onLink);
    if (onLink) return false;
    if (this.#isKnown(hop)) return this.#letIn(hop, onLink);
    return this.#isNewDial(hop).then((isNew) => !isNew && this.#letIn(hop, onLink));
  }

  finish(hop: Hop): void {
    this.#inProgress.delete(hop);
  }

  noteSession(session: StoreSettings): void {
    if (this.#limit !== undefined && this.#sessions.size < MOST_SESSIONS) this.#sessions.add(session);
  }

  noteMissedDeadline(): void {
    if (!this.#missedDeadlines.add()) return;
    const advice = this.#limit === undefined ? 'Set' : 'Lower';
    warnOnce(
      'USSD_OVERLOADED',
      `Many hops of ${this.#gateway} have missed their deadline together, so the app or what it calls is overloaded ` +
        `or down. ${advice} the option maxConcurrent, so that new dials are turned away and open dialogues can finish.`,
    );
  }

  #letIn(hop: Hop, onLink: boolean): true {
    this.#inProgress.add(hop);
    // Where an id comes round again, or there is none, the next dial would pass for a repeat.
    if (!onLink && hop.type === 'begin' && (hop.sessionIdKind ?? 'unique') === 'unique')
      this.#dialsLetIn.set(nameOf(hop), true, REPEAT_WITHIN_MS);
    return true;
  }

  #isKnown(hop: Hop): boolean {
    const name = nameOf(hop);
    return this.#dialsLetIn.get(name) ?? [...this.#inProgress].some((other) => nameOf(other) === name);
  }

  /** If no session can tell, the wire's own word counts, so an input is never refused. */
  async #isNewDial(hop: Hop): Promise<boolean> {
    const asking = [...this.#sessions].map((session) =>
      isNewDial(session, this.#gateway, plainMsisdn(hop.msisdn), hop),
    );
    const answers = await within(LOOK_UP_MS, Promise.all(asking)).catch(() => []);
    return answers.length > 0 ? answers.every(Boolean) : hop.type === 'begin';
  }
}
