import type { Router } from 'express';
import type { UssdHopRecord } from '../lib/hop/hop-record.js';
import type { StoreClient } from '../lib/session/stores/choose-store.js';
import type { Chart, DialogueQuery, DialogueSummary, ScreenFigures, ScreensQuery } from './types.js';
import type { ViewerOptions } from './viewer/index.js';

export interface JournalOptions {
  /** Any client that `ussdSession()` takes. Default: the latest 10,000 hops, in this process's memory. */
  client?: StoreClient | undefined;
  /** The table or collection. On Redis, it starts the keys. Default: `'ussd_hops'`. */
  table?: string | undefined;
  /** The session's `namespace`. The journal writes, reads and forgets only under it. */
  namespace?: string | undefined;
  /** How long a hop is kept. Default: 30 days. */
  keepMs?: number | undefined;
  /** Returns the record to store, or `null` to leave the hop out. If it throws, nothing of the hop is stored. */
  redact?: ((record: UssdHopRecord) => UssdHopRecord | null) | undefined;
  /** Told once for each outage, and when `redact` fails. Default: a line on stderr. */
  onError?: ((error: Error) => unknown) | undefined;
}

export interface UssdJournal {
  /** For a gateway's `onHop`. It returns at once, and never throws. */
  readonly record: (record: UssdHopRecord) => void;
  /** How many records this process has lost. */
  readonly dropped: number;
  /** Writes the waiting records. Resolves to `false` if the database failed, or took over five seconds. */
  readonly flush: () => Promise<boolean>;
  /** The latest first. */
  readonly dialogues: (query?: DialogueQuery) => Promise<DialogueSummary[]>;
  /** The hops of one dial, in order. Empty if there are none. */
  readonly dialogue: (id: string) => Promise<UssdHopRecord[]>;
  /** The figures of each screen, the most seen first. It reads every hop from `since` on. */
  readonly screens: (query?: ScreensQuery) => Promise<ScreenFigures[]>;
  /** Deletes every hop of a number, in any spelling. */
  readonly forget: (msisdn: string) => Promise<void>;
  /**
   * Read-only pages for a support desk. It throws without a `guard`.
   * @example app.use('/support', journal.viewer({ guard: requireStaff }));
   */
  readonly viewer: (options: ViewerOptions) => Router;
  /** @internal */
  readonly chart: (query?: ScreensQuery) => Promise<Chart>;
}
