import { PAYEES, stepsOf } from './flows.mjs';
import { keyFor, PIN } from './screens.mjs';

const LONGEST_WALK = 14;

/** A person who wants to pay, and answers whatever the handset shows. */
export class Caller {
  /** The call in hand. */
  call;
  #amounts = 100;
  #picks = 0;

  constructor(world) {
    this.world = world;
  }

  get screen() {
    return this.call && !this.call.dropped && this.call.screen.open ? this.call.screen : undefined;
  }

  rightAnswer(screen = this.screen) {
    const pick = (meaning) => () => keyFor(screen, meaning);
    const answers = {
      home: pick('Send'),
      login: () => PIN,
      payee: () => this.#payeesOn(screen),
      amount: () => this.#newAmount(),
      limit: pick('Change'),
      check: pick('Yes'),
      pin: () => PIN,
      sent: () => keyFor(screen, 'Next page') ?? keyFor(screen, 'More') ?? keyFor(screen, 'Home'),
      offer: pick('Continue'),
      terms: pick('Accept'),
    };
    return answers[screen.kind]();
  }

  /** `parts` is how many of the flow's questions the dial string answers. */
  async dial({ parts = 0, ...who } = {}) {
    const { plan, wire } = this.world;
    const answers = { home: '1', login: PIN, payee: '2', amount: this.#newAmount(), pin: PIN };
    const kinds = ['home', ...stepsOf(plan)].slice(0, wire.hidesCode ? 0 : parts);
    answers.check = plan.reversed ? '2' : '1';
    const shortcut = Object.fromEntries(kinds.map((kind) => [kind, answers[kind]]));
    this.call = await this.world.dial({ ...who, shortcut });
  }

  answer(text = this.rightAnswer(), trouble = undefined) {
    return this.world.answer(this.call, text, trouble);
  }

  /** Picks a choice by what it means, if the screen has it. */
  async choose(meaning) {
    const key = this.screen && keyFor(this.screen, meaning);
    if (meaning === 'Back') this.#picks += 1;
    if (key) await this.answer(key);
  }

  /** Answers rightly up to that kind of screen, or else up to the one that pays. Resolves to whether it is open. */
  async walkTo(kind, { dials = true } = {}) {
    for (let hops = 0; hops < LONGEST_WALK; hops++) {
      if (!this.screen && !dials) break;
      if (!this.screen) await this.dial();
      else if (this.screen.kind === kind || this.#isAboutToPay()) break;
      else await this.answer();
    }
    return this.screen !== undefined;
  }

  /** Pays, if the call in hand still lets them. */
  async finish() {
    if (this.screen?.kind !== 'sent' && (await this.walkTo('last', { dials: false }))) await this.answer();
    await this.readOn();
  }

  /** Turns to the screen's last page. */
  async readOn() {
    while (this.screen && keyFor(this.screen, 'Next page')) await this.choose('Next page');
  }

  #isAboutToPay() {
    const { plan } = this.world;
    const { kind, onceMore } = this.screen;
    return kind === stepsOf(plan).at(-1) && (kind !== 'pin' || !plan.twice || onceMore);
  }

  /** A page of a list may not have the usual payee, and then its first row will do. */
  #payeesOn(screen) {
    const picks = screen.several ? [this.#picks + 2, this.#picks] : [this.#picks];
    return picks.map((pick) => keyFor(screen, PAYEES[pick % PAYEES.length]) ?? screen.choices[0].key).join();
  }

  #newAmount() {
    return String(++this.#amounts);
  }
}
