import { UssdError } from '../errors.js';
import { badScreen, choiceLine, keyChoices, withLines, type Choice, type ChoiceInput } from './choices.js';
import type { SortedExtras } from './extras.js';
import { fits, measure, type Capacity } from './measure.js';
import { paginate } from './pages.js';
import { plainText, type Charset } from './plain-text.js';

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
}

export interface Content {
  text: string;
  choices?: readonly ChoiceInput[];
  closing: boolean;
  /** By gateway. */
  extras?: unknown;
}

export interface Layout extends Capacity {
  charset: Charset;
  drawMenu?: (menu: Menu) => string | undefined;
  /** Absent without a session, which alone can remember a page. */
  paging?: { keys: PageKeys; label(name: keyof PageKeys): string };
}

export const DEFAULT_PAGE_KEYS: PageKeys = { more: '98', previous: '97' };

const MAX_TEXT_LENGTH = 100_000;

function tooLong(text: string, layout: Layout): UssdError {
  const { length, limit, encoding } = measure(text, layout);
  const unit = encoding === 'gsm7' ? 'septets' : 'UCS-2 units';
  return new UssdError(
    'USSD_SCREEN_TOO_LONG',
    `The screen takes ${length} ${unit} where ${limit} fit; shorten it, or mount ussdSession() after the gateway to have it paged`,
  );
}

function paged(text: string, closing: boolean, choices: Choice[] | undefined, layout: Layout): Display {
  const { paging } = layout;
  if (!paging) throw tooLong(text, layout);
  if (text.length > MAX_TEXT_LENGTH) {
    throw new UssdError(
      'USSD_SCREEN_TOO_LONG',
      `Paging takes at most ${MAX_TEXT_LENGTH} characters; show less`,
    );
  }
  const clash = choices?.find(({ key }) => key === paging.keys.more || key === paging.keys.previous);
  if (clash) {
    throw badScreen(
      `The key '${clash.key}' turns this screen's pages; use another, or change the option pageKeys`,
    );
  }
  const footer = (name: keyof PageKeys): string =>
    plainText(choiceLine({ key: paging.keys[name], label: paging.label(name) }), layout.charset);
  const footers = { more: footer('more'), previous: footer('previous') };
  return {
    pages: paginate(text.trimEnd(), footers, closing, layout),
    closing,
    choices,
    pageKeys: paging.keys,
  };
}

export function compose(content: Content, layout: Layout): Display {
  if (typeof content.text !== 'string')
    throw badScreen(`A screen's text must be a string, not ${typeof content.text}`);
  const { closing } = content;
  const keys = layout.paging?.keys ?? DEFAULT_PAGE_KEYS;
  const keyed = content.choices === undefined ? [] : keyChoices(content.choices, [keys.more, keys.previous]);
  const choices = keyed.length > 0 ? keyed : undefined;
  const menu: Menu = {
    title: plainText(content.text, layout.charset),
    choices: keyed.map(({ key, label }) => ({ key, label: plainText(label, layout.charset) })),
  };
  const text = withLines(menu.title, menu.choices.map(choiceLine));

  const drawn = choices && layout.drawMenu?.(menu);
  if (drawn !== undefined && fits(drawn, layout)) return { pages: [text], closing, choices, menu };
  return fits(text, layout) ? { pages: [text], closing, choices } : paged(text, closing, choices, layout);
}

export function closingDisplay(text: string): Display {
  return { pages: [text], closing: true };
}

export function screenOf({ pages, closing, menu, extras, charge }: Display, page = 0): Screen {
  const last = page === pages.length - 1;
  const screen: Screen = { text: pages[page] ?? '', open: !closing || !last, menu };
  if (extras ?? (last && charge)) screen.extras = { ...extras, ...(last && charge) };
  return screen;
}

/** The page that an answer turns to, if it is a paging key that the current page shows. */
export function turnPage({ pages, pageKeys }: Display, page: number, answer: string): number | undefined {
  if (answer === pageKeys?.more && page < pages.length - 1) return page + 1;
  if (answer === pageKeys?.previous && page > 0) return page - 1;
  return undefined;
}
