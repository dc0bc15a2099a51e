import { UssdError } from '../errors.js';
import type { AbortReason, Hop } from '../hop/hop.js';
import type { WorkCounter } from '../work-counter.js';
import { Backlog } from './backlog.js';
import type { LinkDialogue } from './dialogue.js';
import type { Link } from './link.js';
import type { LinkSettings } from './settings.js';

/** What answers the dialogues of a link. */
export interface Service<Dialogue, Raw> {
  /** Passes a hop to the app. For an abort, the dialogue is already closed. */
  serve(dialogue: Dialogue, hop: Hop<Raw>): void;
  /** Replies with a closing screen at once, without calling the app. */
  refuse(dialogue: Dialogue, hop: Hop<Raw>, why: 'busy' | 'expired'): void;
  skipped(error: Error): void;
  /** Without `retryInMs`, the link has given up. */
  down(error: UssdError, retryInMs: number | undefined): void;
}

export function unansweredPush(why: string, gatewayStatus?: number): UssdError {
  const message = `The push ended without an answer: ${why}`;
  return new UssdError('USSD_SEND_UNCONFIRMED', message, { gatewayStatus });
}

/** The open dialogues of one link. A protocol adds which of them a PDU belongs to, and what it means. */
export abstract class LinkDialogues<Dialogue extends LinkDialogue<Raw>, Raw> {
  /** Either a `Link` or a `LinkPair`. */
  abstract readonly link: Pick<Link<unknown>, 'state' | 'remoteAddress' | 'connect' | 'close'>;
  protected abstract readonly settings: LinkSettings;
  protected abstract readonly service: Service<Dialogue, Raw>;
  readonly open = new Map<Dialogue['key'], Dialogue>();
  /** A lost link ends thousands of dialogues at once, and each is an abort for the service. */
  readonly #aborts = new Backlog();
  #closing: Promise<void> | undefined;

  /** Opens a dialogue from the app's side. The centre learns of it with the first screen. */
  abstract push(msisdn: string, serviceCode: string): Dialogue;

  /** Turns new hops away, lets the `running` ones finish, aborts the dialogues that remain, and unbinds. */
  close(running: Pick<WorkCounter, 'idle'>): Promise<void> {
    this.#closing ??= this.link
      .close(async () => {
        await running.idle();
        for (const dialogue of [...this.open.values()]) this.#abort(dialogue, 'released');
        await this.#aborts.done();
        await running.idle();
      })
      .finally(() => (this.#closing = undefined));
    return this.#closing;
  }

  protected begin(dialogue: Dialogue, hop: Hop<Raw>): void {
    if (this.#full || this.link.state === 'closing') this.service.refuse(dialogue, hop, 'busy');
    else this.service.serve(this.register(dialogue), hop);
  }

  protected input(dialogue: Dialogue, hop: Hop<Raw>): void {
    dialogue.setPhase('handling');
    if (this.link.state !== 'closing') return this.service.serve(dialogue, hop);
    this.service.refuse(dialogue, hop, 'busy');
    this.#serveAbort(dialogue, 'error');
  }

  protected registerPush(dialogue: Dialogue): Dialogue {
    if (this.link.state !== 'bound')
      throw new UssdError('USSD_SEND_REFUSED', `The link is ${this.link.state}; push once it is bound`);
    if (!this.#full) return this.register(dialogue);
    throw new UssdError('USSD_SEND_REFUSED', 'maxDialogues are open; push later, or raise it');
  }

  protected register(dialogue: Dialogue): Dialogue {
    this.open.set(dialogue.key, dialogue);
    dialogue.onClose.push(() => this.open.delete(dialogue.key));
    dialogue.onIdle(this.settings.idleMs, () => this.#abort(dialogue, 'timedOut'));
    return dialogue;
  }

  protected linkDown(error: UssdError, retryInMs: number | undefined): void {
    for (const dialogue of [...this.open.values()]) this.lose(dialogue, 'error');
    this.service.down(error, retryInMs);
  }

  protected lose(dialogue: Dialogue, reason: AbortReason, fromPdu?: Partial<Raw>): void {
    const { phase } = dialogue;
    dialogue.close();
    dialogue.settlePush(unansweredPush('it fell idle or the link closed'));
    if (phase === 'notified') return;
    // A running hop is aborted at once, so that it stops its work.
    if (phase === 'handling' || this.link.state === 'bound') this.#serveAbort(dialogue, reason, fromPdu);
    else this.#aborts.add(() => this.#serveAbort(dialogue, reason, fromPdu));
  }

  get #full(): boolean {
    return this.open.size >= this.settings.maxDialogues;
  }

  #abort(dialogue: Dialogue, cause: 'timedOut' | 'released'): void {
    dialogue.sendAbort(cause);
    this.lose(dialogue, cause === 'timedOut' ? 'timeout' : 'error');
  }

  #serveAbort(dialogue: Dialogue, reason: AbortReason, fromPdu?: Partial<Raw>): void {
    this.service.serve(dialogue, { ...dialogue.hop('abort', fromPdu), reason });
  }
}
