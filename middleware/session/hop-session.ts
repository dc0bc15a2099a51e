import { UssdError } from '../../lib/errors.js';
import { ACKNOWLEDGEMENT, showsOwnScreen } from '../../lib/hop/life.js';
import type { Display, PageKeys } from '../../lib/screen/display.js';
import { OwnBookmark, type BookmarkWrite } from '../../lib/session/bookmarks.js';
import { appData, CallerMemory, type MemorySettings } from '../../lib/session/caller-memory.js';
import type { StoreSettings } from '../../lib/session/lock.js';
import { allFinished, LockedRecord } from '../../lib/session/locked-record.js';
import { noteRenamed } from '../../lib/session/open-dialogue.js';
import { notePush } from '../../lib/session/pushes.js';
import { hasEnded, type SessionRecord } from '../../lib/session/record.js';
import { isIdentified, type Replay, type Step } from '../../lib/session/step.js';
import { isFromEarlier, type Tickets } from '../../lib/session/tickets.js';
import type { RunningHop, Session } from '../hop/running-hop.js';
import type { UssdMessages, UssdRequest } from '../types.js';
import { completeUssd } from './complete-ussd.js';
import { RequestSession } from './request-session.js';

/**
 * A hop between its handlers and its reply. It is emptied then, because a Map's outgrown tables keep their
 * values until a full garbage collection, which would keep every request alive for as long.
 */
interface Unanswered {
  running?: RunningHop;
  token?: string;
  tickets?: Tickets;
}

export interface SessionSettings extends StoreSettings, MemorySettings {
  /** Differs for each session middleware, in every process. */
  id: string;
  pageKeys: PageKeys;
  messages: UssdMessages | undefined;
  onAbort: ((req: UssdRequest) => unknown) | undefined;
  /** By key. */
  unanswered: Map<string, Unanswered>;
}

/** What the flow that made the reply leaves with the session. */
export interface FromFlow {
  state: unknown;
  bookmark: BookmarkWrite | undefined;
}

/** The session's part in one hop: it decides whether handlers run, and what each way of finishing stores. */
export class HopSession implements Session {
  readonly record: LockedRecord;
  readonly bookmark: OwnBookmark;
  readonly settings: SessionSettings;
  fromFlow: FromFlow | undefined;
  /** The input answered a secret screen. */
  secretInput = false;
  /** Stored in place of the whole dial string. */
  keptDialled: string | undefined;
  readonly #running: RunningHop;
  readonly #session: RequestSession;
  readonly #entry: Unanswered = {};
  #memory: CallerMemory | undefined;
  /** What is remembered of the caller, on a begin. */
  #recalled: SessionRecord['data'];

  constructor(running: RunningHop, settings: SessionSettings) {
    const { hop, arrivedAt, deadline, ussd, composer } = running;
    const { name: gateway, renamesPushes } = running.settings.source;
    this.#running = running;
    this.settings = settings;
    this.record = new LockedRecord(settings, {
      gateway,
      msisdn: ussd.msisdn,
      hop,
      arrivedAt,
      deadline: deadline.at,
      renamesPushes,
    });
    this.bookmark = new OwnBookmark(settings.store);
    this.#session = new RequestSession(running.req, this.record.key, settings.ttlMs);
    running.session = this;
    running.keepContext();
    composer.pageKeys = settings.pageKeys;
    composer.addMessages(settings.messages);
  }

  get waitingSince(): number | undefined {
    return this.record.waitingSince;
  }

  get pending(): Display | undefined {
    return this.record.pending;
  }

  /** Resolves to whether the handlers are to run. Otherwise the hop is answered here. */
  async open(): Promise<boolean> {
    const step = await this.record.watch(this.#load());
    if (!step || this.#running.answered) return false;
    switch (step.kind) {
      case 'begin':
      case 'input':
        this.#enter();
        Object.assign(this.#entry, {
          running: this.#running,
          token: this.record.lock?.token,
          tickets: this.record.tickets,
        });
        this.settings.unanswered.set(this.record.key, this.#entry);
        return true;
      case 'abort':
        await this.#abort(step.record);
        return false;
      case 'interrupted':
        throw new UssdError(
          'USSD_HOP_INTERRUPTED',
          'An earlier hop of this dialogue never finished, so the dialogue is closed; check whether its work was done',
        );
      default:
        await this.#replay(step);
        return false;
    }
  }

  async save(display: Display): Promise<void> {
    const { transport, ussd, settings, life } = this.#running;
    const { record, bookmark } = this;
    this.#entry.running = undefined;
    try {
      const next = this.#handled(display);
      const beside = this.#updateBookmark(next);
      next.bookmark = bookmark.key;
      const remembering = showsOwnScreen(life) ? this.#memory?.save(this.#session.data()) : undefined;
      await this.#store(next, beside, record.mark(), remembering);
    } finally {
      this.#leaveHandlers();
    }
    if (transport.push && settings.source.renamesPushes)
      await record.watch(notePush(this.settings, ussd.gateway, ussd.msisdn, ussd.sessionId));
  }

  close(display: Display): Promise<void> {
    const { record } = this;
    this.#leaveHandlers();
    const closed = (): SessionRecord => this.#handled(display);
    return record.tidy(() =>
      allFinished(
        this.bookmark.erase(this.fromFlow?.bookmark?.key),
        record.lock?.held ? record.commit(closed()) : record.amend(closed),
      ),
    );
  }

  leave(shown: boolean): Promise<void> {
    const { record } = this;
    this.#leaveHandlers();
    return record.tidy(() => {
      const { lock, previous } = record;
      if (lock?.held && shown && previous?.state !== undefined)
        return record.commit({ ...previous, foreign: true });
      // A record that came from a push has no other home by now.
      return record.commit(lock?.held && lock.stored === undefined ? previous : undefined);
    });
  }

  abandon(): Promise<void> {
    if (!this.#leaveHandlers()) return this.leave(false);
    // onAbort is to find what the handler has noted so far.
    const noted = this.#handled({ pages: [''], closing: false });
    return this.record.tidy(() => this.record.commit(noted));
  }

  undelivered(): Promise<void> {
    const { pushed } = this.#running.life;
    return this.record.tidy(() =>
      this.record.amend((record) => (pushed ? undefined : { ...record, undelivered: true })),
    );
  }

  async #load(): Promise<Step | undefined> {
    const { record } = this;
    const running = this.#running;
    const other = this.settings.unanswered.get(record.key);
    if (running.life.abort && !isFromEarlier(running.hop, other?.tickets)) other?.running?.cancel();
    const step = await record.take(other?.token);
    if (!step) return undefined;
    running.ussd.follow((running.hop = record.hop));
    running.screen = step.record?.screen;
    this.bookmark.key = step.record?.bookmark;
    if (step.record?.display.secret) running.markSecret(record.hop.input);

    // Loaded after its reply, a hop may close only a dialogue that has provably not moved on without it.
    const isNew = isIdentified(record.hop) && ('stores' in step ? step.stores : true);
    if (running.answered && !isNew) {
      await record.commit(undefined);
      record.lock = undefined;
    }
    const msisdn = step.record?.caller ?? running.ussd.msisdn;
    if (this.settings.remember.length > 0 && msisdn !== '' && !running.answered) {
      this.#memory = new CallerMemory(this.settings, msisdn, running.deadline.at);
      if (step.kind === 'begin') this.#recalled = await this.#memory.load(running.life.pushed);
    }
    return step;
  }

  /** Puts the dialogue's memory on the request. */
  #enter(): void {
    const data = this.record.previous?.data ?? this.#recalled;
    this.#memory?.watch(data);
    this.#session.open(appData(data));
    completeUssd(this.#running.ussd, this.#running.hop, this.record);
  }

  async #replay(step: Replay): Promise<void> {
    const running = this.#running;
    const { kind: outcome, stores, record: stored } = step;
    const [display, page] =
      outcome === 'expired' ? [running.composer.closing('expired'), 0] : [step.record.display, step.page];
    const resend = outcome === 'repeat' &&
      stored.undelivered && { ...stored, stamp: this.record.lock?.token ?? '', undelivered: undefined };
    const next = stores ? this.record.next(display, page) : resend || step.noted;
    await this.#store(next, outcome === 'expired' ? this.bookmark.erase() : undefined);
    // Should a late hop's reply be shown after all, the answer to it continues from the present.
    if (stored && !stores) running.hop = { ...running.hop, sequence: stored.sequence };
    const quiet = (outcome === 'repeat' || outcome === 'late') && !resend;
    running.dispatch({ name: 'answer', reply: { display, page, quiet }, outcome });
  }

  async #abort(record: SessionRecord | undefined): Promise<void> {
    const running = this.#running;
    if (record && !record.display.closing) {
      this.#enter();
      try {
        await this.settings.onAbort?.(running.req);
      } catch (error) {
        running.owed.report(error);
      }
      if (running.answered) return;
    }
    const untouched = record ? hasEnded(record) : !this.record.lock?.interrupted;
    // A dialogue that was cut off can be continued. One that the caller cancelled cannot.
    const erasing =
      running.ussd.reason === 'cancelled' || this.#lostData() ? this.bookmark.erase() : undefined;
    const closed = { ...this.record.next(running.composer.closing('expired')), bookmark: this.bookmark.key };
    await this.#store(untouched ? undefined : closed, erasing, this.#memory?.save(this.#session.data()));
    running.dispatch({ name: 'answer', reply: ACKNOWLEDGEMENT, outcome: 'aborted' });
  }

  /** The record after the handlers, with what they left in the session. */
  #handled(display: Display): SessionRecord {
    const { transport, ussd, life, screen, owed, hop } = this.#running;
    const { fromFlow, keptDialled } = this;
    const record = this.record.next(display);
    record.screen = screen;
    if (this.secretInput) this.#memory?.withhold(this.#session.data(), hop.input ?? '');
    if (keptDialled !== undefined) {
      record.dialled &&= keptDialled;
      record.dialledLength = undefined;
    }
    if (display.closing) {
      const hasEffect =
        life.acted || this.pending || display.charge || (owed.hasAfterWork && showsOwnScreen(life));
      record.action = hasEffect ? 'over' : undefined;
      return record;
    }
    if (fromFlow) record.state = fromFlow.state;
    record.foreign = fromFlow || record.state === undefined ? undefined : true;
    record.bookmark = this.bookmark.key;
    const data = this.#session.data();
    record.data = this.#memory?.noted(data) ?? data;
    if (transport.push) record.push = { sessionId: ussd.sessionId, data: transport.push.data };
    return record;
  }

  #updateBookmark(next: SessionRecord): Promise<void> | undefined {
    const { closing } = next.display;
    const write = this.fromFlow?.bookmark;
    if (write?.value && !closing) return this.bookmark.write(write, this.record.key, next);
    return closing || this.fromFlow || this.#lostData() ? this.bookmark.erase(write?.key) : undefined;
  }

  /** Whether the app has deleted something that a bookmark would bring back. */
  #lostData(): boolean {
    const data = this.bookmark.key === undefined ? undefined : appData(this.record.previous?.data);
    return Object.keys(data ?? {}).some((name) => this.#session.data()?.[name] === undefined);
  }

  #store(record: SessionRecord | undefined, ...beside: (Promise<void> | undefined)[]): Promise<void> {
    const storing = this.record.commit(record);
    const { ussd, hop } = this.#running;
    const sessionId = record?.push?.sessionId ?? hop.sessionId;
    if (sessionId !== hop.sessionId)
      beside.push(
        noteRenamed(
          this.settings,
          { gateway: ussd.gateway, msisdn: ussd.msisdn, sessionId },
          this.record.key,
        ),
      );
    return this.record.watch(beside.some(Boolean) ? allFinished(storing, ...beside) : storing);
  }

  /** Returns whether this hop was in its handlers. */
  #leaveHandlers(): boolean {
    const { unanswered } = this.settings;
    this.#entry.running = undefined;
    return unanswered.get(this.record.key) === this.#entry && unanswered.delete(this.record.key);
  }
}
