// What a caller has read of the screen that they are on, over all its pages. Notices are passed over.
import { OLD_SCREENS } from './legacy.mjs';

const OFFER = 'Continue where you left off?';
const WAYS = new Set(['More', 'Previous', 'Back', 'Home']);

export class View {
  /** Labels by key. */
  choices = new Map();
  terms = new Set();
  termsInAll = 0;
  sawLastPage = false;

  constructor(name, node) {
    this.name = name;
    this.node = node;
    this.role = node.role;
    this.service = name.split('.')[0];
  }

  /** The view after a page. A page that does not name its screen is a later page of the one before. */
  static after(before, { text, open }, graph) {
    const name = text.includes(OFFER) ? 'offer' : /^\[(.+)\]$/m.exec(text)?.[1];
    let view = before;
    if (name === undefined ? !before || !open : name !== before?.name)
      view = new View(
        name ?? 'closed',
        graph.screens[name] ?? OLD_SCREENS[name] ?? { role: name ?? 'closed' },
      );
    else if (name !== undefined) view.node = graph.screens[name] ?? view.node;
    view.#read(text, open, name !== undefined);
    return view;
  }

  #read(text, open, isFirstPage) {
    this.open = open;
    this.ways = new Set();
    if (isFirstPage && this.role !== 'confirm') this.choices.clear();
    for (const line of text.split('\n')) {
      const [, key, label] = /^(\d+)[.)] (.+)$/.exec(line) ?? [];
      if (WAYS.has(label)) this.ways.add(label);
      else if (key) this.choices.set(key, label);
      else if (line.startsWith('To: ')) this.payee = line.slice(4);
      else if (line.startsWith('Usual: ')) this.usual = line.slice(7);
      else if (line.startsWith('Sum: ')) this.sum = Number(line.slice(5));
      else if (line.startsWith('Term ')) {
        this.terms.add(line[5]);
        this.termsInAll = Number(line[10]);
      }
    }
    if (!this.ways.has('More')) this.sawLastPage = true;
  }

  get isWhole() {
    return this.sawLastPage && this.terms.size === this.termsInAll;
  }

  keyOf(start) {
    for (const [key, label] of this.choices) if (label.startsWith(start)) return key;
    return undefined;
  }
}
