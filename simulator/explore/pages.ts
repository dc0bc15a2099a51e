// Reads a screen to its last page, and picks the choices that are worth trying.
import { DEFAULT_MESSAGES } from '../../lib/messages.js';
import { DEFAULT_PAGE_KEYS } from '../../lib/screen/display.js';
import type { Caller, Sight } from './caller.js';

/** A list may have thousands of rows, which all lead the same way. */
const MOST_PAGES = 8;
const MOST_CHOICES = 30;
const SAMPLED_AT_EACH_END = 3;

export interface Way {
  /** The page turns, and then the key. */
  inputs: string[];
  label: string;
}

export interface Reading {
  ways: Way[];
  /** The page turns that lead to the last page that was read. */
  turns: string[];
  /** The library has split the text, as against a list that has pages of its own. */
  isPaged: boolean;
}

const titleOf = ({ text }: Sight): string | undefined => text.split('\n')[0];

function moreKeyOf({ choices }: Sight): string | undefined {
  const isMore = ({ key, label }: Sight['choices'][number]): boolean =>
    key === DEFAULT_PAGE_KEYS.more || /^(more|next|next page)$/i.test(label);
  return choices.findLast(isMore)?.key;
}

/** A flow's own Back and Home lead only to screens that have been seen. */
function isWorthTrying({ key, label }: Sight['choices'][number], page: Sight): boolean {
  if (key === DEFAULT_PAGE_KEYS.previous || label === DEFAULT_MESSAGES.previous) return false;
  const isNavigation = (key === '0' && label === DEFAULT_MESSAGES.back) || key === '00';
  return !(isNavigation && page.name !== undefined);
}

export async function readPages(caller: Caller, inputs: readonly string[], first: Sight): Promise<Reading> {
  const reading: Reading = { ways: [], turns: [], isPaged: false };
  for (let page = first; ;) {
    const more = moreKeyOf(page);
    const next = more === undefined ? undefined : await caller.goTo([...inputs, ...reading.turns, more]);
    const isList =
      next !== undefined && next.open && next.name === first.name && titleOf(next) === titleOf(first);
    // In another process, only the words tell a page from a choice that has the same key.
    const looksPaged = more === DEFAULT_PAGE_KEYS.more && !isList && next?.fault === undefined;
    const isPage = next?.outcome === undefined ? looksPaged : next.outcome === 'page';
    const turnsOn = isPage || isList;
    for (const choice of page.choices) {
      const isNew = !reading.ways.some(
        ({ inputs: keys, label }) => keys.at(-1) === choice.key && label === choice.label,
      );
      if (isNew && isWorthTrying(choice, page) && !(turnsOn && choice.key === more))
        reading.ways.push({ inputs: [...reading.turns, choice.key], label: choice.label });
    }
    reading.isPaged ||= isPage;
    if (!next || more === undefined || !turnsOn) break;
    reading.turns.push(more);
    if (reading.turns.length >= MOST_PAGES || !next.open) break;
    page = next;
  }
  const { ways } = reading;
  if (ways.length > MOST_CHOICES || reading.turns.length >= MOST_PAGES)
    ways.splice(SAMPLED_AT_EACH_END, Math.max(0, ways.length - 2 * SAMPLED_AT_EACH_END));
  return reading;
}
