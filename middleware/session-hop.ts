import { setTimeout as sleep } from 'node:timers/promises';
import { toError, UssdError } from '../lib/errors.js';
import { dialledWith } from '../lib/gateways/transcript.js';
import { closingDisplay, screenOf, type Display, type PageKeys } from '../lib/screen/display.js';
import {
  dialogueKey,
  isIdentified,
  readTranscript,
  recordAfter,
  startsAfresh,
  stepFor,
  worthKeeping,
  type Step,
} from '../lib/session/dialogue.js';
import { Hold, type Shelf } from '../lib/session/hold.js';
import { claimPush, notePush } from '../lib/session/pushes.js';
import { hasEnded, UNREADABLE, type SessionRecord } from '../lib/session/record.js';
import type { Exchange, Keeper } from './exchange.js';
import { RequestSession } from './request-session.js';
import type { UssdMessages, UssdRequest } from './types.js';

export interface SessionSettings extends Shelf {
  pageKeys: PageKeys;
  messages: UssdMessages | undefined;
  onAbort: ((req: UssdRequest) => unknown) | undefined;
  /** The hops that are in their handlers now, by key. */
  running: Map<string, Exchange>;
}

/** How long work after the reply may take, before a shutdown stops waiting for it. */
const TIDY_MS = 1000;

function storeFailure(thrown: unknown): Error {
  if (thrown instanceof UssdError) return thrown;
  const cause = toError(thrown);
  return new UssdError('USSD_STORE_FAILED', `The session could not be loaded or saved: ${cause.message}`, {
    cause,
  });
}

/** The session's part in one hop: it holds the dialogue, decides whether handlers run, and stores the reply. */
export class SessionHop implements Keeper {
  waitingSince: number | undefined;
  readonly #exchange: Exchange;
  readonly #settings: SessionSettings;
  readonly #key: string;
  readonly #session: RequestSession;
  #hold: Hold | undefined;
  /** The record that this hop continues. */
  #previous: SessionRecord | undefined;
  #storeCall: Promise<unknown> | undefined;

  constructor(exchange: Exchange, settings: SessionSettings) {
    this.#exchange = exchange;
    this.#settings = settings;
    this.#key = dialogueKey(exchange.view.gateway, exchange.view.msisdn, exchange.hop);
    this.#session = new RequestSession(exchange.req, this.#key, settings.ttlMs);
    exchange.keeper = this;
    exchange.composer.pageKeys = settings.pageKeys;
    exchange.composer.addMessages(settings.messages);
  }

  /** Resolves to whether the handlers are to run. Otherwise the hop is answered here. */
  async open(): Promise<boolean> {
    const exchange = this.#exchange;
    if (exchange.hop.type === 'abort') this.#settings.running.get(this.#key)?.abortSignal();
    const step = await this.#await(this.#load());
    if (!step || exchange.over) return false;

    switch (step.kind) {
      case 'begin':
      case 'input':
        this.#enter();
        this.#settings.running.set(this.#key, exchange);
        return true;
      case 'page':
        await this.#await(this.#commit(this.#recordOf(step.record.display, step.page)));
        exchange.finish(screenOf(step.record.display, step.page), 'page');
        return false;
      case 'repeat':
      case 'late':
        await this.#replay(step.record, step.kind);
        return false;
      case 'expired':
        await this.#expire();
        return false;
      case 'abort':
        await this.#abort(step.record);
        return false;
      case 'interrupted':
        throw new UssdError(
          'USSD_HOP_INTERRUPTED',
          'An earlier hop of this dialogue never finished, so the dialogue is closed; check whether its work was done',
        );
    }
  }

  async save(display: Display): Promise<void> {
    const { transport, view, settings } = this.#exchange;
    const record = this.#recordOf(display);
    if (!display.closing) {
      record.data = this.#session.data();
      record.push ??= this.#pushNote();
    }
    await this.#await(this.#commit(record));
    if (transport.push && settings.source.renamesPushes) {
      await this.#await(notePush(this.#settings, view.gateway, view.msisdn, view.sessionId));
    }
  }

  close(display: Display): Promise<void> {
    return this.#tidy(async () => {
      if (this.#hold?.held) await this.#commit(this.#recordOf(display));
      else await this.#amend(() => this.#recordOf(display));
    });
  }

  leave(): Promise<void> {
    return this.#tidy(async () => {
      const hold = this.#hold;
      if (!hold?.held) return;
      // A record that came from a push has no other home by now.
      if (this.#previous && hold.stored === undefined) await hold.commit(this.#previous);
      else if (!hold.interrupted) await hold.release();
    });
  }

  abandon(): Promise<void> {
    if (this.#settings.running.get(this.#key) !== this.#exchange) return this.leave();
    // onAbort is to find what the handler has noted so far.
    const record = { ...this.#recordOf({ pages: [''], closing: false }), data: this.#session.data() };
    record.push ??= this.#pushNote();
    return this.#tidy(() => this.#commit(record));
  }

  undelivered(): Promise<void> {
    const pushed = this.#exchange.transport.push !== undefined;
    return this.#tidy(() => this.#amend((record) => (pushed ? undefined : { ...record, undelivered: true })));
  }

  async #load(): Promise<Step | undefined> {
    const { hop, view, deadline, settings } = this.#exchange;
    const hold = await Hold.take(this.#settings, this.#key, deadline, startsAfresh(hop));
    if (!hold) return undefined;
    this.#hold = hold;
    const mayAnswerPush = hold.stored === undefined && hop.type === 'input' && settings.source.renamesPushes;
    const stored = mayAnswerPush
      ? await claimPush(this.#settings, view.gateway, view.msisdn, hop, deadline)
      : hold.stored;
    if (hop.transcript !== undefined && hop.type !== 'abort') {
      readTranscript(hop, hop.transcript, stored);
      view.follow(hop);
    }
    const step = stepFor(hop, stored, hold.interrupted);
    this.#previous = 'record' in step ? step.record : undefined;

    // Loaded after its reply, a hop may close only a dialogue that has provably not moved on without it.
    const unchanged =
      isIdentified(hop) && step.kind !== 'repeat' && step.kind !== 'late' && step.kind !== 'expired';
    if (this.#exchange.over && !unchanged) {
      this.#hold = undefined;
      if (!hold.interrupted) await hold.release();
    }
    return step;
  }

  /** Puts the dialogue's memory on the request. */
  #enter(): void {
    const { view, hop } = this.#exchange;
    const record = this.#previous;
    this.#session.open(record?.data);
    const dialledAnswers = hop.transcript?.slice(0, record && (record.dialledLength ?? 0)) ?? '';
    view.dialled = dialledWith(record?.dialled ?? view.dialled, dialledAnswers);
    if (!record) return;
    view.msisdn = record.caller ?? view.msisdn;
    if (record.push) {
      view.sessionId = record.push.sessionId;
      view.pushed = record.push.data;
    }
    const answer = view.input?.trim();
    const choice = record.display.choices?.find(({ key }) => key === answer);
    view.choice = choice && { key: choice.key, label: choice.label, value: choice.value };
  }

  async #replay(record: SessionRecord, outcome: 'repeat' | 'late'): Promise<void> {
    const resend = outcome === 'repeat' && record.undelivered === true;
    const hold = this.#hold;
    if (hold)
      await this.#await(
        resend ? hold.commit({ ...record, stamp: hold.token, undelivered: undefined }) : hold.release(),
      );
    // Should a late hop's reply be shown after all, the answer to it continues from the present.
    this.#exchange.hop.sequence = record.sequence;
    this.#exchange.finish(screenOf(record.display, record.page), outcome, { resend });
  }

  async #expire(): Promise<void> {
    const { hop, composer } = this.#exchange;
    const display = composer.closing('expired');
    const hold = this.#hold;
    // Where a screen travels by a separate call, a record keeps a repeat from sending it twice.
    const remember = hop.fingerprint !== undefined && hold?.stored === undefined;
    if (hold) await this.#await(remember ? this.#commit(this.#recordOf(display)) : hold.release());
    this.#exchange.finish(screenOf(display), 'expired');
  }

  async #abort(record: SessionRecord | undefined): Promise<void> {
    const exchange = this.#exchange;
    if (record && !record.display.closing) {
      this.#enter();
      try {
        await this.#settings.onAbort?.(exchange.req);
      } catch (error) {
        exchange.report(error);
      }
      if (exchange.over) return;
    }
    const hold = this.#hold;
    const untouched = record ? hasEnded(record) : !hold?.interrupted;
    if (hold)
      await this.#await(
        untouched ? hold.release() : this.#commit(this.#recordOf(exchange.composer.closing('expired'))),
      );
    exchange.finish(screenOf(closingDisplay('')), 'aborted');
  }

  #pushNote(): SessionRecord['push'] {
    const { transport, view } = this.#exchange;
    return transport.push && { sessionId: view.sessionId, data: transport.push.data };
  }

  #recordOf(display: Display, page?: number): SessionRecord {
    return recordAfter(this.#previous, this.#exchange.hop, this.#hold?.token ?? '', display, page);
  }

  async #commit(record: SessionRecord): Promise<void> {
    this.#stopRunning();
    await this.#hold?.commit(worthKeeping(record, this.#exchange.hop) ? record : undefined);
  }

  /** Changes the record that this hop stored, unless another hop has stored one since. */
  async #amend(change: (record: SessionRecord) => SessionRecord | undefined): Promise<void> {
    const stamp = this.#hold?.token;
    const hold = stamp && (await Hold.take(this.#settings, this.#key, performance.now() + TIDY_MS));
    if (!hold || hold.interrupted) return;
    if (hold.stored === UNREADABLE || hold.stored?.stamp !== stamp) return hold.release();
    const changed = change(hold.stored);
    await hold.commit(changed && worthKeeping(changed, this.#exchange.hop) ? changed : undefined);
  }

  #stopRunning(): void {
    if (this.#settings.running.get(this.#key) === this.#exchange) this.#settings.running.delete(this.#key);
  }

  async #await<Result>(call: Promise<Result>): Promise<Result> {
    this.#storeCall = call;
    this.waitingSince = performance.now();
    try {
      return await call;
    } catch (error) {
      throw storeFailure(error);
    } finally {
      this.waitingSince = undefined;
    }
  }

  /** Runs after the store call in flight. The reply has left, and a lock that stays behind closes the dialogue too. */
  async #tidy(work: () => Promise<void>): Promise<void> {
    this.#stopRunning();
    const done = Promise.allSettled([this.#storeCall]).then(work);
    await Promise.race([done.catch(() => undefined), sleep(TIDY_MS, undefined, { ref: false })]);
  }
}
