import { storeFailure, UssdError, withDoubt, type InDoubt } from '../errors.js';
import type { Hop } from '../hop/hop.js';
import type { Display } from '../screen/display.js';
import { atMost } from '../timers.js';
import { warnOnce } from '../warnings.js';
import type { StoreSettings } from './lock.js';
import { AFTER_REPLY_MS, LockedRecord } from './locked-record.js';
import { planWrites, type HopResult, type Known } from './plan.js';
import {
  dialogueId,
  dialogueParts,
  storeKey,
  UNREADABLE,
  type Data,
  type SessionRecord,
  type Stored,
} from './record.js';
import { appData, readRemembered, renewRemembered } from './remembered.js';
import { deriveKey, seal, unseal } from './seal.js';
import { isIdentified, runsHandlers, startsAfresh, type Step } from './step.js';
import { isFromEarlier } from './tickets.js';

export interface DialogueSettings extends StoreSettings {
  secret: string;
  remember: readonly string[];
  rememberMs: number;
  /** By key: the hops in this process that are between their handlers and their reply. */
  unanswered: Map<string, Unanswered>;
}

/**
 * It is emptied once the hop is answered. A Map's outgrown tables keep their values until a full garbage
 * collection, which would keep every request in memory for as long.
 */
interface Unanswered {
  dialogue?: Dialogue;
}

/** The hop that a dialogue is opened for. */
export interface IncomingHop {
  gateway: string;
  msisdn: string;
  hop: Hop;
  /** By the clock. */
  arrivedAt: number;
  /** A `performance.now()` time. */
  deadline: number;
  pushed: boolean;
  /** The first answer to a push may come under another session id. */
  renamesPushes: boolean;
  /** The deadline can pass, and the reply leave, while the record is still being loaded. */
  isAnswered(): boolean;
  /** Called when an abort arrives while the handlers run. */
  cancel(): void;
}

export interface Loaded {
  /** The hop, corrected by what the record tells. */
  hop: Hop;
  step: Step;
  /** For `req.session`. */
  data: Data | undefined;
  /** No record was found, though the hop seems to continue a dialogue. */
  isRecordMissing: boolean;
}

/** Unlike `Promise.all`, it rejects only when no write is still on its way. */
async function allFinished(writes: Promise<unknown>[]): Promise<void> {
  for (const result of await Promise.allSettled(writes))
    if (result.status === 'rejected') throw result.reason;
}

function interrupted(action: InDoubt | undefined): Error {
  const message =
    'An earlier hop of this dialogue never finished, so the dialogue is closed; check whether its work was done';
  const error = new UssdError('USSD_HOP_INTERRUPTED', message);
  return action ? withDoubt(error, action) : error;
}

/** One hop's use of the store: it loads the dialogue, and writes what `planWrites` makes of the hop's result. */
export class Dialogue {
  readonly settings: DialogueSettings;
  readonly #incoming: IncomingHop;
  readonly #parts: string[];
  readonly #record: LockedRecord;
  readonly #entry: Unanswered = { dialogue: this };
  #known: Known;
  #inHandlers = false;
  #waitsForOtherHop = false;
  #interruption: Error | undefined;
  /** An action of another hop, whose outcome this hop's caller may never read. */
  #otherAction: InDoubt | undefined;
  #sealKey: Buffer | undefined;
  #storeCall: Promise<unknown> | undefined;
  #waitingSince: number | undefined;

  constructor(settings: DialogueSettings, incoming: IncomingHop) {
    const { gateway, msisdn, hop } = incoming;
    this.settings = settings;
    this.#incoming = incoming;
    this.#parts = dialogueParts(gateway, msisdn, hop);
    this.#record = new LockedRecord(settings, this.sealKey);
    const key = storeKey(...this.#parts);
    this.#known = {
      gateway,
      msisdn,
      hop,
      key,
      ttlMs: settings.ttlMs,
      hasSecret: settings.secret !== '',
      stamp: '',
    };
  }

  readonly sealKey = (): Buffer => (this.#sealKey ??= deriveKey(this.settings.secret, this.#parts));

  get key(): string {
    return this.#known.key;
  }

  /** The token of this hop's lock. A dialogue that begins with this hop takes it as its id. */
  get stamp(): string {
    return this.#known.stamp;
  }

  /** The record that this hop continues. */
  get previous(): SessionRecord | undefined {
    return this.#known.previous;
  }

  /** What to say while another hop's action on this dialogue has no outcome. */
  get pending(): Display | undefined {
    return this.#known.pending;
  }

  get waitsForOtherHop(): boolean {
    return this.#waitsForOtherHop;
  }

  /** Once loaded: the report of an earlier hop that never finished, if this hop found one that matters. */
  get interruption(): Error | undefined {
    return this.#interruption;
  }

  /** When the store call that is now awaited began. */
  get waitingSince(): number | undefined {
    return this.#waitingSince;
  }

  /** Names this hop among those of all dialogues, and is the same when the hop is handled again. */
  get position(): string {
    const { previous, stamp } = this.#known;
    return previous ? `${dialogueId(previous)}.${previous.hops}` : `${stamp}.0`;
  }

  /** Locks and reads the record. Resolves to undefined if the hop was answered meanwhile. */
  load(): Promise<Loaded | undefined> {
    return this.awaitStore(this.#load());
  }

  /** Keeps a secret out of the store. It is a call, and no part of the result, since a flow may throw after it. */
  redact(what: Pick<Known, 'secretInput' | 'dialled'>): void {
    this.#known = { ...this.#known, ...what };
  }

  /** Should the process die in the action, a repeat reads `pending` and reports it, and a resume finds nothing. */
  beforeAction(pending: Display, action: InDoubt): Promise<void> {
    // Typed text could be guessed from an idempotency key.
    const sealedAction = seal(JSON.stringify(action), this.sealKey());
    return this.awaitStore(this.#carryOut({ how: 'action', display: pending, sealedAction }));
  }

  /** The report of a hop whose deadline passed while it waited for another. */
  async explainWait(): Promise<Error> {
    await Promise.allSettled([this.#storeCall]);
    if (this.#interruption) return this.#interruption;
    const error = new UssdError(
      'USSD_DEADLINE',
      'The deadline passed while an earlier hop of this dialogue was running',
    );
    return this.#otherAction ? withDoubt(error, this.#otherAction) : error;
  }

  /** Stores the hop's result. Where the reply does not wait for that, it never rejects. */
  async write(given: HopResult): Promise<void> {
    // A hop that never reached its handlers has nothing to keep.
    const result: HopResult =
      given.how === 'abandon' && !this.#inHandlers ? { how: 'leave', shown: false } : given;
    this.#inHandlers = false;
    if (['close', 'leave', 'abandon', 'undelivered'].includes(result.how)) {
      this.#forget();
      // It follows the call in flight. If it fails, the lock stays behind, which closes the dialogue too.
      const writing = Promise.allSettled([this.#storeCall]).then(() => this.#carryOut(result));
      return atMost(AFTER_REPLY_MS, writing);
    }
    try {
      await this.awaitStore(this.#carryOut(result));
    } finally {
      this.#forget();
    }
  }

  /** Awaits a store call that the reply depends on. */
  async awaitStore<Result>(call: Promise<Result>): Promise<Result> {
    this.#storeCall = call;
    this.#waitingSince = performance.now();
    try {
      return await call;
    } catch (thrown) {
      throw storeFailure('The session could not be loaded or saved', thrown);
    } finally {
      this.#waitingSince = undefined;
    }
  }

  async #load(): Promise<Loaded | undefined> {
    const { hop, arrivedAt, deadline, renamesPushes } = this.#incoming;
    const other = this.settings.unanswered.get(this.key)?.dialogue;
    if (other && hop.type === 'abort') other.#abortHandlers(hop);
    const unanswered = other && other.#known.stamp;
    const onBusy = (record: Stored): void => this.#noteBusy(record);
    const taken = await this.#record.take(this.#known, {
      arrivedAt,
      deadline,
      renamesPushes,
      unanswered,
      onBusy,
    });
    if (!taken) return undefined;
    const { step, known, stored } = taken;
    const record = stored === UNREADABLE ? undefined : stored;
    // A hop that ended on `pending` has reported its action itself.
    if (record?.display.pages[0] === this.pending?.pages[0]) this.#otherAction = undefined;
    this.#known = known;
    this.#waitsForOtherHop = false;
    if (step.kind === 'interrupted' || (known.interrupted && record?.action === 'running'))
      this.#interruption = interrupted(this.#actionIn(record));

    if (this.#incoming.isAnswered()) {
      // Loaded after its reply, a hop may close only a dialogue that has provably not moved on without it.
      const isNew = isIdentified(known.hop) && !('stores' in step && !step.stores);
      if (!isNew && step.kind !== 'interrupted') await this.#record.drop();
      return undefined;
    }
    const data = await this.#loadData(step);
    if (this.#incoming.isAnswered()) return undefined;
    this.#inHandlers = runsHandlers(step);
    if (this.#inHandlers) this.settings.unanswered.set(this.key, this.#entry);
    // Africa's Talking's input to a lost dialogue reads as a dial with several answers in it.
    const continues =
      step.kind === 'expired' || (step.kind === 'begin' && hop.transcript?.includes('*') === true);
    return { hop: known.hop, step, data: appData(data), isRecordMissing: continues && !record };
  }

  /** A dialogue begins with what is remembered. A push is not the caller's doing, so it does not prolong that. */
  async #loadData({ kind, record }: Step): Promise<Data | undefined> {
    const { store, remember } = this.settings;
    const { pushed, deadline } = this.#incoming;
    const msisdn = record?.caller ?? this.#known.msisdn;
    const isOpen = record?.display.closing === false;
    // A message that closes the dialogue may need the caller's language.
    const isLost = !isOpen && (kind === 'expired' || kind === 'interrupted');
    if (remember.length === 0 || msisdn === '' || !(isOpen || isLost || kind === 'begin'))
      return record?.data;
    let data = record?.data;
    if (kind === 'begin' || isLost) {
      const all = await (pushed || isLost
        ? readRemembered(store, msisdn)
        : renewRemembered(this.settings, msisdn, {}, deadline));
      data = structuredClone(
        Object.fromEntries(Object.entries(all ?? {}).filter(([name]) => remember.includes(name))),
      );
    }
    const remembered = new Map(remember.map((name) => [name, JSON.stringify(data?.[name])]));
    this.#known = { ...this.#known, msisdn, remembered };
    return data;
  }

  #noteBusy(record: Stored): void {
    // Waiting for another hop says nothing about the store's health.
    this.#waitingSince = undefined;
    this.#waitsForOtherHop = true;
    if (record === UNREADABLE || !record?.action || startsAfresh(this.#known.hop)) return;
    this.#known = { ...this.#known, pending: record.display };
    this.#otherAction ??= this.#actionIn(record);
  }

  #actionIn(record: SessionRecord | undefined): InDoubt | undefined {
    const json =
      typeof record?.sealedAction === 'string' ? unseal(record.sealedAction, this.sealKey()) : undefined;
    return json === undefined ? undefined : (JSON.parse(json) as InDoubt);
  }

  #abortHandlers(abort: Hop): void {
    if (this.#inHandlers && !isFromEarlier(abort, this.#known.tickets)) this.#incoming.cancel();
  }

  #forget(): void {
    if (this.settings.unanswered.get(this.key) === this.#entry) this.settings.unanswered.delete(this.key);
    delete this.#entry.dialogue;
  }

  async #carryOut(result: HopResult): Promise<void> {
    const { store } = this.settings;
    const known = { ...this.#known, stamp: this.#record.token };
    const writes = planWrites(known, result, Date.now());
    const { bookmark, notes = [], remembered, withheld = [] } = writes;
    for (const name of withheld) {
      warnOnce(
        'USSD_SECRET_NOT_REMEMBERED',
        `req.session.${name} holds the answer to a secret screen, so it is not remembered. Keep the secret out of it.`,
      );
    }
    const calls: Promise<unknown>[] = [...(bookmark ? [bookmark] : []), ...notes].map(
      ({ key, value, ttlMs }) => store.write(key, value, ttlMs),
    );
    if (remembered)
      calls.push(renewRemembered(this.settings, known.msisdn, remembered, this.#incoming.deadline));
    const storing = this.#record.write(known, writes);
    await (calls.length > 0 ? allFinished([storing, ...calls]) : storing);
    // Until then the key stays known, so that closing the dialogue tries to erase the bookmark again.
    if (bookmark) this.#known = { ...this.#known, bookmarkKey: bookmark.value && bookmark.key };
  }
}
