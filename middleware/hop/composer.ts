import { UssdError } from '../../lib/errors.js';
import type { Hop } from '../../lib/hop/hop.js';
import { DEFAULT_MESSAGES, missingPlaceholder, type MessageName } from '../../lib/messages.js';
import { definedIn, isCount } from '../../lib/options.js';
import { badScreen } from '../../lib/screen/choices.js';
import {
  closingDisplay,
  compose,
  type Display,
  type Layout,
  type Menu,
  type PageKeys,
  type Content,
} from '../../lib/screen/display.js';
import { sortExtras } from '../../lib/screen/extras.js';
import { fits } from '../../lib/screen/measure.js';
import { plainText, type Charset } from '../../lib/screen/plain-text.js';
import type { HopErrors } from './hop-errors.js';
import type { SessionSettings, Settings } from './settings.js';
import type { UssdMessages, UssdRequest } from '../types.js';

/** Lays out one hop's screens, under the limits and in the words that apply to it. */
export class Composer {
  readonly #req: UssdRequest;
  readonly #settings: Settings;
  readonly #hop: Hop;
  readonly #errors: HopErrors;
  #messages: UssdMessages | undefined;
  /** Only a session can remember a page. */
  #pageKeys: PageKeys | undefined;
  #fromFlow: Pick<Content, 'hints' | 'pageStart'> | undefined;

  constructor(req: UssdRequest, settings: Settings, hop: Hop, errors: HopErrors) {
    this.#errors = errors;
    this.#hop = hop;
    this.#req = req;
    this.#settings = settings;
    this.#messages = settings.options.messages;
  }

  useSession({ pageKeys, messages }: SessionSettings): void {
    this.#pageKeys = pageKeys;
    this.addMessages(messages);
  }

  /** The hints apply to the screen that `reply` gives. */
  withHints({ hints, pageStart }: Pick<Content, 'hints' | 'pageStart'>, reply: () => void): void {
    this.#fromFlow = { hints, pageStart };
    try {
      reply();
    } finally {
      this.#fromFlow = undefined;
    }
  }

  /** Later layers override earlier ones. */
  addMessages(messages: UssdMessages | undefined): void {
    if (messages) this.#messages = { ...this.#messages, ...definedIn(messages) };
  }

  message(name: MessageName): string {
    const message = this.#messages?.[name] ?? DEFAULT_MESSAGES[name];
    if (typeof message === 'string') return message;
    const text: unknown = message(this.#req);
    if (typeof text !== 'string')
      throw badScreen(`The message "${name}" must return a string, and not be async`);
    const missing = missingPlaceholder(name, text);
    if (missing) throw badScreen(`The message "${name}" must return a text that holds ${missing}`);
    return text;
  }

  /** `pending`, unless the app has its own words only for one of the messages that it stands in for. */
  pendingFor(...names: ('failure' | 'timeout')[]): Display {
    return this.closing(['pending' as const, ...names].find((name) => this.#messages?.[name]) ?? 'pending');
  }

  compose(content: Content): Display {
    const keys = this.#pageKeys;
    const display = compose(
      { ...content, ...this.#fromFlow },
      {
        ...this.#layout(keys && { keys, label: (name) => this.message(name) }),
        choice: this.message('choice'),
      },
    );
    if (content.extras === undefined) return display;
    return Object.assign(display, sortExtras(content.extras, content.closing, this.#settings.source));
  }

  fits(text: string): boolean {
    const layout = this.#layout(undefined);
    return fits(plainText(text, layout.charset), layout);
  }

  asShown(text: string): string {
    return plainText(text, this.#charset);
  }

  /** One of the library's own closing screens. It never throws, since no other screen could report that. */
  closing(name: MessageName): Display {
    try {
      return compose({ text: this.message(name), closing: true }, this.#layout(undefined));
    } catch (cause) {
      const message = `The message "${name}" must give a text that fits one screen; the default was shown`;
      void this.#errors.report(new UssdError('USSD_BAD_SCREEN', message, { cause }));
      const { maxLength } = this.#settings.options;
      return closingDisplay(DEFAULT_MESSAGES[name].slice(0, isCount(maxLength) ? maxLength : undefined));
    }
  }

  get #charset(): Charset {
    const { source, options } = this.#settings;
    return options.charset ?? source.charset ?? 'unicode';
  }

  #layout(paging: Layout['paging']): Layout {
    const { source } = this.#settings;
    const drawMenu = (menu: Menu): string | undefined => source.drawMenu?.(menu, this.#hop);
    return { limit: this.#limit(), asciiLink: source.asciiLink, charset: this.#charset, drawMenu, paging };
  }

  #limit(): number {
    const { source, options } = this.#settings;
    const { type, network } = this.#req.ussd;
    const limit =
      (typeof options.maxLength === 'function' ? options.maxLength(this.#req) : options.maxLength) ??
      (typeof source.maxLength === 'function'
        ? source.maxLength({ first: type === 'begin', network, raw: this.#hop.raw })
        : source.maxLength);
    if (!isCount(limit)) throw badScreen('The maxLength function must return a whole number above 0');
    return limit;
  }
}
