import { digest } from '../digest.js';
import { UssdError } from '../errors.js';
import { badScreen, choiceLine, keyChoices, withChoices, type Choice, type ChoiceInput } from './choices.js';
import type { SortedExtras } from './extras.js';
import { withKey } from './keys.js';
import { fits, measure, type Capacity } from './measure.js';
import { splitPages } from './pages.js';
import { plainText, textToPage, withPlainSpaces, type Charset } from './plain-text.js';

/** A menu in parts, for a gateway that draws the choices itself. */
export interface Menu {
  title: string;
  choices: { key: string; label: string }[];
}

/** What one reply shows. It is already measured, and fits. */
export interface Screen<Extras = object> {
  /** The whole text, with a line for each choice. */
  text: string;
  /** Whether the dialogue waits for an answer. */
  open: boolean;
  /** Present when the format's `drawMenu` accepted the menu. */
  menu?: Menu;
  /** What the handler gave for this gateway. */
  extras?: Extras;
}

export interface PageKeys {
  more: string;
  previous: string;
}

/** All pages of a handler's reply. Sessions store it, so its fields are part of the record format. */
export interface Display extends SortedExtras {
  pages: string[];
  /** The dialogue ends with the last page. */
  closing: boolean;
  choices?: Choice[];
  menu?: Menu;
  pageKeys?: PageKeys;
  /** Of a flow's paged screen: where each page starts in the text, less any notice. */
  starts?: number[];
  /** The page to show first. */
  opensAt?: number;
  /** Until every page has been shown, any answer but these keys turns to the next unread page. */
  untilRead?: string[];
  /** The answer is a secret. */
  secret?: true;
}

/** What a flow knows of its screen beyond the text. */
export interface Hints {
  /** The text begins with this line. */
  notice?: string;
  /** The notice belongs above the page that the caller was on. */
  samePage?: boolean;
  /** The Back, Home and Exit keys, whose lines end the screen. */
  navigation?: readonly Choice[];
  /** The gateway must not draw this menu, because it would block answers that are not listed. */
  asText?: boolean;
  /** No answer is taken until every page has been shown. */
  mustRead?: boolean;
  secret?: boolean;
  /** The page to open, if the digest of the pages is still the same. */
  lastRead?: { pages: string; page: number };
  /** Of a closing text whose last page is sent by a later hop: which pages this hop sends. */
  pages?: 'allButLast' | 'last';
}

export interface Content {
  text: string;
  choices?: readonly ChoiceInput[];
  closing: boolean;
  /** By gateway. */
  extras?: unknown;
  hints?: Hints;
  /** Where the page that the caller was on starts. */
  pageStart?: number;
}

export interface Layout extends Capacity {
  charset: Charset;
  /** The message `choice`. */
  choice?: string;
  drawMenu?: (menu: Menu) => string | undefined;
  /** Absent without a session, which alone can remember a page. */
  paging?: { keys: PageKeys; label(name: keyof PageKeys): string };
}

export const DEFAULT_PAGE_KEYS: PageKeys = { more: '98', previous: '97' };

const MAX_TEXT_LENGTH = 100_000;
/** No page starts inside a line this short. */
const SHORT_LINE = 40;

function tooLong(text: string, layout: Layout): UssdError {
  const { length, limit, encoding } = measure(text, layout);
  const unit = encoding === 'gsm7' ? 'septets' : 'UCS-2 units';
  return new UssdError(
    'USSD_SCREEN_TOO_LONG',
    `The screen takes ${length} ${unit} where ${limit} fit; shorten it, or mount ussdSession() after the gateway to have it paged`,
  );
}

/** A computed text may have changed since, so that the page's start is now inside a choice, or past the end. */
function pageStartIn(body: string, start: number): number {
  if (start >= body.length || /[\udc00-\udfff]/.test(body.charAt(start))) return 0;
  const lineStart = body.slice(0, start).lastIndexOf('\n') + 1;
  const lineEnd = `${body}\n`.indexOf('\n', start);
  return lineStart > 0 && lineEnd - lineStart <= SHORT_LINE ? lineStart : start;
}

/** The text with its notice moved above the page that the caller was on, where that starts, and the notice's length. */
function withNoticeInPlace(
  text: string,
  { hints, pageStart = 0 }: Content,
  layout: Layout,
): [string, number, number] {
  const notice = hints?.notice === undefined ? '' : `${textToPage(hints.notice, layout.charset)}\n`;
  if (!text.startsWith(notice)) return [text, 0, 0];
  const body = text.slice(notice.length);
  const at = hints?.samePage ? pageStartIn(body, pageStart) : 0;
  return [body.slice(0, at) + notice + body.slice(at), at, notice.length];
}

/** A choice keeps its key, so the pages of its screen are turned by the highest free number below 100. */
function freePageKeys(keys: PageKeys, choices: readonly Choice[], navigation: readonly Choice[]): PageKeys {
  const taken = new Set([...choices, ...navigation].map(({ key }) => key));
  const free = (key: string): string => {
    if (!taken.has(key) || navigation.some((own) => own.key === key)) return key;
    const isFree = (other: number): boolean => ![keys.more, keys.previous, ...taken].includes(String(other));
    const lower = Array.from({ length: 99 }, (_, index) => 99 - index).find(isFree);
    let number = lower ?? 100;
    while (!isFree(number)) number++;
    taken.add(String(number));
    return String(number);
  };
  return { more: free(keys.more), previous: free(keys.previous) };
}

function paged(text: string, content: Content, choices: Choice[] | undefined, layout: Layout): Display {
  const { paging } = layout;
  const { closing, hints } = content;
  const navigation = hints?.navigation ?? [];
  if (!paging) throw tooLong(withPlainSpaces(text), layout);
  if (text.length > MAX_TEXT_LENGTH) {
    throw new UssdError(
      'USSD_SCREEN_TOO_LONG',
      `Paging takes at most ${MAX_TEXT_LENGTH} characters; show less`,
    );
  }
  const keys = freePageKeys(paging.keys, choices ?? [], navigation);
  const line = (choice: Choice): string => plainText(choiceLine(choice, layout.choice), layout.charset);
  const footer = (name: keyof PageKeys): string => line({ key: keys[name], label: paging.label(name) });
  // Back, Home and Exit are shown on the first page and the last. On the last, Previous wins if it has the same key.
  const first = navigation.filter(({ key }) => key !== keys.more).map(line);
  const shadowed = navigation.find(({ key }) => key === keys.previous);
  const isShadowed = (shown: string): boolean => !!shadowed && withPlainSpaces(shown) === line(shadowed);
  const kept = text.split('\n').filter((shown) => !isShadowed(shown));
  const [whole, at, noticeLength] = withNoticeInPlace(kept.join('\n').trimEnd(), content, layout);
  const footers = { more: footer('more'), previous: footer('previous'), first };
  const { pages, starts } = splitPages(whole, footers, closing || hints?.pages !== undefined, layout, at);
  const display: Display = { pages, closing, choices, pageKeys: keys };
  if (hints?.pages === 'allButLast' && pages.length > 1) return { ...display, pages: pages.slice(0, -1) };
  if (hints?.pages === 'last') return { ...display, opensAt: pages.length - 1 };
  if (!hints || closing) return display;
  if (hints.mustRead) display.untilRead = navigation.map(({ key }) => key);
  const inBody = starts.map((start) => (start > at ? Math.max(at, start - noticeLength) : start));
  const { lastRead } = hints;
  const isSame = lastRead !== undefined && lastRead.page in pages && lastRead.pages === digest(pages);
  return {
    ...display,
    starts: inBody,
    opensAt: (isSame ? lastRead.page : Math.max(0, starts.indexOf(at))) || undefined,
  };
}

function layOut(content: Content, layout: Layout): Display {
  if (typeof content.text !== 'string')
    throw badScreen(`A screen's text must be a string, not ${typeof content.text}`);
  const { closing } = content;
  const keys = layout.paging?.keys ?? DEFAULT_PAGE_KEYS;
  const keyed = content.choices === undefined ? [] : keyChoices(content.choices, [keys.more, keys.previous]);
  const choices = keyed.length > 0 ? keyed : undefined;
  const listed = keyed.filter(({ hidden }) => !hidden);
  const menu: Menu = {
    title: plainText(content.text, layout.charset),
    choices: listed.map(({ key, label }) => ({ key, label: plainText(label, layout.charset) })),
  };
  const line = layout.choice && plainText(layout.choice, layout.charset);
  const text = withChoices(menu.title, menu.choices, line);

  // A gateway that draws the menu would block the key of a hidden choice.
  const mayDraw = choices && listed.length === keyed.length && !content.hints?.asText;
  const drawn = mayDraw ? layout.drawMenu?.(menu) : undefined;
  if (drawn !== undefined && fits(drawn, layout)) return { pages: [text], closing, choices, menu };
  if (fits(text, layout)) return { pages: [text], closing, choices };
  const toPage = (part: string): string => textToPage(part, layout.charset);
  const labelled = listed.map(({ key, label }) => ({ key, label: toPage(label) }));
  return paged(withChoices(toPage(content.text), labelled, line), content, choices, layout);
}

export function compose(content: Content, layout: Layout): Display {
  const display = layOut(content, layout);
  if (content.hints?.secret) display.secret = true;
  return display;
}

export function closingDisplay(text: string): Display {
  return { pages: [text], closing: true };
}

export function screenOf(
  { pages, closing, menu, extras, charge, opensAt = 0 }: Display,
  page = opensAt,
): Screen {
  const last = page === pages.length - 1;
  const screen: Screen = { text: pages[page] ?? '', open: !closing || !last, menu };
  if (extras ?? (last && charge)) screen.extras = { ...extras, ...(last && charge) };
  return screen;
}

/** The page that an answer turns to, if it is a paging key that the current page shows. */
export function turnPage({ pages, pageKeys }: Display, page: number, answer: string): number | undefined {
  if (!pageKeys) return undefined;
  const turns = [
    { key: pageKeys.more, to: page + 1 },
    { key: pageKeys.previous, to: page - 1 },
  ];
  const possible = turns.filter(({ to }) => to in pages);
  return withKey(answer, possible)?.to;
}
