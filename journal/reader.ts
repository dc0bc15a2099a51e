import type { UssdHopRecord } from '../lib/hop/hop-record.js';
import { within } from '../lib/timers.js';
import { inOrder, summaryOf } from './dialogue.js';
import { Figures } from './figures.js';
import { endOf, isSameNumber, readNumber } from './numbers.js';
import { journalFailure } from './report.js';
import { dialogueKey, idAt, isId, isoTimeOf, ROW_VERSION, toRecord, type HopRow } from './row.js';
import { isIn, type HopKey, type HopStore, type Range } from './stores/store.js';
import type {
  Chart,
  DialogueQuery,
  DialogueSummary,
  JournalReader,
  ScreenFigures,
  ScreensQuery,
} from './types.js';

const PAGE_HOPS = 1000;
/** For a list of over 200 values, MySQL and MariaDB trust old statistics, and may read the whole table. */
const DIALOGUES_AT_ONCE = 128;
const USUAL_HOPS_IN_A_DIAL = 6;
const CHART_HOPS = 10_000;
const PATIENCE_MS = 10_000;

/** Bounds the wait for a call that the app is waiting for, and names the journal in its error. */
export function answerOf<Result>(call: Promise<Result>): Promise<Result> {
  return within(PATIENCE_MS, call).catch((error: unknown) => {
    throw journalFailure("The journal's database failed", error);
  });
}

/** Answers questions from the indexes of any store. */
export class Reader implements JournalReader {
  readonly #store: HopStore;
  readonly #keepMs: number;
  readonly #catchUp: () => Promise<void>;

  /** `catchUp` writes what waits in this process. */
  constructor(store: HopStore, keepMs: number, catchUp: () => Promise<void>) {
    this.#catchUp = catchUp;
    this.#store = store;
    this.#keepMs = keepMs;
  }

  async dialogues({ msisdn, since, only, before, limit = 50 }: DialogueQuery = {}): Promise<
    DialogueSummary[]
  > {
    // The viewer's cursor comes from a URL, which anyone may have changed.
    if (before !== undefined && !isId(before)) return [];
    await this.#catchUp();
    const number = msisdn === undefined ? undefined : readNumber(msisdn);
    const index = msisdn === undefined ? (only ?? 'all') : { end: endOf(msisdn) };
    const pageHops = Math.min(limit * USUAL_HOPS_IN_A_DIAL, PAGE_HOPS);
    const found: DialogueSummary[] = [];
    for await (const [hops, listed] of this.#dials({ index, from: this.#from(since), before }, pageHops)) {
      if (number && !isSameNumber(number, readNumber(listed.msisdn))) continue;
      const summary = summaryOf(hops, listed);
      if (only && !summary[only]) continue;
      if (found.push(summary) === limit) break;
    }
    return found;
  }

  async dialogue(id: string): Promise<UssdHopRecord[]> {
    await this.#catchUp();
    const dialogue = dialogueKey(id);
    return ((await this.#dialsOf([{ dialogue }])).get(dialogue) ?? []).map(toRecord);
  }

  async screens({ since }: ScreensQuery = {}): Promise<ScreenFigures[]> {
    await this.#catchUp();
    const from = this.#from(since);
    const figures = new Figures();
    for await (const [hops] of this.#dials({ index: 'all', from }, PAGE_HOPS))
      figures.add(hops.filter(({ id }) => id >= from));
    return figures.screens();
  }

  async chart({ since }: ScreensQuery = {}): Promise<Chart> {
    await this.#catchUp();
    const start = this.#from(since);
    const keys = await answerOf(this.#store.keys({ index: 'all', from: start }, CHART_HOPS + 1));
    const cut = keys.length > CHART_HOPS ? keys[CHART_HOPS - 1]?.id : undefined;
    const figures = new Figures();
    for (const hops of (await this.#dialsOf(keys)).values())
      figures.add(hops.filter(({ id }) => id >= (cut ?? start)));
    return { screens: figures.screens(), ...(cut && { cutAt: isoTimeOf(cut) }) };
  }

  /** The hops of all numbers that end as this one does, also those that have expired or are of a later version. */
  async *endingLike(msisdn: string): AsyncGenerator<HopRow[]> {
    for await (const keys of this.#pages({ index: { end: endOf(msisdn) }, from: idAt(0) }, PAGE_HOPS)) {
      const ids = new Set(keys.map(({ id }) => id));
      yield (await this.#rowsOf(keys)).filter(({ id }) => ids.has(id));
    }
  }

  #from(since: Date | number = 0): string {
    return idAt(Math.max(Number(since), Date.now() - this.#keepMs));
  }

  /**
   * Each dial comes once, at its first hop that is in the index. Later hops do not move it, so a list can be read in
   * pages while dials go on.
   */
  async *#dials(range: Range, pageHops: number): AsyncGenerator<[hops: HopRow[], listed: HopRow]> {
    for await (const keys of this.#pages(range, pageHops)) {
      const dials = await this.#dialsOf(keys);
      for (const { id, dialogue } of keys) {
        const hops = dials.get(dialogue) ?? [];
        const listed = hops.find((hop) => hop.id >= range.from && isIn(range.index, hop));
        if (listed?.id === id) yield [hops, listed];
      }
    }
  }

  async *#pages(range: Range, pageHops: number): AsyncGenerator<HopKey[]> {
    for (let { before } = range; ;) {
      const keys = await answerOf(this.#store.keys({ ...range, before }, pageHops));
      yield keys;
      if (keys.length < pageHops) return;
      before = keys.at(-1)?.id;
    }
  }

  /** The hops that may be read, in order, by dialogue. */
  async #dialsOf(keys: readonly { dialogue: string }[]): Promise<Map<string, HopRow[]>> {
    const from = this.#from();
    const dials = new Map<string, HopRow[]>(keys.map(({ dialogue }) => [dialogue, []]));
    for (const row of await this.#rowsOf(keys))
      if (row.id >= from && row.version === ROW_VERSION) dials.get(row.dialogue)?.push(row);
    for (const [dialogue, hops] of dials) dials.set(dialogue, inOrder(hops));
    return dials;
  }

  async #rowsOf(keys: readonly { dialogue: string }[]): Promise<HopRow[]> {
    const dialogues = [...new Set(keys.map(({ dialogue }) => dialogue))];
    const parts: HopRow[][] = [];
    while (dialogues.length > 0)
      parts.push(await answerOf(this.#store.rowsOf(dialogues.splice(0, DIALOGUES_AT_ONCE))));
    return parts.flat();
  }
}
