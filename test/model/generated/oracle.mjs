// Judges a story by what the caller read and typed, and by what reached the bank, the store and `onError`.
// Of the graph it knows only what each screen is for, and which PINs guard a payment.
import { inspect } from 'node:util';
import { BankError, isRightPin, PIN_MARK } from './bank.mjs';
import { ChoiceJudge } from './choices.mjs';

/** Whoever is shown one of these is no longer acting on an earlier acceptance. */
const BEFORE_ACCEPTANCE = new Set(['menu', 'payee', 'amount', 'confirm']);
const ASKED_ONCE = new Set(['menu', 'payee', 'amount']);
const FIRST_SCREENS = new Set(['login', 'menu', 'offer']);

export class Oracle {
  /** The first one: `{ kind, what }`. */
  violation;
  story = [];
  payments = 0;
  /** What `onHop` has been given since the last reply. */
  #records = [];
  /** Whether anything but a right PIN was typed at a PIN screen. */
  slipped = false;
  /** The confirmation that the caller has accepted on this dial: `{ service, payee, sum, whole, paid }`. */
  accepted;
  /** The graph that took the last answer. */
  #graph;
  #rightPins = new Set();
  #bundle;
  #keys = new Set();
  #lastPayment;
  #replayed;
  #wrongChecks = 0;
  #ordersOwed = 0;
  /** Services whose last confirmation was paid or cancelled. */
  #settled = new Set();
  #cancelling;
  #resuming = false;
  #bookmarksThisDial = false;
  /** Answers by screen, while nothing has gone wrong on the way to a payment. */
  #calm;
  #calmBefore;
  /** The screens that were left by an answer, as they read then, and the last answer. */
  #left = [];
  #answered;
  #choices = new ChoiceJudge((kind, what) => this.fail(kind, what));
  /** An old handler has this dial, and the flow has shown nothing yet. */
  #beforeFlow = false;

  fail(kind, what) {
    this.violation ??= { kind, what };
    this.story.push(`!! ${kind}: ${what}`);
  }

  /** Something other than a sensible answer or a lost signal has happened. */
  disturbed() {
    this.#calm = this.#calmBefore = undefined;
  }

  dialled(code, graph, isShortcut) {
    this.story.push(`dials ${code}`);
    this.#graph = graph;
    this.accepted = this.#cancelling = undefined;
    this.#rightPins.clear();
    this.#left = [];
    this.#answered = undefined;
    this.#resuming = false;
    // Without it, an older dialogue's bookmark may outlast this one.
    this.#bookmarksThisDial = graph.resume;
    // A dial without an answer leaves the bookmark of the one before it.
    this.#calmBefore = this.#calm?.size > 0 ? this.#calm : undefined;
    this.#calm = isShortcut ? undefined : new Map();
    this.#choices.dialled();
    this.#beforeFlow = Boolean(graph.legacy);
    // An old handler uses up the answers in the dial string.
    if (isShortcut && !graph.legacy) {
      this.#settled.clear();
      // Without shortcuts it is another code, which leaves the bookmark and its pick as they were.
      if (graph.shortcuts) this.#bundle = undefined;
    }
  }

  typed(input, view, graph) {
    this.story.push(`types ${input}`);
    this.#lastPayment = undefined;
    // A deploy may turn `resume` off half-way.
    this.#bookmarksThisDial &&= graph.resume;
    const { name, role, service, node } = view;
    // The pages of a closing screen were decided when it was reached.
    if (node.closing) return;
    this.#graph = graph;
    if ((input === '98' && view.ways.has('More')) || (input === '97' && view.ways.has('Previous'))) return;
    this.#answered = { name, payee: view.payee, isBack: input === '0' };
    const label = view.choices.get(input);
    this.#choices.typed(input, view);
    if (role === 'offer') return this.#answeredOffer(label);

    if (node.secret && isRightPin(input)) this.#rightPins.add(name);
    else if (node.secret) this.slipped = true;
    if (name === 'bundle.payee' && label) this.#bundle = label;
    if (role === 'confirm') {
      // Any key may be the one that accepts, to a caller who has not come to the choices yet.
      const accepts = node.secret ? isRightPin(input) : (label?.startsWith('Send') ?? !view.isWhole);
      if (accepts)
        this.accepted = {
          service,
          payee: view.payee,
          sum: view.sum,
          whole: view.isWhole || node.mayBeUnread,
        };
      // Its action may have been the payment. With no PIN to come, a resume may start again instead of showing it.
      if (accepts && node.choices?.some(({ action }) => action) && !graph.screens[`${service}.pinAfter`])
        this.disturbed();
      if (label === 'Cancel') this.#cancelling = service;
    }
    // An old screen leaves no bookmark.
    if (service === 'old') return;
    const answers = (this.#calm?.get(name)?.answers ?? 0) + 1;
    this.#calm?.set(name, { role, answers });
    if (answers > (node.twice ? 2 : 1)) this.fail('extra-screen', `${name} was asked again for no reason`);
  }

  #answeredOffer(label) {
    if (label !== 'Continue') return;
    this.#resuming = true;
    this.#calm =
      this.#calmBefore && new Map([...this.#calmBefore].filter(([, { role }]) => ASKED_ONCE.has(role)));
  }

  shown({ text, open, extras }, view) {
    this.story.push(`  ${open ? 'reads' : 'ends on'} ${text.replaceAll('\n', ' | ')}`);
    if (extras?.cart) {
      this.paid(extras.cart);
      if (extras.cart.withOrder) this.#ordersOwed++;
    }
    if (this.#ordersOwed !== 0)
      this.fail('cart-apart-from-after', 'a cart and its after did not go together');

    this.#judgeBack(view);
    this.#judgeHandOver(view);
    this.#choices.shown(text, view);
    const { role, service } = view;
    if (this.#cancelling && role !== 'confirm') this.#settle(this.#cancelling);
    this.#cancelling = undefined;
    if (role === 'confirm' && this.#resuming && this.#settled.has(service))
      this.fail('offered-again', 'a resume showed a confirmation that was paid or cancelled');
    if (BEFORE_ACCEPTANCE.has(role)) {
      this.accepted = undefined;
      this.#settled.delete(service);
    }
    if (role !== 'pin') this.#resuming = false;
    if (role === 'poor') this.disturbed();
  }

  #judgeHandOver({ name, service, open }) {
    if (!this.#beforeFlow || service === 'old' || !open) return;
    this.#beforeFlow = false;
    if (!FIRST_SCREENS.has(name)) this.fail('answer-used-twice', `the flow took over at ${name}`);
  }

  /** Back to a confirmation brings back the payee that it named. */
  #judgeBack({ name, payee }) {
    const answered = this.#answered;
    this.#answered = undefined;
    if (!answered) return;
    if (!answered.isBack) return void (answered.name !== name && this.#left.push(answered));
    const before = this.#left.pop();
    if (before?.name !== name) this.#left = [];
    else if (payee && before.payee && payee !== before.payee)
      this.fail('not-undone', `Back led to a confirmation that had named ${before.payee}`);
  }

  #settle(service) {
    if (this.#bookmarksThisDial) this.#settled.add(service);
  }

  paid(payment) {
    const { service, payee, sum, key } = payment;
    this.story.push(`  PAYS ${sum} to ${payee}`);
    if (this.#replayed) {
      if (key !== this.#replayed.key) this.fail('key-depends-on-pin', 'the same answer got another key');
      return;
    }
    this.payments++;
    this.#lastPayment = payment;
    if (service !== 'bundle') this.#judgeAcceptance(payment);
    else if (payee !== this.#bundle)
      this.fail('row-not-picked', `the caller did not pick ${payee} from the list`);
    for (const guard of this.#graph.guards[service]) {
      if ((guard.payee ?? payee) === payee && !this.#rightPins.has(guard.pin))
        this.fail('no-pin', `${guard.pin} was not given for this payment on this dial`);
      if (guard.pin !== 'login') this.#rightPins.delete(guard.pin);
    }
    if (key && this.#keys.has(key)) this.fail('key-used-twice', 'a ledger would swallow this payment');
    this.#keys.add(key);
    this.#settle(service);
    this.disturbed();
  }

  #judgeAcceptance({ service, payee, sum }) {
    const { accepted } = this;
    if (accepted?.service !== service)
      return this.fail('not-accepted', 'no confirmation was accepted on this dial');
    if (!accepted.whole) this.fail('not-read', 'the confirmation had pages that were not shown');
    else if (accepted.payee !== payee) this.fail('other-payee', `the confirmation named ${accepted.payee}`);
    else if (accepted.sum !== sum) this.fail('other-sum', `the confirmation named ${accepted.sum}`);
    if (accepted.paid) this.fail('paid-twice', 'this acceptance had been paid already');
    accepted.paid = true;
  }

  get paidUnderKey() {
    return this.#lastPayment?.key !== undefined;
  }

  /** While `work` runs, the store has lost the last answer, so its payment may come again under its key. */
  async replaying(work) {
    this.#replayed = this.#lastPayment;
    await work();
    this.#replayed = undefined;
  }

  orderNoted() {
    this.story.push('  runs the after of a cart');
    this.#ordersOwed--;
  }

  pinChecked(right) {
    this.#wrongChecks = right ? 0 : this.#wrongChecks + 1;
    const { lockout } = this.#graph;
    if (lockout && this.#wrongChecks > lockout)
      this.fail('too-many-guesses', `${this.#wrongChecks} wrong PINs in a row were checked`);
  }

  unlocked() {
    this.story.push('the support desk lifts any lock');
    this.#wrongChecks = 0;
  }

  stored(key, json) {
    if (json.includes(PIN_MARK) || key.includes(PIN_MARK)) this.fail('pin-stored', `${key} holds ${json}`);
  }

  recorded(record) {
    this.#records.push(record);
    const json = JSON.stringify(record);
    if (json.includes(PIN_MARK)) this.fail('pin-in-record', `onHop was given ${json}`);
  }

  answered({ text, open }) {
    const records = this.#records.splice(0);
    const isAsSent = records[0]?.text.split('***').every((part) => text.includes(part));
    if (records.length !== 1 || !isAsSent || records[0].closed === open)
      this.fail('wrong-record', `onHop was given ${JSON.stringify(records)}`);
  }

  reported(error) {
    this.story.push(`  reports ${error.message}`);
    if (inspect(error, { depth: 5, showHidden: true }).includes(PIN_MARK))
      this.fail('pin-in-error', 'onError was given a PIN');
    else if (!(error instanceof BankError && error.code === 'BANK_DOWN'))
      this.fail('stray-error', error.stack);
  }
}
