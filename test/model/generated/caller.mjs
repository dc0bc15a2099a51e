// One caller, and the moves that they and the world around them can make.
import { Bank, LIMIT, LOCKOUT_NAME, numberOf, PAYEES, PINS } from './bank.mjs';
import { edited } from './deploys.mjs';
import { Driver } from './driver.mjs';
import { graphOf } from './graph.mjs';
import { oldHandlerOf, wayToFlow } from './legacy.mjs';
import { Oracle } from './oracle.mjs';
import { flowOptionsOf } from './screens.mjs';
import { View } from './view.mjs';

const KEYS = { back: '0', home: '00', more: '98', previous: '97' };
/** More than the longest way to a payment takes, with all its pages. */
const PATIENCE = 40;

// Callers differ by number, so that they can share a store.
let callers = 0;

export class Caller {
  oracle = new Oracle();
  totals = { hops: 0, resumes: 0, deploys: 0 };
  #bank = new Bank(this.oracle);
  #number = `233${String(process.pid % 1000).padStart(3, '0')}${String(callers++).padStart(7, '0')}`;
  #wants = 'a';
  #dials = 0;
  #driver;
  #plan;
  #graph;
  #request;
  #view;
  #changedAt;

  constructor(plan, sessionOptions) {
    this.#driver = new Driver(sessionOptions, {
      onWrite: (key, json) => this.oracle.stored(key, json),
      onError: (error) => this.oracle.reported(error),
      onHop: (record) => this.oracle.recorded(record),
      onJob: (payment) => this.#bank.pay(payment),
      // Without it, an old handler is not given the answers in a dial string.
      serviceCode: plan.legacy ? '*123#' : undefined,
    });
    this.#install(plan);
  }

  #install(plan) {
    this.#plan = plan;
    this.#graph = graphOf(plan);
    this.#bank.jobs = this.#graph.jobs ? this.#driver.jobs : undefined;
    this.#driver.deploy(
      flowOptionsOf(this.#graph, this.#bank),
      plan.legacy && oldHandlerOf(plan.legacy, this.#bank),
    );
  }

  async #send(request) {
    this.totals.hops++;
    const screen = await this.#driver.send(request);
    this.oracle.answered(screen);
    return screen;
  }

  async #hop(request) {
    this.#request = request;
    const screen = await this.#send(request);
    this.#view = View.after(this.#view, screen, this.#graph);
    this.oracle.shown(screen, this.#view);
  }

  #dial(answers = []) {
    const dialled = `${['*123', ...answers].join('*')}#`;
    this.#view = undefined;
    this.oracle.dialled(dialled, this.#graph, answers.length > 0);
    const call = `${this.#number}-${++this.#dials}`;
    return this.#hop({ type: 'begin', call, step: 0, from: this.#number, dialled });
  }

  #type(typed) {
    const { call, step, from } = this.#request;
    if (this.#view.role === 'offer' && typed === '1') this.totals.resumes++;
    this.oracle.typed(typed, this.#view, this.#graph);
    return this.#hop({ type: 'input', call, step: step + 1, from, typed });
  }

  #typeOddly(typed) {
    this.oracle.disturbed();
    return this.#type(typed);
  }

  #sensibleAnswer(number) {
    const view = this.#view;
    const { role, node, choices, ways } = view;
    if (node.closing || (role === 'confirm' && ways.has('More') && !view.isWhole)) return KEYS.more;
    if (role === 'confirm' && !view.isWhole) return KEYS.previous;
    if (node.secret) return PINS.right;
    if (role === 'confirm') return view.keyOf('Send') ?? KEYS.more;
    if (role === 'amount') return String(100 * (9 - (number % 9)));
    if (role === 'menu' || role === 'front')
      return view.keyOf(`Pay ${this.#wants}`) ?? view.keyOf('Pay a') ?? '1';
    if (role !== 'payee') return '1';
    return choices.size > 0 ? [...choices.keys()][number % choices.size] : numberOf(PAYEES[number % 3]);
  }

  #step(number = 0) {
    return this.#type(this.#sensibleAnswer(number));
  }

  /** Answers sensibly until a screen has that role or ends in that name, or a payment is made. */
  async #walkTo(goal, number) {
    const { payments } = this.oracle;
    for (let hops = 0; hops < PATIENCE && this.#view.open && !this.oracle.violation; hops++) {
      const { role, name } = this.#view;
      if (role === goal || name.endsWith(`.${goal}`) || this.oracle.payments > payments) return;
      if (role === 'poor' && !this.#bank.hasFunds) return;
      await this.#step(number);
    }
  }

  async #readOn() {
    while (this.#view.role === 'confirm' && this.#view.ways.has('More') && !this.#view.isWhole)
      await this.#type(KEYS.more);
  }

  async #redial(key) {
    await this.#dial();
    for (let hops = 0; hops < PATIENCE && this.#view.role === 'front'; hops++) await this.#step();
    if (this.#view.role === 'offer') await this.#type(key);
  }

  /** Pays with one right PIN. The store then loses that hop, and the other right PIN comes in its place. */
  async #loseAnswer() {
    const { store } = this.#driver;
    const { secret, twice } = this.#view.node;
    if (!store || !secret || twice) return this.#step();
    const before = new Map(store.records);
    await this.#step();
    if (!this.oracle.paidUnderKey) return undefined;
    this.oracle.story.push('the store loses that hop, and it comes again with the other right PIN');
    store.records = before;
    return this.oracle.replaying(() => this.#send({ ...this.#request, typed: PINS.alsoRight }));
  }

  #change(what, change) {
    this.oracle.story.push(what);
    this.oracle.disturbed();
    change();
  }

  /** A sum that changes after it was accepted, or at each drawing of its confirmation, is the app's to handle. */
  #claimSumChange() {
    if (this.oracle.accepted || (this.#view?.role === 'confirm' && this.#view === this.#changedAt))
      return false;
    this.#changedAt = this.#view;
    return true;
  }

  #deploy(edit, number) {
    if (edit === 'price' && !this.#claimSumChange()) return;
    const id = this.#plan[this.#wants] ? this.#wants : 'a';
    this.totals.deploys++;
    this.#change(`deploy: ${edit} (${id}, ${number})`, () =>
      this.#install(edited(this.#plan, edit, id, number)),
    );
  }

  #shortcut(number) {
    const choices = this.#graph.screens.menu.choices.filter(({ when }) => this.#bank.offers(when));
    const wanted = choices.findIndex(({ label }) => label === `Pay ${this.#wants}`);
    const payee = this.#plan[this.#wants]?.payee === 'typed' ? numberOf('Ama') : '1';
    const answers = [Math.max(wanted, 0) + 1, payee, '1', '1', '1', PINS.right];
    const front = this.#plan.legacy ? wayToFlow(this.#plan.legacy) : [];
    return this.#dial([...front, ...answers].slice(0, 1 + (number % answers.length)));
  }

  /** Types this screen's answer and the next one's at once. */
  #typeTwo(number) {
    const { role, service } = this.#view;
    const second = service === 'old' && role === 'confirm' ? PINS.right : '1';
    return this.#typeOddly(`${this.#sensibleAnswer(number)}*${second}`);
  }

  /** These need no open dialogue. */
  #anytime = {
    redial: () => this.#redial('1'),
    startAgain: () => this.#redial('2'),
    dial: () => this.#dial(),
    shortcut: (answers, number) => this.#shortcut(answers ? answers - 1 : number),
    want: (service) => this.#change(`wants to pay ${service}`, () => (this.#wants = service)),
    deploy: (edit, number) => this.#deploy(edit, number),
    fee: () => this.#claimSumChange() && this.#change('the fee rises', () => (this.#bank.fee += 5)),
    funds: () => {
      const { hasFunds } = this.#bank;
      this.#change(
        hasFunds ? 'the money runs out' : 'money arrives',
        () => (this.#bank.hasFunds = !hasFunds),
      );
    },
    reorder: () => this.#change('the payees change places', () => this.#bank.reorder()),
    flip: () => {
      const { isSwitchedOn } = this.#bank;
      this.#change(
        `the switch goes ${isSwitchedOn ? 'off' : 'on'}`,
        () => (this.#bank.isSwitchedOn = !isSwitchedOn),
      );
    },
    repeat: async () => {
      if (!this.#request) return;
      this.oracle.story.push('the gateway repeats its request');
      await this.#send(this.#request);
    },
  };

  #inDialogue = {
    step: (given, number) => this.#step(Number(given ?? number)),
    to: (goal, number) => this.#walkTo(goal, number),
    read: () => this.#readOn(),
    key: (name) => this.#typeOddly(KEYS[name]),
    type: (text) => this.#typeOddly(text),
    star: (_, number) => this.#typeTwo(number),
    pick: async (label) => {
      await this.#readOn();
      const key = this.#view.keyOf(label);
      if (key) await this.#typeOddly(key);
    },
    // Anywhere else, a PIN would be an answer that the app may save.
    pin: (which) => (this.#view.node.secret || this.#view.role === 'confirm') && this.#typeOddly(PINS[which]),
    tooMuch: () => this.#view.role === 'amount' && this.#typeOddly(String(LIMIT + 1)),
    loseAnswer: () => this.#loseAnswer(),
  };

  /** A move is a verb and perhaps its object, such as `'to confirm'`, with a number to choose by. */
  async make([move, number]) {
    const [verb, object] = move.split(/ (.*)/);
    if (verb in this.#anytime) return this.#anytime[verb](object, number);
    if (!this.#view?.open) await this.#dial();
    return this.#view.open && this.#inDialogue[verb](object, number);
  }

  /** Whatever came before, a caller who dials again and answers sensibly gets to pay. */
  async payAtLast(continues) {
    const { oracle } = this;
    const { payments } = oracle;
    if (!this.#bank.hasFunds) this.#anytime.funds();
    if (this.#graph.lockout && oracle.slipped) {
      await this.#driver.sessions.unlock(this.#number, LOCKOUT_NAME);
      oracle.unlocked();
    }
    // A resume brings back the count of refusals, and may so close the dialogue.
    for (const key of continues ? ['1', '2'] : ['2']) {
      await this.#redial(key);
      await this.#walkTo('payment');
      if (oracle.payments > payments) return;
      if (this.#view.open || !oracle.slipped) break;
    }
    oracle.fail('no-progress', 'sensible answers did not lead to a payment');
  }
}
