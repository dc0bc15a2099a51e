// Judges a history by what the handsets showed, what was typed on them, and what the app's actions did.
// It is told which faults happened, and never what the library made of them.
import { isDeepStrictEqual } from 'node:util';
import { FEE, keyFor, meaningOf, PIN, SECRET, TOO_MUCH } from './screens.mjs';

export const RULES = {
  1: 'an answer belongs to the screen that asked',
  2: 'nobody answers a screen that has not left yet',
  3: 'an unfinished dialogue has one owner',
  4: 'a resume brings back the dialogue, not the past',
  5: 'a screen marked confirm is read on this dial',
  6: 'no action starts after the deadline, and none that started ends in "Sorry"',
  7: 'the idempotency key is equal for one answer, and differs for every other',
  8: 'refusals count for the whole dialogue',
  9: 'nothing typed is stored in clear',
  10: "a charge goes out with the last page, for the caller's own answer, once",
};

const DETOURS = ['Back', 'Home', 'Start again'];
const sameData = (one, other) => one.amount === other.amount && one.to === other.to;

/** A `call` is one dial. Callers never type the same amount twice, so an amount names one wish to pay. */
export class Oracle {
  /** The history in words. */
  story = [];
  /** Each breach, as `{ rule, what }`. */
  breaches = [];
  actions = [];
  charges = [];
  /** How many charges were sent by a call of their own. */
  #billed = 0;
  /** Whether "Sent" has always needed an action. */
  #acts;
  #terms;
  #calls = new Map();
  /** By reference: the call that showed it last. */
  #owners = new Map();
  /** By amount: when it was typed or dialled. */
  #amounts = new Map();
  #approvals = [];
  /** Each "Sent" whose payment was to follow it. */
  #promised = [];
  /** When each last happened, as a line of the story. */
  #last = { loss: -1, detour: -1, deploy: -1 };

  constructor(terms) {
    this.#acts = terms.acts;
    this.#terms = terms;
  }

  note(line) {
    return this.story.push(line);
  }

  /** `shortcut` holds what follows the code, by the kind of screen that each part is meant for. */
  dialled(id, code, role, shortcut = {}) {
    const at = this.note(`${id} dials ${code} as ${role ?? 'nobody'}`);
    this.#calls.set(id, { id, role, shortcut, guesses: {}, summaries: [], amount: shortcut.amount });
    if (shortcut.amount) this.#amounts.set(shortcut.amount, at);
  }

  typed(id, text) {
    const call = this.#calls.get(id);
    const { screen } = call;
    const at = this.note(`${id} types ${text}`);
    const means = meaningOf(screen, text);
    const finished = [...this.#calls.values()].filter((other) => other.finished);
    // Another middleware's screen may stand between the pages of "Sent".
    const onReceipt = screen.kind === 'sent' || (screen.kind === 'terms' && call.answer?.onReceipt);
    call.answer = { at, text, screen, onReceipt, means, finished, ousted: call.ousted, adrift: call.adrift };
    call.adrift = false;
    // The answer that led to "Sent", and whether the caller has done more there than turn pages.
    if (!onReceipt) call.entering = call.answer;
    else if (!means?.endsWith(' page')) call.strayed = call.entering;

    if (DETOURS.includes(means)) this.#last.detour = at;
    else if (screen.kind === 'payee' && means && !means.endsWith(' page')) call.to = means;
    else if (screen.kind === 'check' && means === 'Yes') this.#approvals.push({ call, ...screen });
    else if (screen.kind === 'amount' && text !== TOO_MUCH) this.#amounts.set((call.amount = text), at);
    else if (text === PIN && this.#isLastAsking(screen)) call.guesses[screen.kind] = 0;
  }

  shown(id, screen) {
    const call = this.#calls.get(id);
    const { answer } = call;
    const again = answer?.reply;
    const cost = screen.charge ? `, charged ${screen.charge.amount}` : '';
    const at = this.note(`${id} reads ${JSON.stringify(screen.text)}${screen.open ? '' : ', closed'}${cost}`);
    if (screen.charge) this.#checkCharge(call, screen, at);
    else if (!again) this.#checkNothingDue(call, screen);
    if (screen.reference) this.#checkOwner(call, screen);
    this.#checkContent(call, screen);
    if (!answer) this.#checkShortcut(call, screen);
    else if (again) this.#checkReplay(call, screen);
    else this.#checkReply(call, screen);

    const { action } = answer ?? {};
    const sorry = screen.kind === 'sorry' && action && !action.throws && action.at > this.#last.loss;
    this.#hold(6, !sorry, '"Sorry" after an action had started');
    if (answer) answer.reply = screen;
    call.screen = screen;
    // A dialogue that timed out is still offered.
    if (!screen.open && screen.kind !== 'expired') call.finished = true;
  }

  /** `action` is `{ name, amount, to, role, key, late, throws }`. */
  acted(id, action) {
    const call = this.#calls.get(id);
    // Work that goes with a charge starts on the last page, for the answer that led to the first.
    const answer = call.answer?.onReceipt && this.#terms.paysAfter ? call.entering : call.answer;
    const at = this.note(`  the app runs ${action.name} ${action.amount} to ${action.to}, key ${action.key}`);
    const run = { ...action, at, answer };
    this.#hold(6, !action.late, 'an action started after the deadline');
    this.#checkRole(call, action.role);
    if (this.#hold(5, answer, 'an action ran on a dial string alone')) {
      this.#hold(3, !answer.ousted, 'an action ran in a dialogue that another dial had taken over');
      this.#checkConsent(call, run);
      this.#checkOnce(run);
      answer.action = run;
    }
    this.actions.push(run);
  }

  repeated(id, { early }) {
    this.note(`the gateway repeats ${id}'s request ${early ? 'before' : 'after'} its reply`);
    const call = this.#calls.get(id);
    if (early) call.answer.repeatedEarly = true;
    call.adrift = false;
  }

  repeatedOlder(id, reply) {
    this.note(`the gateway repeats an older request of ${id}, and gets ${reply}`);
    this.#hold(10, !reply.includes('"Item"'), "an older request's repeat got a cart");
  }

  billed() {
    this.#billed += 1;
  }

  ended() {
    for (const screen of this.#promised)
      this.#hold(1, this.#wasPaid(screen), '"Sent", and no payment followed');
    this.#hold(10, this.#billed <= this.charges.length, 'a charge went out that no handset showed');
  }

  /** The replies to a request and to its early repeat. */
  repliedTwice(first, second) {
    this.#hold(2, first === second, `an early repeat got ${second}, and not ${first}`);
  }

  cancelled(id) {
    this.note(`${id} cancels`);
    this.#calls.get(id).finished = true;
  }

  deployed(terms, change) {
    this.#last.deploy = this.#last.detour = this.note(`a deploy changes ${change}`);
    this.#terms = terms;
    // Refusals count by a screen's name, which may have passed to another.
    for (const call of this.#calls.values()) call.guesses = {};
  }

  listsTurned() {
    this.#last.detour = this.note('the computed lists change their order');
  }

  expired(seconds) {
    this.note(`${seconds} seconds pass`);
    for (const call of this.#calls.values()) call.adrift = true;
  }

  /** `ids` are the calls whose hops are lost. The store may have forgotten any take-over, closing or refusal. */
  lostWrites(ids) {
    this.#last.loss = this.note(`the store loses the last writes, of ${ids.join(', ')}`);
    for (const id of ids) this.#calls.get(id).adrift = true;
    this.#owners.clear();
    for (const call of this.#calls.values()) {
      Object.assign(call, { ousted: false, finished: false, guesses: {} });
      if (call.answer) Object.assign(call.answer, { ousted: false, finished: [] });
    }
  }

  /** `texts` is everything that went to one place: the store, the log or the events. */
  kept(place, texts) {
    const leak = texts.find((text) => text.includes(SECRET));
    this.#hold(9, !leak, `a secret is in ${place}: ${leak}`);
  }

  #hold(rule, holds, what) {
    if (!holds) {
      this.breaches.push({ rule, what });
      this.note(`  BREACH of rule ${rule}: ${what}`);
    }
    return Boolean(holds);
  }

  #isLastAsking({ onceMore }) {
    return onceMore || !this.#terms.twice;
  }

  #wasPaid(screen) {
    return this.actions.some((run) => run.name === 'pay' && !run.throws && sameData(run, screen));
  }

  #checkOwner(call, { reference }) {
    const { answer } = call;
    const owner = this.#owners.get(reference) ?? call;
    if (owner !== call && (call.ousted || answer?.reply)) {
      this.#hold(3, !answer.ousted, 'a dialogue went on after another dial had taken it over');
      return;
    }
    this.#owners.set(reference, call);
    if (owner === call) return;
    this.#hold(1, answer?.means === 'Continue', 'a dialogue was resumed without Continue');
    this.#hold(3, !answer?.finished.includes(owner), 'a cancelled or closed dialogue was resumed');
    const routedAlike =
      !this.#terms.routesManagers || (owner.role === 'manager') === (call.role === 'manager');
    this.#hold(4, routedAlike, 'a dialogue was resumed although the start routes the caller elsewhere');
    owner.ousted = true;
    call.guesses = { ...owner.guesses };
  }

  #checkRole(call, role = 'none') {
    // The flow itself makes a guest of a caller without a role.
    const allowed = call.role ? [call.role] : ['guest', 'none'];
    this.#hold(4, allowed.includes(role), `the role is ${role}, and this dial set ${call.role ?? 'none'}`);
  }

  #checkContent(call, screen) {
    this.#hold(9, !screen.text.includes(SECRET), 'a secret is on the screen');
    if (screen.role) this.#checkRole(call, screen.role);
    this.#hold(
      this.#ruleFor(call),
      !screen.leftOver,
      'an amount that was refused, undone or cleared is still there',
    );
    if (screen.kind === 'check') {
      this.#hold(this.#ruleFor(call), screen.fee === FEE, 'the summary has lost its fee');
      // Lost writes can take the dialogue back to a summary that it has shown. The caller is then asked again.
      const isAskedAgain =
        screen.noStar && call.answer?.adrift && call.summaries.some((read) => sameData(read, screen));
      if (isAskedAgain) Object.assign(call, { amount: screen.amount, to: screen.to });
      call.summaries.push(screen);
      const { amount = screen.amount, to = screen.to } = call;
      const asTyped = this.#amounts.has(screen.amount) && sameData(screen, { amount, to });
      this.#hold(this.#ruleFor(call), asTyped, 'the summary is not what the caller entered');
    }
    if (screen.kind !== 'sent' || !this.#acts) return;
    if (this.#terms.paysAfter && !(this.#terms.charges && screen.open)) this.#promised.push(screen);
    else if (!this.#terms.paysAfter)
      this.#hold(this.#ruleFor(call), this.#wasPaid(screen), '"Sent", and nothing was paid');
  }

  #checkCharge({ answer, entering }, screen, at) {
    const { amount, to = screen.to } = screen.charge;
    this.#hold(10, !keyFor(screen, 'Next page'), 'a charge came before the last page');
    this.#hold(
      10,
      screen.kind === 'sent' && sameData(screen, { amount, to }),
      'the charge is not what the screen says',
    );
    const agreed =
      entering?.action?.name === 'pay' ? entering.action : entering?.means === 'Yes' && entering.screen;
    // Its payment follows the screen, and is then held to the same data.
    const byPin = this.#terms.paysAfter && entering?.screen.kind === 'pin' && entering.text === PIN;
    this.#hold(
      10,
      byPin || (agreed && sameData(agreed, screen)),
      'no answer on this dial agreed to the charge',
    );
    const twice = this.charges.some(
      (earlier) =>
        earlier.amount === amount &&
        earlier.at > this.#last.loss &&
        !(this.#terms.repeatsCharge && earlier.answer === answer),
    );
    this.#hold(10, !twice, 'one wish was charged twice');
    this.charges.push({ amount, answer, entering, at });
  }

  /** Never charging would be safe too. A caller who agrees, and only turns pages, must be charged. */
  #checkNothingDue({ entering, strayed }, screen) {
    if (!this.#terms.charges || screen.kind !== 'sent' || keyFor(screen, 'Next page')) return;
    const agreed = ['check', 'pin'].includes(entering?.screen.kind) || entering?.action;
    if (!agreed || strayed === entering || entering.at < this.#last.loss) return;
    this.#hold(
      10,
      this.charges.some((charge) => charge.entering === entering),
      'the last page came without its charge',
    );
  }

  /** An answer that reached the wrong screen breaks rule 2 if an early repeat carried it there. */
  #ruleFor({ answer }) {
    return answer?.repeatedEarly ? 2 : 1;
  }

  #checkShortcut({ shortcut }, { kind }) {
    const { confirm, computed, checkActs } = this.#terms;
    const unseenList = (computed.payee && shortcut.payee) || (kind === 'pin' && computed.check);
    const weighty = kind === 'pin' || (kind === 'check' && checkActs && !confirm);
    this.#hold(5, !(kind === 'pin' && confirm), 'a shortcut passed a screen marked confirm');
    this.#hold(5, !(weighty && unseenList), 'a shortcut led from an unseen list to a secret or an action');
  }

  #checkReplay({ answer, ousted }, screen) {
    // Where the wire marks no repeat, one that finds the dialogue closed may read "expired", unless money moved.
    const matters = answer.reply.open || (answer.action && !answer.action.throws);
    if (ousted || answer.at < this.#last.loss || !matters) return;
    const rule = answer.reply.kind === 'pending' ? 6 : 2;
    this.#hold(rule, screen.text === answer.reply.text, 'a repeat got another screen');
    if (this.#terms.repeatsCharge)
      this.#hold(10, isDeepStrictEqual(screen.charge, answer.reply.charge), 'a repeat got another cart');
  }

  #checkReply(call, screen) {
    const { adrift, onReceipt, screen: asked } = call.answer;
    if (!screen.open || screen.kind === 'terms') return;
    // Africa's Talking cannot tell a lost step from a typed star, so there the answer is dropped and asked again.
    this.#hold(1, !adrift || screen.noStar, 'the dialogue went on after the store had lost its last screen');
    const dropped = screen.changed || screen.kind === 'home' || (onReceipt && screen.kind === 'sent');
    this.#hold(
      1,
      asked.kind !== 'terms' || dropped,
      "the flow took an answer to another middleware's screen",
    );
    if (screen.wrongPin) this.#countGuess(call, screen);
  }

  #countGuess({ guesses }, { kind }) {
    guesses[kind] = (guesses[kind] ?? 0) + 1;
    this.#hold(
      8,
      guesses[kind] < this.#terms.maxAttempts,
      `still asking after ${guesses[kind]} wrong guesses`,
    );
  }

  #checkConsent(call, run) {
    const { screen, means, text } = run.answer;
    const rule = this.#ruleFor(call);
    if (screen.kind !== 'pin') {
      const chosen = means === { pay: 'Yes', decline: 'No' }[run.name] && sameData(screen, run);
      return this.#hold(rule, screen.kind === 'check' && chosen, `${run.name} is not what the caller chose`);
    }
    this.#hold(rule, run.name === 'pay' && text === PIN, `${run.name} ran without the PIN`);
    this.#hold(rule, this.#isLastAsking(screen), `${run.name} ran on a PIN that was typed only once`);
    const approvals = this.#approvals.filter((approval) => sameData(approval, run));
    const dialled = [...this.#calls.values()].some(
      ({ shortcut }) => shortcut.check && shortcut.amount === run.amount,
    );
    this.#hold(rule, approvals.length > 0 || dialled, 'nobody said Yes to this payment');
    const readHere = approvals.some((approval) => approval.call === call);
    this.#hold(5, readHere || !this.#terms.confirm, 'the summary was not read on this dial');
  }

  #checkOnce(run) {
    this.#hold(7, typeof run.key === 'string' && run.key !== '', 'the action has no key');
    const { loss, detour, deploy } = this.#last;
    for (const earlier of this.actions) {
      const sameAnswer = earlier.answer === run.answer;
      const sameWish = earlier.name === run.name && sameData(earlier, run);
      if (!sameAnswer && !sameWish) {
        this.#hold(7, earlier.key !== run.key, 'two different answers have one key');
      } else if (earlier.at > loss) {
        this.#hold(
          sameAnswer ? 2 : 3,
          false,
          `${run.name} ran twice for one ${sameAnswer ? 'answer' : 'wish'}`,
        );
      } else if (sameAnswer ? deploy < earlier.at : detour < this.#amounts.get(run.amount)) {
        this.#hold(7, earlier.key === run.key, 'an answer was handled again under another key');
      }
    }
  }
}
