import { UssdError } from '../errors.js';
import { endOfFit, type Capacity } from './measure.js';
import { NO_BREAK, withPlainSpaces } from './plain-text.js';

export interface Footers {
  /** The line that leads to the next page. */
  more: string;
  /** The line that leads back. */
  previous: string;
  /** Lines for the first page, above `more`. */
  first?: readonly string[];
}

/** Where a page's text ends, and where the next page's starts. */
type Cut = [end: number, next: number];

const MIN_TEXT_LENGTH = 16;

// Made on first use: it takes milliseconds, and only a long word outside ASCII needs it.
let graphemes: Intl.Segmenter | undefined;

function characterStart(text: string, start: number, end: number): number {
  if (text.charCodeAt(end - 1) < 0x80 && text.charCodeAt(end) < 0x80) return end;
  // Two units past the end complete the code point on which the boundary depends.
  const window = text.slice(start, end + 2);
  graphemes ??= new Intl.Segmenter();
  const boundary = graphemes.segment(window).containing(end - start)?.index ?? 0;
  if (boundary > 0) return start + boundary;
  return /[\udc00-\udfff]/.test(text.charAt(end)) ? end - 1 : end;
}

function lineFitsAlone(text: string, start: number, footer: string, capacity: Capacity): boolean {
  const end = endOfFit(text, start, footer, capacity);
  return end === text.length || text.slice(start, end + 1).includes('\n');
}

/** `marked` is `text` with its no-break spaces. */
function cutPage(
  text: string,
  marked: string,
  start: number,
  footer: string,
  nextFooter: string,
  capacity: Capacity,
): Cut {
  const end = endOfFit(text, start, footer, capacity);
  const window = marked.slice(start, end + 1);
  const lineEnd = window.lastIndexOf('\n');
  const wordEnd = window.lastIndexOf(' ');
  // A line that has to be broken anyway starts on this page, rather than leave it half empty.
  if (lineEnd > 0 && (wordEnd < lineEnd || lineFitsAlone(text, start + lineEnd + 1, nextFooter, capacity))) {
    return [start + lineEnd, start + lineEnd + 1];
  }
  // A run that is longer than a page has to be broken, and its spaces are the best places left.
  const space = wordEnd > 0 ? wordEnd : window.lastIndexOf(NO_BREAK);
  if (space > 0) return [start + space, start + space + 1];
  const boundary = end > start ? characterStart(text, start, end) : start;
  if (boundary > start) return [boundary, boundary];
  throw new UssdError(
    'USSD_SCREEN_TOO_LONG',
    `A limit of ${capacity.limit} leaves no room for text beside the paging lines; ` +
      'raise maxLength or shorten the messages "more" and "previous"',
  );
}

/** With as many of the first page's own lines as leave some room for the text. */
function firstFooterFor(text: string, { first = [], more }: Footers, capacity: Capacity): string {
  for (let count = first.length; count > 0; count--) {
    const footer = ['', ...first.slice(0, count), more].join('\n');
    if (endOfFit(text, 0, footer, capacity) >= MIN_TEXT_LENGTH) return footer;
  }
  return `\n${more}`;
}

/**
 * Splits a text into pages that each fit with their footer, and tells where each starts. Only the one space or
 * line end at each cut is left out. The last page of a closing screen ends the dialogue, so it has no way back.
 * A page starts at `breakAt`, which must follow a cut that an earlier split made.
 */
export function splitPages(
  marked: string,
  footers: Footers,
  closing: boolean,
  capacity: Capacity,
  breakAt = 0,
): { pages: string[]; starts: number[] } {
  const text = withPlainSpaces(marked);
  const firstFooter = firstFooterFor(text, footers, capacity);
  const middleFooter = `\n${footers.more}\n${footers.previous}`;
  const lastFooter = closing ? '' : `\n${footers.previous}`;
  const before = text.slice(0, breakAt).replace(/[ \n]$/, '');
  const pages: string[] = [];
  const starts: number[] = [];
  for (let start = 0; ;) {
    starts.push(start);
    const first = pages.length === 0;
    const footerIfLast = first ? '' : lastFooter;
    // A page that is both first and last has no footer, and so would lack the first page's own lines.
    const mayBeLast = start >= breakAt && !(first && footers.first?.length);
    if (mayBeLast && endOfFit(text, start, footerIfLast, capacity) === text.length)
      return { pages: [...pages, text.slice(start) + footerIfLast], starts };
    const footer = first ? firstFooter : middleFooter;
    const upToBreak = start < breakAt && endOfFit(before, start, footer, capacity) >= before.length;
    const [end, next] = upToBreak
      ? [before.length, breakAt]
      : cutPage(text, marked, start, footer, middleFooter, capacity);
    pages.push(text.slice(start, end) + footer);
    start = next;
  }
}
