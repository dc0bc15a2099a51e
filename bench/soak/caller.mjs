// A person with a handset, who knows only what its screen shows, and the network between them and the service.
import { setTimeout as sleep } from 'node:timers/promises';
import { DEFAULT_MESSAGES } from '../../dist/lib/messages.js';
import { messages } from '../../examples/demo/wallet.mjs';

const PIN = '1234';
const MAX_DIALS = 4;
const MAX_STEPS = 40;
/** Lines that may stand above a screen, by the name under which they are counted. */
const NOTICES = {
  menuChanged: DEFAULT_MESSAGES.restarted,
  couldNotContinue: DEFAULT_MESSAGES.cannotContinue,
};

const chance = (probability) => Math.random() < probability;
const oneOf = (...items) => items[Math.floor(Math.random() * items.length)];

export class Caller {
  /** For each payment that the caller meant to make: how it ended, and what its PINs were told. */
  payments = [];
  history = [];
  count = {
    dials: 0,
    shortcuts: 0,
    continues: 0,
    latePins: 0,
    menuChanged: 0,
    couldNotContinue: 0,
    closedByFault: 0,
  };
  /** Screens that were not this caller's, or that asked for a PIN with no confirmation before it. */
  wrongScreens = 0;
  #deliver;
  #screens;

  constructor(id, deliver) {
    this.#deliver = deliver;
    this.msisdn = String(233_000_000_000 + id);
    // No two callers in a row of 597,203 share both, so a crossed screen shows.
    this.recipient = String(244_000_000_000 + (id % 997));
    this.amount = 1 + (id % 599);
    const what = `${this.amount} to ${this.recipient}`;
    this.#screens = Object.entries({
      offer: DEFAULT_MESSAGES.resume,
      home: 'Demo Wallet',
      recipient: 'Send to which number?',
      amount: 'How much?',
      confirm: `Send ${what}?`,
      pin: 'Enter your PIN.',
      sent: `Sent ${what}.`,
      cancelled: 'Nothing was sent.',
      pending: messages.pending,
      sorry: 'Sorry',
      expired: DEFAULT_MESSAGES.expired,
    });
  }

  /** Sets out to pay, and dials again after a drop, or when told that nothing came of it. */
  async pay() {
    const payment = { cancels: chance(0.1), pins: [] };
    // A second payment looks just like the first, so its caller could not tell which one Continue meant.
    const isFirst = this.payments.push(payment) === 1;
    const dropAt = isFirst && chance(0.3) ? oneOf('amount', 'confirm', 'pin', 'pin') : undefined;
    let end = await this.#dial(payment, { dropAt });
    if (end === 'dropped' && chance(0.2)) end = 'abandoned';
    for (let dials = 1; dials < MAX_DIALS && ['dropped', 'sorry', 'expired'].includes(end); dials++)
      end = await this.#dial(payment, { continues: isFirst });
    return (payment.end = end);
  }

  /**
   * One dialogue. Resolves to the kind of its last screen, or to why the caller left it.
   * `latePin` is the PIN of a dropped dialogue, which the network delivers at the screen that it names.
   */
  async #dial(payment, { dropAt, continues, latePin }) {
    const line = { id: `${this.msisdn}-${++this.count.dials}`, sequence: 0, worker: oneOf(0, 1) };
    const shortcut = !continues && chance(0.3) ? oneOf(1, 2, 3, 4, 5) : 0;
    if (shortcut) this.count.shortcuts += 1;
    // The longest ones try to get past the confirmation.
    const parts = ['*713', '2', this.recipient, this.amount, '1', PIN].slice(0, 1 + shortcut);
    let screen = (await this.#send(line, 'Initiation', `${parts.join('*')}#`)).at(-1);
    let confirmed = false;

    for (let step = 0; screen.open && step < MAX_STEPS; step++) {
      const { kind } = screen;
      if (kind === 'pin' && !confirmed) return this.#wrong();
      if (kind === dropAt) return this.#drop(payment, line, kind);
      // With a PIN under way, to start from the top would be to order a second payment.
      if (latePin && kind === 'home') return 'unsure';
      if (latePin?.at === kind) latePin.deliver();
      if (kind === 'pin') {
        screen = await this.#sendPin(payment, line);
        if (screen.kind === 'sent') return 'sent';
        confirmed = false;
        continue;
      }
      if (kind === 'offer' && continues) this.count.continues += 1;
      confirmed = kind === 'confirm' && !payment.cancels;
      const input = {
        offer: screen.keyOf(continues ? 'Continue' : 'Start again'),
        home: screen.keyOf('Send money'),
        recipient: this.recipient,
        amount: String(this.amount),
        confirm: payment.cancels ? screen.keyOf('Cancel', 'No') : screen.keyOf('Confirm', 'Yes'),
      }[kind];
      if (input === undefined) return 'wrong';
      screen = (await this.#send(line, 'Response', input)).at(-1);
    }
    if (screen.kind === 'sent' || (screen.kind === 'cancelled' && confirmed)) return this.#wrong();
    return screen.open ? 'gaveUp' : this.#closed(screen.kind);
  }

  #closed(kind) {
    if (['sorry', 'expired'].includes(kind)) this.count.closedByFault += 1;
    return kind;
  }

  async #drop(payment, line, kind) {
    if (kind !== 'pin' || chance(0.3)) {
      if (chance(0.5)) await this.#send(line, 'Timeout', '');
      return 'dropped';
    }
    this.count.latePins += 1;
    let outcome;
    const deliver = () => (outcome ??= this.#sendPin(payment, line).then((screen) => screen.kind));
    const at = oneOf('before', 'dial', 'offer', 'confirm', 'pin', 'after');
    if (at === 'before') await deliver();
    if (at === 'dial') deliver();
    const ends = [await this.#dial(payment, { continues: true, latePin: { at, deliver } }), await deliver()];
    return ['sent', 'pending'].find((end) => ends.includes(end)) ?? 'gaveUp';
  }

  /** Resolves to the most definite reply that any copy got. The audit looks at the others. */
  async #sendPin(payment, line) {
    const from = performance.now();
    const screens = await this.#send(line, 'Response', PIN);
    if (chance(0.2)) {
      await sleep(Math.random() * 300);
      line.sequence -= 1;
      screens.push(...(await this.#send(line, 'Response', PIN)));
    }
    const told = screens.map(({ kind }) => kind);
    payment.pins.push({ told, from, to: performance.now() });
    // After a deploy, the PIN may be dropped for the first screen.
    const best = ['sent', 'pending', 'sorry', 'expired', 'home'].find((kind) => told.includes(kind));
    return screens.find(({ kind }) => kind === best) ?? { kind: this.#wrong() };
  }

  /** Delivers one hop, at times in several copies at once. Resolves to the replies, as they arrived. */
  async #send(line, Type, Message) {
    if (chance(0.3)) line.worker += 1;
    const hop = { SessionId: line.id, Sequence: ++line.sequence, Type, Message, Mobile: this.msisdn };
    const screens = [];
    const copy = async (_, index) => {
      const from = performance.now();
      const { Message: text, Type: replyType } = await this.#deliver(hop, line.worker + index);
      this.history.push({ from, to: performance.now(), hop, text });
      if (Type !== 'Timeout') screens.push(this.#read(text, replyType === 'Response'));
    };
    await Promise.all(Array.from({ length: chance(0.1) ? oneOf(2, 3, 4) : 1 }, copy));
    return screens;
  }

  #read(text, open) {
    const notice = Object.keys(NOTICES).find((name) => text.startsWith(`${NOTICES[name]}\n`));
    const body = notice ? text.slice(NOTICES[notice].length + 1) : text;
    if (notice) this.count[notice] += 1;
    const kind = this.#screens.find(([, start]) => body.startsWith(start))?.[0] ?? this.#wrong();
    const keyOf = (...labels) => {
      const choices = body.split('\n').map((row) => row.split('. '));
      return choices.find(([, label]) => labels.includes(label))?.[0];
    };
    return { kind, open, keyOf };
  }

  #wrong() {
    this.wrongScreens += 1;
    return 'wrong';
  }
}
