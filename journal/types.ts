import type { UssdHopRecord } from '../lib/hop/hop-record.js';

/** One dial, as a list shows it. */
export interface DialogueSummary {
  /** For `journal.dialogue()`. */
  id: string;
  msisdn: string;
  gateway: string;
  operator?: string;
  dialled?: string;
  /** When its first and its last hop arrived, as ISO texts. */
  startedAt: string;
  lastAt: string;
  hops: number;
  /** The name of the flow's screen that was shown last. */
  lastScreen?: string;
  /** The last text that was sent. */
  lastText?: string;
  /** The outcome of its last hop, apart from repeats. */
  outcome: UssdHopRecord['outcome'];
  closed: boolean;
  /** A hop ended as `error`, `timeout`, `undelivered`, `expired`, `busy` or `http`. */
  failed: boolean;
  /** A hop has a payment in doubt. */
  inDoubt: boolean;
  /** Give it as `before`, for the dialogues that follow this one in the list. */
  cursor: string;
}

export interface DialogueQuery {
  /** In any spelling: `'+254 700 000001'` and `'0700000001'` both find `254700000001`. */
  msisdn?: string | undefined;
  /** A `Date`, or milliseconds since 1970. */
  since?: Date | number | undefined;
  only?: 'failed' | 'inDoubt' | undefined;
  /** The `cursor` of the last dialogue of the page before. */
  before?: string | undefined;
  /** Default: 50. */
  limit?: number | undefined;
}

/** The figures of one screen of a flow. */
export interface ScreenFigures {
  screen: string;
  /** How many dials saw it. */
  dialogues: number;
  /** How often callers arrived on it. A repeat, a page turn and a refusal are no new visit. */
  visits: number;
  /** How many dials stopped on it without reaching a closing screen of the flow. */
  left: number;
  /** How many answers it refused. */
  refusals: number;
  /** The median time from arriving on it to an accepted answer. */
  medianMs?: number;
}

export interface ScreensQuery {
  /** A `Date`, or milliseconds since 1970. */
  since?: Date | number | undefined;
}

/** The figures of the latest hops. */
export interface Chart {
  /** The most seen first. */
  screens: ScreenFigures[];
  /** Set if there were too many hops: the figures then start at this time, as an ISO text. */
  cutAt?: string;
}

/** What the viewer reads. */
export interface JournalReader {
  /** The latest first. */
  dialogues(query?: DialogueQuery): Promise<DialogueSummary[]>;
  /** The hops of one dial, in order. Empty if there are none. */
  dialogue(id: string): Promise<UssdHopRecord[]>;
  /** As `screens()`, over no more hops than can be read quickly. */
  chart(query?: ScreensQuery): Promise<Chart>;
}
