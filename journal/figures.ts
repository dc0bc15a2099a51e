import { isEcho, latestId } from './dialogue.js';
import { timeOf, type HopRow } from './row.js';
import type { ScreenFigures } from './types.js';

/** Networks end a dialogue after about three minutes. */
const MAY_GO_ON_MS = 3 * 60_000;

interface Tally extends ScreenFigures {
  times: number[];
  /** The fewest screens that a caller saw before this one. */
  depth: number;
}

const isAnswered = ({ outcome }: HopRow): boolean => outcome === 'menu' || outcome === 'end';

function median(values: number[]): number {
  const sorted = Float64Array.from(values).sort();
  return ((sorted[(sorted.length - 1) >> 1] ?? 0) + (sorted[sorted.length >> 1] ?? 0)) / 2;
}

function hasLeft(hops: readonly HopRow[], now: number): boolean {
  if (hops.some((hop) => hop.closed && hop.shown)) return false;
  return hops.some((hop) => hop.closed) || now - timeOf(latestId(hops)) >= MAY_GO_ON_MS;
}

/** Adds up what callers did on each screen, a dial at a time. */
export class Figures {
  readonly #tallies = new Map<string, Tally>();
  readonly #now = Date.now();

  /** `hops` are those of one dial, in order. */
  add(hops: readonly HopRow[]): void {
    const seen = new Set<Tally>();
    let current: Tally | undefined;
    let arrival: HopRow | undefined;
    for (const hop of hops.filter((each) => !isEcho(each))) {
      if (hop.refused && hop.answered) this.#tallyOf(hop.answered).refusals += 1;
      const moved = isAnswered(hop) && hop.shown !== hop.answered;
      if (moved && !hop.refused && hop.answered && arrival?.shown === hop.answered) {
        // Another process's clock may be behind.
        this.#tallyOf(hop.answered).times.push(Math.max(0, timeOf(hop.id) - timeOf(arrival.id)));
      }
      if (moved) arrival = hop;
      if (!hop.shown || !(isAnswered(hop) || hop.outcome === 'page')) continue;
      current = this.#tallyOf(hop.shown);
      current.depth = Math.min(current.depth, seen.size);
      seen.add(current);
      if (moved) current.visits += 1;
    }
    for (const tally of seen) tally.dialogues += 1;
    if (current && hasLeft(hops, this.#now)) current.left += 1;
  }

  /** The most seen first, and then in the order in which callers reach them. */
  screens(): ScreenFigures[] {
    return [...this.#tallies.values()]
      .sort((a, b) => b.dialogues - a.dialogues || a.depth - b.depth || (a.screen < b.screen ? -1 : 1))
      .map(({ screen, dialogues, visits, left, refusals, times }) => {
        const figures = { screen, dialogues, visits, left, refusals };
        return times.length > 0 ? { ...figures, medianMs: median(times) } : figures;
      });
  }

  #tallyOf(screen: string): Tally {
    let tally = this.#tallies.get(screen);
    if (!tally) {
      tally = { screen, dialogues: 0, visits: 0, left: 0, refusals: 0, times: [], depth: Infinity };
      this.#tallies.set(screen, tally);
    }
    return tally;
  }
}
