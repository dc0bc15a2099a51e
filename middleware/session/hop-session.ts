import { digest } from '../../lib/digest.js';
import { UssdError } from '../../lib/errors.js';
import { dialledWith } from '../../lib/hop/transcript.js';
import { closingDisplay, screenOf, type Display, type PageKeys } from '../../lib/screen/display.js';
import { takeBookmark, type BookmarkWrite } from '../../lib/session/bookmarks.js';
import {
  dialogueId,
  dialogueParts,
  isIdentified,
  readTranscript,
  stepFor,
  type Step,
} from '../../lib/session/step.js';
import type { StoreSettings } from '../../lib/session/lock.js';
import { LockedRecord } from '../../lib/session/locked-record.js';
import { claimPush, notePush } from '../../lib/session/pushes.js';
import {
  hasEnded,
  RECORD_VERSION,
  storeKey,
  UNREADABLE,
  type SessionRecord,
  type Stored,
} from '../../lib/session/record.js';
import { deriveKey, unsealRecord } from '../../lib/session/seal.js';
import type { RunningHop, Keeper } from '../hop/running-hop.js';
import { RequestSession } from './request-session.js';
import type { UssdMessages, UssdRequest } from '../types.js';

/** No network keeps a dialogue open through so long a silence. */
const LONGEST_SILENCE_MS = 5 * 60_000;
const MARK_MS = 15 * 60_000;

/**
 * Emptied when its hop stops. A Map's outgrown tables keep their values until a full garbage collection,
 * which would keep every request alive for as long.
 */
interface Runner {
  exchange: RunningHop | undefined;
  token?: string;
}

export interface SessionSettings extends StoreSettings {
  secret: string;
  pageKeys: PageKeys;
  messages: UssdMessages | undefined;
  onAbort: ((req: UssdRequest) => unknown) | undefined;
  /** The hops that are between their handlers and their replies, by key. */
  running: Map<string, Runner>;
}

/** Unlike `Promise.all`, it rejects only when neither write is still on its way. */
async function allFinished(...writes: (Promise<void> | undefined)[]): Promise<void> {
  for (const result of await Promise.allSettled(writes.filter((write) => write !== undefined)))
    if (result.status === 'rejected') throw result.reason;
}

/** The session's part in one hop: it decides whether handlers run, and what each way of finishing stores. */
export class HopSession implements Keeper {
  readonly #exchange: RunningHop;
  readonly #settings: SessionSettings;
  readonly #parts: string[];
  readonly #key: string;
  readonly #session: RequestSession;
  readonly #record: LockedRecord;
  readonly #runner: Runner = { exchange: undefined };
  #sealKey: Buffer | undefined;
  /** What the flow that made the reply has left. */
  #kept: { state: unknown; bookmark: BookmarkWrite | undefined } | undefined;
  #keptDialled: string | undefined;
  /** The key of the bookmark that the store may hold for this dialogue. */
  #bookmark: string | undefined;

  constructor(exchange: RunningHop, settings: SessionSettings) {
    this.#exchange = exchange;
    this.#settings = settings;
    this.#parts = dialogueParts(exchange.view.gateway, exchange.view.msisdn, exchange.hop);
    this.#key = storeKey(...this.#parts);
    this.#session = new RequestSession(exchange.req, this.#key, settings.ttlMs);
    this.#record = new LockedRecord(settings, this.#key, exchange.hop, this.#ownKey);
    exchange.keeper = this;
    exchange.composer.pageKeys = settings.pageKeys;
    exchange.composer.addMessages(settings.messages);
  }

  get waitingSince(): number | undefined {
    return this.#record.waitingSince;
  }

  get pending(): Display | undefined {
    return this.#record.pending;
  }

  get previous(): SessionRecord | undefined {
    return this.#record.previous;
  }

  get pushed(): boolean {
    return (this.#exchange.transport.push ?? this.previous?.push) !== undefined;
  }

  get position(): string {
    return `${this.#id}.${this.previous?.hops ?? 0}`;
  }

  keep(state: unknown, bookmark: BookmarkWrite | undefined): void {
    this.#kept = { state, bookmark };
  }

  keepDialled(part: string): void {
    this.#keptDialled = part;
  }

  conceal(text: string): string {
    const { gateway, msisdn } = this.#exchange.view;
    return digest([text], deriveKey(this.#settings.secret, [gateway, msisdn]));
  }

  readBookmark(key: string): Promise<unknown> {
    return this.#record.watch(this.#settings.vault.read(key));
  }

  takeBookmark(key: string, accepts: (bookmark: unknown) => boolean): Promise<unknown> {
    const { deadline, composer } = this.#exchange;
    const taker = { key: this.#key, deadline, closing: composer.closing('expired') };
    return this.#record.watch(takeBookmark(this.#settings, key, accepts, taker));
  }

  /** Should the process die in the action, a repeat finds `pending`, and a resume finds nothing. */
  announceAction(): Promise<void> {
    const record = this.#record.next(this.#exchange.composer.pendingFor('failure', 'timeout'));
    record.action = 'running';
    return this.#record.watch(allFinished(this.#eraseBookmark(), this.#record.update(record)));
  }

  /** Resolves to whether the handlers are to run. Otherwise the hop is answered here. */
  async open(): Promise<boolean> {
    const exchange = this.#exchange;
    const running = this.#settings.running.get(this.#key);
    if (exchange.hop.type === 'abort') running?.exchange?.abortSignal();
    if (running?.token) this.#record.waitedFor.push(running.token);
    const step = await this.#record.watch(this.#load());
    if (!step || exchange.over) return false;

    switch (step.kind) {
      case 'begin':
      case 'input':
        this.#enter();
        this.#runner.exchange = exchange;
        this.#runner.token = this.#record.hold?.token;
        this.#settings.running.set(this.#key, this.#runner);
        return true;
      case 'page':
        await this.#store(this.#record.next(step.record.display, step.page));
        exchange.finish(screenOf(step.record.display, step.page), 'page');
        return false;
      case 'early':
        // It counts as answered, so that its own repeat is not taken for an answer either.
        await this.#store(this.#record.next(step.record.display, step.record.page));
        exchange.finish(screenOf(step.record.display, step.record.page), 'repeat', { resend: false });
        return false;
      case 'lost': {
        const display = exchange.composer.closing('expired');
        await this.#store(this.#record.next(display), this.#eraseBookmark());
        exchange.finish(screenOf(display), 'expired');
        return false;
      }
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
    this.#runner.exchange = undefined;
    try {
      const beside = display.closing ? this.#eraseBookmark() : this.#writeBookmark();
      await this.#store(this.#handled(display), beside, this.#mark());
    } finally {
      this.#stopRunning();
    }
    if (transport.push && settings.source.renamesPushes) {
      await this.#record.watch(notePush(this.#settings, view.gateway, view.msisdn, view.sessionId));
    }
  }

  close(display: Display): Promise<void> {
    const record = this.#record;
    this.#stopRunning();
    return record.tidy(() =>
      allFinished(
        this.#eraseBookmark(),
        record.hold?.held
          ? record.commit(this.#handled(display))
          : record.amend(() => this.#handled(display)),
      ),
    );
  }

  leave(shown: boolean): Promise<void> {
    const record = this.#record;
    this.#stopRunning();
    return record.tidy(() => {
      const { hold, previous } = record;
      if (!hold?.held || !previous) return record.release();
      if (shown && previous.state !== undefined) return record.commit({ ...previous, foreign: true });
      // A record that came from a push has no other home by now.
      return hold.stored === undefined ? record.commit(previous) : record.release();
    });
  }

  abandon(): Promise<void> {
    if (!this.#stopRunning()) return this.leave(false);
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
    let stored: Stored = mayAnswerPush
      ? await claimPush(this.#settings, view.gateway, view.msisdn, hop, deadline)
      : hold.stored;
    if (
      stored === undefined &&
      hop.transcript &&
      this.#marks &&
      (await this.#settings.vault.read(this.#markKey))
    )
      stored = UNREADABLE;
    const record = stored === UNREADABLE ? undefined : stored && unsealRecord(stored, this.#ownKey);
    if (hop.transcript !== undefined && hop.type !== 'abort') {
      readTranscript(hop, hop.transcript, stored);
      view.follow(hop);
    }
    // A time in the future only shows that two clocks disagree.
    const { stamp = '', at = 0 } = record ?? {};
    const early =
      this.#record.waitedFor.includes(stamp) || (this.#exchange.arrivedAt < at && at <= Date.now());
    const step = stepFor(hop, record ?? stored, { interrupted: hold.interrupted, early });
    this.#record.previous = 'record' in step ? step.record : undefined;
    this.#record.pending = step.kind === 'interrupted' && record?.action ? record.display : undefined;
    this.#bookmark = this.#record.previous?.bookmark;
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
    view.keyWith(() => digest([this.position, hop.sequence, hop.fingerprint, hop.input], this.#ownKey()));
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
    // A dialogue that was cut off can be continued. One that the caller cancelled cannot.
    const erasing =
      exchange.view.reason === 'cancelled' || this.#lostData() ? this.#eraseBookmark() : undefined;
    const closed = { ...this.#record.next(exchange.composer.closing('expired')), bookmark: this.#bookmark };
    await this.#store(untouched ? undefined : closed, erasing);
    exchange.finish(screenOf(closingDisplay('')), 'aborted');
  }

  /** The record after the handlers, with what they left in the session. */
  #handled(display: Display): SessionRecord {
    const { transport, view } = this.#exchange;
    const record = this.#record.next(display);
    record.screen = this.#exchange.screen;
    if (this.#keptDialled !== undefined) {
      record.dialled &&= this.#keptDialled;
      record.dialledLength = undefined;
    }
    if (display.closing)
      return { ...record, action: this.#exchange.acted || this.pending ? 'over' : undefined };
    if (this.#kept) record.state = this.#kept.state;
    record.foreign = this.#kept || record.state === undefined ? undefined : true;
    record.bookmark = this.#bookmark;
    record.data = this.#session.data();
    if (transport.push) record.push = { sessionId: view.sessionId, data: transport.push.data };
    return record;
  }

  get #id(): string {
    return this.previous ? dialogueId(this.previous) : (this.#record.hold?.token ?? '');
  }

  readonly #ownKey = (): Buffer => (this.#sealKey ??= deriveKey(this.#settings.secret, this.#parts));

  /** Where nothing marks a first hop, only a mark that outlives the record tells an expired dialogue from a new one. */
  get #marks(): boolean {
    return this.#exchange.hop.transcript !== undefined && this.#settings.ttlMs < LONGEST_SILENCE_MS;
  }

  get #markKey(): string {
    return `${this.#key}:begun`;
  }

  #mark(): Promise<void> | undefined {
    if (this.previous || !this.#marks) return undefined;
    return this.#settings.vault.write(this.#markKey, { v: RECORD_VERSION }, MARK_MS);
  }

  /** Whether the app has deleted something that a bookmark would bring back. */
  #lostData(): boolean {
    const data = this.#bookmark === undefined ? undefined : this.previous?.data;
    return Object.keys(data ?? {}).some((name) => this.#session.data()?.[name] === undefined);
  }

  #writeBookmark(): Promise<void> | undefined {
    const write = this.#kept?.bookmark;
    if (!write?.value) return this.#kept || this.#lostData() ? this.#eraseBookmark() : undefined;
    this.#bookmark = write.key;
    const owner = { key: this.#key, id: this.#id };
    return this.#settings.vault.write(write.key, { ...write.value, owner }, write.ttlMs);
  }

  #eraseBookmark(): Promise<void> | undefined {
    const key = this.#kept?.bookmark?.key ?? this.#bookmark;
    if (key === undefined) return undefined;
    this.#bookmark = undefined;
    return this.#settings.vault.write(key, undefined, 0).catch((error: unknown) => {
      // Closing the dialogue tries again.
      this.#bookmark = key;
      throw error;
    });
  }

  /** Stores the record, or without one leaves the dialogue as it was. */
  #store(record: SessionRecord | undefined, ...beside: (Promise<void> | undefined)[]): Promise<void> {
    const storing = record ? this.#record.commit(record) : this.#record.release();
    return this.#record.watch(beside.some(Boolean) ? allFinished(storing, ...beside) : storing);
  }

  /** Returns whether this hop was in its handlers. */
  #stopRunning(): boolean {
    const { running } = this.#settings;
    this.#runner.exchange = undefined;
    return running.get(this.#key) === this.#runner && running.delete(this.#key);
  }
}
