import { UssdError } from '../lib/errors.js';
import { atMost, clearRealTimeout, setRealTimeout, within } from '../lib/timers.js';
import { journalFailure } from './report.js';
import type { HopRow } from './row.js';

const MOST_WAITING = 10_000;
const BATCH_ROWS = 250;
const GATHER_MS = 500;
const RETRY_MS = 2000;
/** A batch that the database always refuses must not hold up the others for ever. */
const MOST_TRIES = 30;
const PATIENCE_MS = 5000;
const LONGEST_PATIENCE_MS = 24 * 60 * 60_000;

/** Writes rows in batches, one batch at a time, and bounds what waits. */
export class Writer {
  readonly #write: (rows: HopRow[]) => Promise<void>;
  readonly #report: (error: Error) => void;
  /** Oldest first. A row stays here until it is written. */
  readonly #waiting = new Set<HopRow>();
  /** Also the writes that took too long, since they may still arrive. */
  readonly #inFlight = new Map<Promise<void>, HopRow[]>();
  #writing: Promise<boolean> | undefined;
  #timer: NodeJS.Timeout | undefined;
  #failures = 0;
  #patienceMs = PATIENCE_MS;
  #inOutage = false;
  #dropped = 0;

  constructor(write: (rows: HopRow[]) => Promise<void>, report: (error: Error) => void) {
    this.#write = write;
    this.#report = report;
  }

  get dropped(): number {
    return this.#dropped;
  }

  /** The rows that the database may not have yet. */
  get unwritten(): HopRow[] {
    return [...this.#waiting, ...[...this.#inFlight.values()].flat()];
  }

  add(row: HopRow): void {
    if (this.#waiting.size >= MOST_WAITING) {
      this.#dropped += 1;
      if (this.#inOutage) return;
      const message = `The journal drops records, since ${MOST_WAITING} are waiting for its database`;
      return this.#beginOutage(new UssdError('USSD_JOURNAL_FAILED', message));
    }
    this.#waiting.add(row);
    const hasFilledBatch = this.#waiting.size === BATCH_ROWS && this.#failures === 0;
    if (!this.#writing && (!this.#timer || hasFilledBatch)) this.#schedule();
  }

  /** Writes what waits now. Rows that come meanwhile do not prolong it. */
  flush(): Promise<boolean> {
    const rows = [...this.#waiting];
    const writeAll = async (): Promise<boolean> => {
      while (rows.some((row) => this.#waiting.has(row))) if (!(await this.#writeNext())) return false;
      return true;
    };
    return within(PATIENCE_MS, writeAll()).catch(() => false);
  }

  /** Lets a read see this process's latest hops, if the database takes them soon enough. */
  async catchUp(withinMs: number): Promise<void> {
    if (this.#waiting.size > 0 && this.#failures === 0) await atMost(withinMs, this.flush());
  }

  /** Takes out the rows that wait, and resolves when no write that holds such a row is on its way. */
  async discard(matches: (row: HopRow) => boolean): Promise<void> {
    for (const row of this.#waiting) if (matches(row)) this.#waiting.delete(row);
    const writes = [...this.#inFlight].filter(([, rows]) => rows.some(matches));
    await Promise.allSettled(writes.map(([write]) => write));
  }

  #schedule(): void {
    clearRealTimeout(this.#timer);
    const gatherMs = this.#waiting.size >= BATCH_ROWS ? 0 : GATHER_MS;
    this.#timer = setRealTimeout(
      () => void this.#writeNext(),
      this.#failures > 0 ? RETRY_MS : gatherMs,
    ).unref();
  }

  #writeNext(): Promise<boolean> {
    clearRealTimeout(this.#timer);
    this.#timer = undefined;
    return (this.#writing ??= this.#writeBatch().finally(() => {
      this.#writing = undefined;
      if (this.#waiting.size > 0) this.#schedule();
    }));
  }

  async #writeBatch(): Promise<boolean> {
    const rows: HopRow[] = [];
    for (const row of this.#waiting) if (rows.push(row) === BATCH_ROWS) break;
    if (rows.length === 0) return true;
    try {
      await this.#send(rows);
    } catch (error) {
      if (++this.#failures % MOST_TRIES === 0)
        for (const row of rows) this.#dropped += Number(this.#waiting.delete(row));
      if (!this.#inOutage)
        this.#beginOutage(journalFailure('The journal cannot write, and may drop records', error));
      return false;
    }
    for (const row of rows) this.#waiting.delete(row);
    this.#failures = 0;
    this.#patienceMs = PATIENCE_MS;
    if (this.#waiting.size < BATCH_ROWS) this.#inOutage = false;
    return true;
  }

  /** A write that hangs holds memory and a connection of the app's pool, so each one is given twice as long. */
  async #send(rows: HopRow[]): Promise<void> {
    const write: Promise<void> = this.#write(rows).finally(() => this.#inFlight.delete(write));
    this.#inFlight.set(write, rows);
    const ms = this.#patienceMs;
    await atMost(ms, write);
    if (!this.#inFlight.has(write)) return write;
    this.#patienceMs = Math.min(2 * ms, LONGEST_PATIENCE_MS);
    throw new Error(`no answer within ${ms} ms`);
  }

  #beginOutage(error: Error): void {
    this.#inOutage = true;
    this.#report(error);
  }
}
