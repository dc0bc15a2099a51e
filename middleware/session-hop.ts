import { UssdError } from '../lib/errors.js';
import type { FlowState } from '../lib/flow/state.js';
import { dialledWith } from '../lib/gateways/transcript.js';
import { closingDisplay, screenOf, type Display, type PageKeys } from '../lib/screen/display.js';
import { dialogueKey, isIdentified, readTranscript, stepFor, type Step } from '../lib/session/dialogue.js';
import type { Shelf } from '../lib/session/hold.js';
import { HopRecord } from '../lib/session/hop-record.js';
import { claimPush, notePush } from '../lib/session/pushes.js';
import { hasEnded, type SessionRecord } from '../lib/session/record.js';
import type { Vault } from '../lib/session/vault.js';
import type { Exchange, Keeper } from './exchange.js';
import { RequestSession } from './request-session.js';
import type { UssdMessages, UssdRequest } from './types.js';

/**
 * Emptied when its hop stops. A Map's outgrown tables keep their values until a full garbage collection,
 * which would keep every request alive for as long.
 */
interface Runner {
  exchange: Exchange | undefined;
}

export interface SessionSettings extends Shelf {
  pageKeys: PageKeys;
  messages: UssdMessages | undefined;
  onAbort: ((req: UssdRequest) => unknown) | undefined;
  /** The hops that are in their handlers now, by key. */
  running: Map<string, Runner>;
}

/** Something that keeps a record of its own beside the dialogue's. */
export interface Companion {
  /** What to write with this reply. A value that is undefined erases. */
  note(closing: boolean): { key: string; value: object | undefined; ttlMs: number } | undefined;
}

/** Unlike `Promise.all`, it rejects only when neither write is still on its way. */
async function allFinished(...writes: (Promise<void> | undefined)[]): Promise<void> {
  for (const result of await Promise.allSettled(writes.filter((write) => write !== undefined)))
    if (result.status === 'rejected') throw result.reason;
}

/** The session's part in one hop: it decides whether handlers run, and what each way of finishing stores. */
export class SessionHop implements Keeper {
  flowState: FlowState | undefined;
  companion: Companion | undefined;
  readonly #exchange: Exchange;
  readonly #settings: SessionSettings;
  readonly #key: string;
  readonly #session: RequestSession;
  readonly #record: HopRecord;
  readonly #runner: Runner = { exchange: undefined };

  constructor(exchange: Exchange, settings: SessionSettings) {
    this.#exchange = exchange;
    this.#settings = settings;
    this.#key = dialogueKey(exchange.view.gateway, exchange.view.msisdn, exchange.hop);
    this.#session = new RequestSession(exchange.req, this.#key, settings.ttlMs);
    this.#record = new HopRecord(settings, this.#key, exchange.hop);
    exchange.keeper = this;
    exchange.composer.pageKeys = settings.pageKeys;
    exchange.composer.addMessages(settings.messages);
  }

  get waitingSince(): number | undefined {
    return this.#record.waitingSince;
  }

  get pushed(): boolean {
    return (this.#exchange.transport.push ?? this.#record.previous?.push) !== undefined;
  }

  useVault<Result>(call: (vault: Vault) => Promise<Result>): Promise<Result> {
    return this.#record.watch(call(this.#settings.vault));
  }

  /** Resolves to whether the handlers are to run. Otherwise the hop is answered here. */
  async open(): Promise<boolean> {
    const exchange = this.#exchange;
    if (exchange.hop.type === 'abort') this.#settings.running.get(this.#key)?.exchange?.abortSignal();
    const step = await this.#record.watch(this.#load());
    if (!step || exchange.over) return false;

    switch (step.kind) {
      case 'begin':
      case 'input':
        this.#enter();
        this.#runner.exchange = exchange;
        this.#settings.running.set(this.#key, this.#runner);
        return true;
      case 'page':
        await this.#store(this.#record.next(step.record.display, step.page));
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
    this.#stopRunning();
    const noting = this.#writeNote(display.closing);
    const committing = this.#record.commit(this.#handled(display));
    await this.#record.watch(noting ? allFinished(noting, committing) : committing);
    if (transport.push && settings.source.renamesPushes) {
      await this.#record.watch(notePush(this.#settings, view.gateway, view.msisdn, view.sessionId));
    }
  }

  close(display: Display): Promise<void> {
    const record = this.#record;
    this.#stopRunning();
    return record.tidy(() =>
      allFinished(
        this.#writeNote(true),
        record.hold?.held ? record.commit(record.next(display)) : record.amend(() => record.next(display)),
      ),
    );
  }

  leave(): Promise<void> {
    const record = this.#record;
    this.#stopRunning();
    return record.tidy(() => {
      const { hold, previous } = record;
      // A record that came from a push has no other home by now.
      return hold?.held && previous && hold.stored === undefined ? hold.commit(previous) : record.release();
    });
  }

  abandon(): Promise<void> {
    if (!this.#stopRunning()) return this.leave();
    // onAbort is to find what the handler has noted so far.
    const noted = this.#handled({ pages: [''], closing: false });
    return this.#record.tidy(() => this.#record.commit(noted));
  }

  undelivered(): Promise<void> {
    const pushed = this.#exchange.transport.push !== undefined;
    return this.#record.tidy(() =>
      this.#record.amend((record) => (pushed ? undefined : { ...record, undelivered: true })),
    );
  }

  async #load(): Promise<Step | undefined> {
    const { hop, view, deadline, settings } = this.#exchange;
    const hold = await this.#record.take(deadline);
    if (!hold) return undefined;
    const mayAnswerPush = hold.stored === undefined && hop.type === 'input' && settings.source.renamesPushes;
    const stored = mayAnswerPush
      ? await claimPush(this.#settings, view.gateway, view.msisdn, hop, deadline)
      : hold.stored;
    if (hop.transcript !== undefined && hop.type !== 'abort') {
      readTranscript(hop, hop.transcript, stored);
      view.follow(hop);
    }
    const step = stepFor(hop, stored, hold.interrupted);
    this.#record.previous = 'record' in step ? step.record : undefined;
    this.#exchange.screen = this.#record.previous?.screen;

    // Loaded after its reply, a hop may close only a dialogue that has provably not moved on without it.
    const unchanged =
      isIdentified(hop) && step.kind !== 'repeat' && step.kind !== 'late' && step.kind !== 'expired';
    if (this.#exchange.over && !unchanged) {
      this.#record.hold = undefined;
      await hold.release();
    }
    return step;
  }

  /** Puts the dialogue's memory on the request. */
  #enter(): void {
    const { view, hop } = this.#exchange;
    const record = this.#record.previous;
    this.#session.open(record?.data);
    const dialledAnswers = hop.transcript?.slice(0, record && (record.dialledLength ?? 0)) ?? '';
    view.dialled = dialledWith(record?.dialled ?? view.dialled, dialledAnswers);
    if (!record) return;
    this.flowState = record.flow;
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
    const stamp = this.#record.hold?.token ?? '';
    await this.#store(resend ? { ...record, stamp, undelivered: undefined } : undefined);
    // Should a late hop's reply be shown after all, the answer to it continues from the present.
    this.#exchange.hop.sequence = record.sequence;
    this.#exchange.finish(screenOf(record.display, record.page), outcome, { resend });
  }

  async #expire(): Promise<void> {
    const { hop, composer } = this.#exchange;
    const display = composer.closing('expired');
    // Where a screen travels by a separate call, a record keeps a repeat from sending it twice.
    const remember = hop.fingerprint !== undefined && this.#record.hold?.stored === undefined;
    await this.#store(remember ? this.#record.next(display) : undefined);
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
    const untouched = record ? hasEnded(record) : !this.#record.hold?.interrupted;
    await this.#store(untouched ? undefined : this.#record.next(exchange.composer.closing('expired')));
    exchange.finish(screenOf(closingDisplay('')), 'aborted');
  }

  /** The record after the handlers, with what they left in the session. */
  #handled(display: Display): SessionRecord {
    const { transport, view } = this.#exchange;
    const record = this.#record.next(display);
    record.screen = this.#exchange.screen;
    if (display.closing) return record;
    record.flow = this.flowState;
    record.data = this.#session.data();
    if (transport.push) record.push = { sessionId: view.sessionId, data: transport.push.data };
    return record;
  }

  #writeNote(closing: boolean): Promise<void> | undefined {
    const note = this.companion?.note(closing);
    return note && this.#settings.vault.write(note.key, note.value, note.ttlMs);
  }

  /** Stores the record, or without one leaves the dialogue as it was. */
  #store(record: SessionRecord | undefined): Promise<void> {
    return this.#record.watch(record ? this.#record.commit(record) : this.#record.release());
  }

  /** Returns whether this hop was in its handlers. */
  #stopRunning(): boolean {
    const { running } = this.#settings;
    this.#runner.exchange = undefined;
    return running.get(this.#key) === this.#runner && running.delete(this.#key);
  }
}
