import { toError, UssdError } from '../errors.js';
import type { Hop } from '../hop/hop.js';
import type { Display } from '../screen/display.js';
import { recordAfter, startsAfresh, worthKeeping } from './step.js';
import { Lock, type StoreSettings } from './lock.js';
import { openRecord, UNREADABLE, type SessionRecord } from './record.js';
import { sealRecord } from './seal.js';
import type { Busy } from './stores/store.js';

/** How long work after the reply may take, before a shutdown stops waiting for it. */
const TIDY_MS = 1000;

function storeFailure(thrown: unknown): Error {
  if (thrown instanceof UssdError) return thrown;
  const cause = toError(thrown);
  return new UssdError('USSD_STORE_FAILED', `The session could not be loaded or saved: ${cause.message}`, {
    cause,
  });
}

/** One hop's dealings with the store: it takes the dialogue's record, and puts the next one in its place. */
export class LockedRecord {
  /** When the store call that is now awaited began. */
  waitingSince: number | undefined;
  hold: Lock | undefined;
  /** The record that this hop continues. */
  previous: SessionRecord | undefined;
  /** The tokens of the hops that this one had to wait for. */
  readonly waitedFor: string[] = [];
  /** The `pending` screen of such a hop, whose action has started. */
  pending: Display | undefined;
  readonly #sealKey: () => Buffer;
  readonly #shelf: StoreSettings;
  readonly #key: string;
  readonly #hop: Hop;
  #storeCall: Promise<unknown> | undefined;

  constructor(shelf: StoreSettings, key: string, hop: Hop, sealKey: () => Buffer) {
    this.#sealKey = sealKey;
    this.#shelf = shelf;
    this.#key = key;
    this.#hop = hop;
  }

  async take(deadline: number): Promise<Lock | undefined> {
    const takeOver = startsAfresh(this.#hop);
    const onBusy = ({ holder, value }: Busy): void => {
      // Waiting for another hop says nothing about the store's health.
      this.waitingSince = undefined;
      this.waitedFor.push(holder);
      const record = openRecord(value);
      if (record !== UNREADABLE && record?.action && !takeOver) this.pending = record.display;
    };
    return (this.hold = await Lock.take(this.#shelf, this.#key, deadline, { takeOver, onBusy }));
  }

  next(display: Display, page?: number): SessionRecord {
    return recordAfter(this.previous, this.#hop, this.hold?.token ?? '', display, page);
  }

  async commit(record: SessionRecord): Promise<void> {
    await this.hold?.commit(worthKeeping(record, this.#hop) ? sealRecord(record, this.#sealKey) : undefined);
  }

  async update(record: SessionRecord): Promise<void> {
    await this.hold?.update(sealRecord(record, this.#sealKey));
  }

  async release(): Promise<void> {
    if (this.hold?.held) await this.hold.release();
  }

  /** Changes the record that this hop stored, unless another hop has stored one since. */
  async amend(change: (record: SessionRecord) => SessionRecord | undefined): Promise<void> {
    const stamp = this.hold?.token;
    const hold = stamp && (await Lock.take(this.#shelf, this.#key, performance.now() + TIDY_MS));
    if (!hold) return;
    if (hold.interrupted || hold.stored === UNREADABLE || hold.stored?.stamp !== stamp) return hold.release();
    const changed = change(hold.stored);
    await hold.commit(
      changed && worthKeeping(changed, this.#hop) ? sealRecord(changed, this.#sealKey) : undefined,
    );
  }

  /** Awaits a store call that the reply depends on. */
  async watch<Result>(call: Promise<Result>): Promise<Result> {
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
  tidy(work: () => Promise<unknown>): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, TIDY_MS).unref();
      const done = (): void => resolve(clearTimeout(timer));
      Promise.allSettled([this.#storeCall]).then(work).then(done, done);
    });
  }
}
