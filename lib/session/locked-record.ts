import type { Hop } from '../hop/hop.js';
import { Lock, type StoreSettings } from './lock.js';
import { worthKeeping } from './next-record.js';
import { begunNote, claimPush } from './notes.js';
import type { Known, Writes } from './plan.js';
import { openRecord, UNREADABLE, type SessionRecord, type Stored } from './record.js';
import { sealRecord, unsealRecord } from './seal.js';
import {
  isOfOtherDial,
  needsSealedTranscript,
  openTranscript,
  sealTranscript,
  type KnownTranscript,
} from './sealed-transcript.js';
import { readHop, startsAfresh, stepFor, type Step } from './step.js';
import type { Busy } from './stores/store.js';
import { ticketsAfter } from './tickets.js';

/** How long a write after the reply may take, before a shutdown stops waiting for it. */
export const AFTER_REPLY_MS = 1000;

/** A dead holder's lock lapses just after its deadline. A repeat waits for that, to learn what became of the holder. */
const AFTER_DEADLINE_MS = 1000;

export interface Timing {
  /** By the clock. */
  arrivedAt: number;
  /** A `performance.now()` time. */
  deadline: number;
  /** The token of a hop in this process whose reply has yet to leave. */
  unanswered: string | undefined;
  /** The first answer to a push may come under another session id. */
  renamesPushes: boolean;
  /** Another hop holds the lock. This is the record as it stands. */
  onBusy(record: Stored): void;
}

interface Taken {
  step: Step;
  known: Known;
  /** What the store holds, even if it is of an earlier dialogue. */
  stored: Stored;
}

/** A dialogue's record under one hop's lock: it is read once, and then replaced by what the hop plans. */
export class LockedRecord {
  readonly #settings: StoreSettings;
  readonly #sealKey: () => Buffer;
  #lock: Lock | undefined;
  #transcript: KnownTranscript | undefined;

  constructor(settings: StoreSettings, sealKey: () => Buffer) {
    this.#settings = settings;
    this.#sealKey = sealKey;
  }

  get token(): string {
    return this.#lock?.token ?? '';
  }

  /** Locks the record, and says what the hop means. Resolves to undefined if the deadline came first. */
  async take(known: Known, timing: Timing): Promise<Taken | undefined> {
    const waitedFor = [timing.unanswered];
    const onBusy = ({ holder, value }: Busy): void => {
      waitedFor.push(holder);
      timing.onBusy(openRecord(value));
    };
    const takeOver = startsAfresh(known.hop);
    const lock = (this.#lock = await Lock.take(this.#settings, known.key, timing.deadline, {
      takeOver,
      extraMs: AFTER_DEADLINE_MS,
      onBusy,
    }));
    if (!lock) return undefined;

    const own = openRecord(lock.value);
    const stored = own ?? (known.hop.type === 'input' ? await this.#lookElsewhere(known, timing) : undefined);
    let record = stored === UNREADABLE ? undefined : stored;
    const { stamp = '', at = 0 } = record ?? {};
    // A time in the future only shows that two clocks disagree.
    const early = waitedFor.includes(stamp) || (timing.arrivedAt < at && at <= Date.now());
    const { interrupted } = lock;
    const hasOtherAnswers = record !== undefined && this.#hasOtherAnswers(record, known.hop);
    const findings = { interrupted, early, hasOtherAnswers };
    const hop = readHop(known.hop, stored, findings);
    // Decrypting costs a third of a hop, and only a dial is compared with the stored one.
    if (record && hop.type === 'begin') record = unsealRecord(record, this.#sealKey);
    const step = stepFor(hop, record ?? stored, findings);
    const found = {
      hop,
      interrupted,
      previous: step.record,
      claimedPush: own === undefined,
      stamp: lock.token,
      tickets: ticketsAfter(hop, record?.tickets),
      pending: step.kind === 'interrupted' && record?.action ? record.display : undefined,
      bookmarkKey: step.record?.bookmark,
    };
    return { step, stored, known: { ...known, ...found } };
  }

  /** Unlocks, and writes nothing more for this hop. */
  async drop(): Promise<void> {
    await this.#lock?.release();
    this.#lock = undefined;
  }

  async write(known: Known, { record, keepsLock, amend }: Writes): Promise<void> {
    const lock = this.#lock;
    if (lock && !lock.held) return amend && this.#amend(known, amend, record);
    if (!record) await lock?.release();
    else if (keepsLock) await lock?.update(this.#sealed(known, record));
    else await lock?.commit(this.#storable(known, record));
  }

  async #amend(known: Known, how: Writes['amend'], replacement: SessionRecord | undefined): Promise<void> {
    const lock = await Lock.take(this.#settings, known.key, performance.now() + AFTER_REPLY_MS);
    if (!lock) return;
    const stored = openRecord(lock.value);
    if (lock.interrupted || stored === UNREADABLE || stored?.stamp !== this.token) return lock.release();
    const record = how === 'markUndelivered' ? { ...stored, undelivered: true as const } : replacement;
    await lock.commit(record && this.#storable(known, record));
  }

  /** An input with no record may answer a push, or come too late. */
  async #lookElsewhere(known: Known, { renamesPushes, deadline }: Timing): Promise<Stored> {
    if (renamesPushes) return claimPush(this.#settings, known, deadline);
    const [note] = begunNote(known);
    return note && (await this.#settings.store.read(note.key)) ? UNREADABLE : undefined;
  }

  #hasOtherAnswers(record: SessionRecord, hop: Hop): boolean {
    if (!needsSealedTranscript(hop)) return false;
    this.#transcript = openTranscript(record, this.#sealKey());
    return isOfOtherDial(hop.transcript, this.#transcript);
  }

  #storable(known: Known, record: SessionRecord): SessionRecord | undefined {
    return worthKeeping(record, known.hop) ? this.#sealed(known, record) : undefined;
  }

  #sealed({ hop, previous, secretInput, hasSecret }: Known, record: SessionRecord): SessionRecord {
    const sealed = sealRecord(record, this.#sealKey);
    // Without a secret, a reader of the store could guess the key, and an answer on the wrong screen may be a PIN.
    if (!needsSealedTranscript(hop) || !hasSecret || record.sealedTranscript) return sealed;
    const isSecret = secretInput === true || previous?.display.secret === true;
    const before = previous && this.#transcript;
    return { ...sealed, sealedTranscript: sealTranscript(hop.transcript, before, isSecret, this.#sealKey()) };
  }
}
