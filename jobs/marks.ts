// A job's state, in the session's store. A queue may deliver a job many times; its mark lets it start once.
import { storeFailure } from '../lib/errors.js';
import { isObject } from '../lib/options.js';
import { Lock } from '../lib/session/lock.js';
import { storeKey } from '../lib/session/record.js';
import type { RecordStore } from '../lib/session/stores/store.js';
import { within } from '../lib/timers.js';
import { badJob } from './data.js';
import type { JobStatus } from './types.js';

const MARK_VERSION = 1;
const WAIT_MS = 5000;

/** This is stored. */
export interface Mark {
  v: typeof MARK_VERSION;
  state: JobStatus['state'];
  /** How many attempts have started. */
  attempts: number;
  /** The queue is known to have taken the job. */
  queued: boolean;
  delayMs: number;
  at: number;
  result?: unknown;
}

type Change = Partial<Omit<Mark, 'v' | 'at'>>;

const NEW_MARK = { v: MARK_VERSION, state: 'waiting', attempts: 0, queued: false, delayMs: 0 } as const;

function markIn(stored: unknown): Mark | undefined {
  if (stored === undefined) return undefined;
  if (isObject(stored) && stored.v === MARK_VERSION) return stored as unknown as Mark;
  throw badJob("The job's stored state is damaged, or of a later release");
}

export function hasNotStarted(mark: Mark | undefined): boolean {
  return mark?.state === 'waiting' && mark.attempts === 0;
}

function awaitStore<Result>(call: Promise<Result>): Promise<Result> {
  return within(WAIT_MS, call).catch((thrown: unknown) => {
    throw storeFailure("The job's state could not be loaded or saved", thrown);
  });
}

export class Marks {
  constructor(
    private readonly store: RecordStore,
    private readonly keepMs: number,
  ) {}

  async read(key: string): Promise<Mark | undefined> {
    return markIn(await awaitStore(this.store.read(storeKey(key, 'job'))));
  }

  /** Applies what `decide` returns, under the mark's lock. */
  change(
    key: string,
    decide: (mark: Mark | undefined) => Change | undefined,
  ): Promise<{ before: Mark | undefined; changed: boolean }> {
    const changing = async (): Promise<{ before: Mark | undefined; changed: boolean }> => {
      const lock = await Lock.takeShared(this.store, storeKey(key, 'job'), performance.now() + WAIT_MS);
      const before = markIn(lock.value);
      const change = decide(before);
      const mark: Mark = { ...NEW_MARK, ...before, ...change, at: Date.now() };
      await (change ? lock.commit(mark, mark.delayMs + this.keepMs) : lock.release());
      return { before, changed: change !== undefined };
    };
    return awaitStore(changing());
  }

  setLatest(msisdn: string, name: string, key: string, delayMs: number): Promise<void> {
    const pointer = { v: MARK_VERSION, key };
    return awaitStore(this.store.write(storeKey(msisdn, name, 'latest job'), pointer, delayMs + this.keepMs));
  }

  async latestKey(msisdn: string, name: string): Promise<string | undefined> {
    const pointer = await awaitStore(this.store.read(storeKey(msisdn, name, 'latest job')));
    return isObject(pointer) && typeof pointer.key === 'string' ? pointer.key : undefined;
  }

  /** A key that expires, so that the store's clock times a worker's silence. */
  noteAlive(key: string, leaseMs: number): Promise<void> {
    return awaitStore(this.store.write(`${storeKey(key, 'job')}:alive`, { v: MARK_VERSION }, leaseMs));
  }

  async isAlive(key: string): Promise<boolean> {
    return (await awaitStore(this.store.read(`${storeKey(key, 'job')}:alive`))) !== undefined;
  }
}
