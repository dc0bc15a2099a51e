import { toError, UssdError } from '../errors.js';
import type { Hop } from '../hop/hop.js';
import type { Display } from '../screen/display.js';
import { atMost } from '../timers.js';
import { Lock, type StoreSettings } from './lock.js';
import { recordAfter, worthKeeping } from './next-record.js';
import { claimPush } from './pushes.js';
import {
  dialogueId,
  dialogueParts,
  openRecord,
  RECORD_VERSION,
  storeKey,
  UNREADABLE,
  type SessionRecord,
  type Stored,
} from './record.js';
import { deriveKey, sealRecord, unsealRecord } from './seal.js';
import { readHop, startsAfresh, stepFor, type Step } from './step.js';
import type { Busy } from './stores/store.js';
import { ticketsAfter, type Tickets } from './tickets.js';

/** How long work after the reply may take, before a shutdown stops waiting for it. */
const TIDY_MS = 1000;
/** No network keeps a dialogue open through so long a silence. */
const LONGEST_SILENCE_MS = 5 * 60_000;
const MARK_MS = 15 * 60_000;

export interface Arrival {
  gateway: string;
  msisdn: string;
  hop: Hop;
  /** By the clock. */
  arrivedAt: number;
  /** A `performance.now()` time. */
  deadline: number;
  /** The first answer to a push may come under another session id. */
  renamesPushes: boolean | undefined;
}

/** Unlike `Promise.all`, it rejects only when no write is still on its way. */
export async function allFinished(...writes: (Promise<unknown> | undefined)[]): Promise<void> {
  for (const result of await Promise.allSettled(writes.filter((write) => write !== undefined)))
    if (result.status === 'rejected') throw result.reason;
}

/** One hop's dealings with the store: it locks the dialogue's record, and puts the next one in its place. */
export class LockedRecord {
  readonly key: string;
  /** As the record tells it. */
  hop: Hop;
  lock: Lock | undefined;
  /** The record that this hop continues. */
  previous: SessionRecord | undefined;
  /** With this hop's. A new dial takes them over from the record that it replaces. */
  tickets: Tickets | undefined;
  /** When the store call that is now awaited began. */
  waitingSince: number | undefined;
  /** The screen of another hop, whose action has started. */
  pending: Display | undefined;
  readonly #settings: StoreSettings;
  readonly #arrival: Arrival;
  readonly #parts: string[];
  #sealKey: Buffer | undefined;
  #storeCall: Promise<unknown> | undefined;

  constructor(settings: StoreSettings, arrival: Arrival) {
    this.#settings = settings;
    this.#arrival = arrival;
    this.hop = arrival.hop;
    this.#parts = dialogueParts(arrival.gateway, arrival.msisdn, arrival.hop);
    this.key = storeKey(...this.#parts);
  }

  readonly sealKey = (): Buffer => (this.#sealKey ??= deriveKey(this.#settings.secret, this.#parts));

  /** Names this hop among those of all dialogues, and is the same when the hop is handled again. */
  get position(): string {
    const { previous, lock } = this;
    return previous ? `${dialogueId(previous)}.${previous.hops}` : `${lock?.token ?? ''}.0`;
  }

  /** Undefined if the deadline came first. `unanswered` is the token of a hop whose reply has yet to leave. */
  async take(unanswered: string | undefined): Promise<Step | undefined> {
    const { hop, deadline, arrivedAt } = this.#arrival;
    const takeOver = startsAfresh(hop);
    const waitedFor = [unanswered];
    const onBusy = ({ holder, value }: Busy): void => {
      // Waiting for another hop says nothing about the store's health.
      this.waitingSince = undefined;
      waitedFor.push(holder);
      const record = openRecord(value);
      if (record !== UNREADABLE && record?.action && !takeOver) this.pending = record.display;
    };
    const lock = (this.lock = await Lock.take(this.#settings, this.key, deadline, { takeOver, onBusy }));
    if (!lock) return undefined;

    const stored = lock.stored ?? (hop.type === 'input' ? await this.#lookElsewhere() : undefined);
    let record = stored === UNREADABLE ? undefined : stored;
    const { stamp = '', at = 0 } = record ?? {};
    // A time in the future only shows that two clocks disagree.
    const early = waitedFor.includes(stamp) || (arrivedAt < at && at <= Date.now());
    const circumstances = { interrupted: lock.interrupted, early };
    this.hop = readHop(hop, stored, circumstances);
    // Decrypting costs a third of a hop, and only a dial is compared with the stored one.
    if (record && this.hop.type === 'begin') record = unsealRecord(record, this.sealKey);
    const step = stepFor(this.hop, record ?? stored, circumstances);
    this.previous = step.record;
    this.tickets = ticketsAfter(this.hop, record?.tickets);
    this.pending = step.kind === 'interrupted' && record?.action ? record.display : undefined;
    return step;
  }

  next(display: Display, page?: number): SessionRecord {
    const record = recordAfter(this.previous, this.hop, this.lock?.token ?? '', display, page);
    record.tickets = this.tickets;
    return record;
  }

  /** Stores the record and unlocks. Without one, the dialogue stays as it was. */
  async commit(record: SessionRecord | undefined): Promise<void> {
    if (record) await this.lock?.commit(this.#storable(record));
    else if (this.lock?.held) await this.lock.release();
  }

  /** Stores the record, and keeps the lock. */
  async update(record: SessionRecord): Promise<void> {
    await this.lock?.update(sealRecord(record, this.sealKey));
  }

  /** Changes the record that this hop stored, unless another hop has stored one since. */
  async amend(change: (record: SessionRecord) => SessionRecord | undefined): Promise<void> {
    const stamp = this.lock?.token;
    const lock = stamp && (await Lock.take(this.#settings, this.key, performance.now() + TIDY_MS));
    if (!lock) return;
    if (lock.interrupted || lock.stored === UNREADABLE || lock.stored?.stamp !== stamp) return lock.release();
    const changed = change(lock.stored);
    await lock.commit(changed && this.#storable(changed));
  }

  /** Where nothing marks a first hop, only a mark that outlives the record tells an expired dialogue from a new one. */
  mark(): Promise<void> | undefined {
    const key = this.previous ? undefined : this.#markKey;
    return key === undefined ? undefined : this.#settings.store.write(key, { v: RECORD_VERSION }, MARK_MS);
  }

  /** Awaits a store call that the reply depends on. */
  async watch<Result>(call: Promise<Result>): Promise<Result> {
    this.#storeCall = call;
    this.waitingSince = performance.now();
    try {
      return await call;
    } catch (thrown) {
      if (thrown instanceof UssdError) throw thrown;
      const cause = toError(thrown);
      throw new UssdError('USSD_STORE_FAILED', `The session could not be loaded or saved: ${cause.message}`, {
        cause,
      });
    } finally {
      this.waitingSince = undefined;
    }
  }

  /** Runs after the store call in flight. The reply has left, and a lock that stays behind closes the dialogue too. */
  tidy(work: () => Promise<unknown>): Promise<void> {
    return atMost(TIDY_MS, Promise.allSettled([this.#storeCall]).then(work));
  }

  get #markKey(): string | undefined {
    const { transcript, ifFirst, sessionIdKind = 'unique' } = this.hop;
    const needed =
      (transcript ?? ifFirst) !== undefined &&
      sessionIdKind === 'unique' &&
      this.#settings.ttlMs < LONGEST_SILENCE_MS;
    return needed ? `${this.key}:begun` : undefined;
  }

  /** An input with no record may answer a push, or come too late. */
  async #lookElsewhere(): Promise<Stored> {
    if (this.#arrival.renamesPushes) return claimPush(this.#settings, this.#arrival);
    const key = this.#markKey;
    return key && (await this.#settings.store.read(key)) ? UNREADABLE : undefined;
  }

  #storable(record: SessionRecord): SessionRecord | undefined {
    return worthKeeping(record, this.hop) ? sealRecord(record, this.sealKey) : undefined;
  }
}
