// Generates wallets. A plan is plain data, so that it shrinks and prints, and a deploy is a change to it.
// For a new kind of screen: a field in PLAN, a builder in STEPS, a pattern in screens.mjs, an answer in caller.mjs.
import fc from 'fast-check';
import { goTo, refuse } from 'express-ussd';
import { FEE, PIN, TOO_MUCH } from './screens.mjs';

export const MAX_ATTEMPTS = 3;
const LINES_OF_TWO_PAGES = 8;
export const PAYEES = ['Ann', 'Bob', 'Cy'];
/** Several pages of them. */
const TABLE = [...PAYEES, ...Array.from({ length: 20 }, (_, index) => `Member-${index}`)];

const mostly = (usual, ...others) => fc.constantFrom(usual, usual, usual, ...others);
const STYLES = ['fixed', 'translated', 'computed'];

/** What a deploy may change. */
const EDITABLE = {
  payOn: fc.constantFrom('pin', 'choice', 'pin', 'choice', 'screen', 'after', 'pin, then after'),
  login: mostly(false, true),
  payees: fc.constantFrom(...STYLES, 'list'),
  multiple: mostly(false, true, true),
  verdicts: fc.constantFrom(...STYLES),
  // A routing screen stands behind each question.
  routes: fc.constantFrom(false, false, 'fixed', 'computed'),
  reversed: fc.boolean(),
  reworded: fc.boolean(),
};

const PLAN = {
  ...EDITABLE,
  confirm: fc.boolean(),
  amountFirst: fc.boolean(),
  // Named by their place, screens come to mean something else when a deploy adds one.
  numbered: fc.boolean(),
  // The start routes a manager to a home of their own.
  routedStart: mostly(false, true),
  parsed: fc.boolean(),
  // Screens leave by goTo(). The amount's does so from here.
  jumps: fc.constantFrom(false, false, 'parse', 'validate'),
  twice: mostly(false, true),
  clears: fc.boolean(),
  staysOpen: mostly(false, true),
  back: mostly(true, false),
  resume: mostly(true, true, true, false),
  shortcuts: mostly(true, false),
};

/** "Sent" has the gateway take the money, and may need several pages. With `payOn: 'charge'` there is no action. */
const CHARGING = { charges: fc.boolean(), paged: mostly(false, true) };

export const plansOn = (wire) =>
  fc.record({ ...PLAN, ...(wire.charges && CHARGING) }, { noNullPrototype: true });

/** The fields to change. One that has that value already stays, so some deploys change nothing. */
export const edits = fc.oneof(
  fc.constantFrom({ flip: 'reversed' }, { flip: 'login' }, { flip: 'reworded' }),
  fc.record({ payOn: EDITABLE.payOn }, { noNullPrototype: true }),
  fc.record(EDITABLE, { requiredKeys: [], noNullPrototype: true }),
);

export function edited(plan, { flip, ...fields }) {
  return { ...plan, ...fields, ...(flip && { [flip]: !plan[flip] }) };
}

const asksPin = ({ payOn }) => payOn.startsWith('pin');
const paysAfter = ({ payOn }) => payOn.endsWith('after');
const checkActs = ({ payOn }) => payOn === 'choice' || payOn === 'screen';
const staysOpen = (plan) => plan.staysOpen && !paysAfter(plan);

/** The questions between the first screen and "Sent". */
export function stepsOf(plan) {
  const details = plan.amountFirst ? ['amount', 'payee'] : ['payee', 'amount'];
  return [...(plan.login ? ['login'] : []), ...details, 'check', ...(asksPin(plan) ? ['pin'] : [])];
}

/** What the session holds, with the amount and the payees as a screen words them. */
function dataOf({ session: { amount, to, role, fee } }, { parsed }) {
  const worded = amount === undefined || !parsed ? amount : String(amount.cents / 100);
  return { amount: worded, to: Array.isArray(to) ? to.join('+') : to, role, fee };
}

const headed = (text) => (req) => `(${req.session.reference} ${req.session.role ?? 'none'}) ${text(req)}`;

/** Choices, given as `[english, swahili, choice]`, in one of the three styles. */
function listed(kind, entries, { reversed }, app) {
  const ordered = reversed ? entries.toReversed() : entries;
  const choices = ordered.map(([english, swahili, choice]) => ({
    ...choice,
    label: kind === 'translated' ? (req) => (req.session.language === 'sw' ? swahili : english) : english,
  }));
  if (kind !== 'computed') return choices;
  return () => choices.map((_, index) => choices[(index + app.listsTurned()) % choices.length]);
}

const secret = (text, plan) => ({
  text: headed(() => text),
  secret: true,
  twice: plan.twice,
  back: plan.back,
  validate: (input) => input === PIN || 'Wrong PIN',
  ...(plan.jumps && { onTooManyAttempts: () => goTo(startOf(plan)) }),
});

const startOf = ({ routedStart }) => (routedStart ? 'entry' : 'home');

const STEPS = {
  login(plan, next) {
    const screen = { ...secret('Log-in PIN?', plan), next };
    // A jump would spare the caller the second asking.
    if (!plan.jumps || plan.twice) return screen;
    return { ...screen, validate: (input) => (input === PIN ? goTo(next) : 'Wrong PIN'), next: 'declined' };
  },

  payee(plan, next, app) {
    const screen = { text: headed(() => 'To whom?'), saveAs: 'to', next };
    if (plan.payees === 'list') {
      // Every hop finds each row in another place.
      const table = () => TABLE.map((_, index) => TABLE[(index + app.hops()) % TABLE.length]);
      return { ...screen, list: (_req, { offset, limit }) => table().slice(offset, offset + limit) };
    }
    const names = PAYEES.map((name) => [name, name, { value: name }]);
    return {
      ...screen,
      choices: listed(plan.payees, names, plan, app),
      ...(plan.multiple && { text: headed(() => 'To whom, one or more?'), multiple: true }),
    };
  },

  // It would take a PIN or a menu's key, so that a stray one shows. So does an amount that should be gone.
  amount(plan, next) {
    const isNumber = (input) => /^\d/.test(input);
    const overTheLimit = () => (plan.jumps ? goTo('limit') : 'Too much');
    const parse = (input) => {
      if (input === TOO_MUCH && plan.jumps === 'parse') return overTheLimit();
      return isNumber(input) ? { cents: Number(input) * 100 } : refuse('Digits only');
    };
    const validate = (input, req) => {
      const amount = plan.parsed ? dataOf(req, plan).amount : input;
      return amount === TOO_MUCH ? overTheLimit() : isNumber(amount) || 'Digits only';
    };
    return {
      text: headed((req) => {
        const { amount } = dataOf(req, plan);
        return amount === undefined ? 'Amount?' : `Amount, was ${amount}?`;
      }),
      ...(plan.parsed && { parse }),
      validate,
      saveAs: 'amount',
      back: plan.back,
      next,
    };
  },

  check(plan, next, app) {
    const acts = checkActs(plan);
    const onChoices = plan.payOn === 'choice' && plan.verdicts !== 'computed';
    const verdict = (value, target) => ({
      value,
      next: target,
      ...(onChoices && { action: (req) => app.act(value, req, dataOf(req, plan)) }),
    });
    const verdicts = [
      [plan.reworded ? 'Agree' : 'Yes', 'Ndiyo', verdict('pay', next)],
      [plan.reworded ? 'Refuse' : 'No', 'Hapana', verdict('decline', 'declined')],
    ];
    return {
      text: headed((req) => {
        const { amount, to, fee } = dataOf(req, plan);
        return `Pay ${amount} to ${to}, fee ${fee}?`;
      }),
      leadsTo: [next, 'declined'],
      choices: listed(plan.verdicts, verdicts, plan, app),
      ...(plan.confirm && { confirm: true }),
      ...(acts && !onChoices && { action: (req) => app.act(req.ussd.choice.value, req, dataOf(req, plan)) }),
    };
  },

  pin(plan, next, app) {
    // The summary needs the fee, so Back and a resume must bring it back.
    const screen = { ...secret('Wallet PIN?', plan), ...(plan.clears && { clears: ['fee'] }), next };
    if (paysAfter(plan)) return screen;
    const pay = (req) => app.act('pay', req, dataOf(req, plan));
    if (!plan.jumps) return { ...screen, action: pay };
    return { ...screen, action: (req) => pay(req).then(() => goTo(next)), next: 'declined' };
  },
};

/** The options of `ussdFlow`. `app` is the rest of the service: its ledger, and whatever makes it slow or fail. */
export function flowOf(plan, app, baseCode) {
  const steps = stepsOf(plan);
  const names = [...steps.map((step, index) => (plan.numbered ? `step${index}` : step)), 'sent'];
  const questions = steps.flatMap((step, index) => {
    const [name, target] = names.slice(index);
    const next = plan.routes ? `past-${name}` : target;
    const { validate = () => true, ...screen } = STEPS[step](plan, next, app);
    const question = {
      ...screen,
      ...(plan.clears && index === 0 && { clears: ['amount', 'to'] }),
      validate: (input, req) => app.vet(req).then(() => validate(input, req)),
    };
    const route =
      plan.routes === 'fixed' ? { next: target } : { next: async () => target, leadsTo: [target] };
    return [[name, question], ...(plan.routes ? [[next, route]] : [])];
  });

  const begin = (req) => {
    req.session.reference ??= app.newReference(req);
    req.session.role ??= 'guest';
    req.session.fee = FEE;
    if (!plan.clears) for (const name of ['amount', 'to']) delete req.session[name];
    return names[0];
  };
  const home = { text: 'Welcome', choices: [{ label: 'Send', next: begin }] };
  const entry = { next: (req) => (req.session.role === 'manager' ? 'office' : 'home') };
  const limit = {
    text: headed(() => 'Over the limit'),
    choices: [{ label: 'Change', next: names[steps.indexOf('amount')] }],
  };
  const receipt = (req) => {
    app.printReceipt();
    const { amount, to } = dataOf(req, plan);
    const line = headed(() => `Sent ${amount} to ${to}`)(req);
    return Array(plan.paged ? LINES_OF_TWO_PAGES : 1)
      .fill(line)
      .join('\n');
  };
  const bill = (req) => {
    const { amount, to } = dataOf(req, plan);
    return {
      ideamart: { chargingAmount: `${amount}.00` },
      ...(!staysOpen(plan) && { hubtel: { addToCart: { name: to, price: Number(amount), quantity: 1 } } }),
    };
  };
  const sent = staysOpen(plan)
    ? { text: receipt, choices: [{ label: 'More', next: startOf(plan) }] }
    : { end: receipt, ...(paysAfter(plan) && { after: (req) => app.payAfter(req, dataOf(req, plan)) }) };
  return {
    start: startOf(plan),
    resume: plan.resume,
    shortcuts: plan.shortcuts,
    baseCode,
    maxAttempts: MAX_ATTEMPTS,
    screens: {
      home,
      ...(plan.routedStart && { entry, office: home }),
      ...(plan.jumps && { limit }),
      ...Object.fromEntries(questions),
      sent: { ...sent, ...(plan.charges && { extras: bill }) },
      declined: { end: headed(() => 'Nothing sent') },
    },
  };
}

/** What the service's author has declared, and the oracle may hold the library to. */
export function termsOf(plan, wire) {
  return {
    confirm: plan.confirm,
    maxAttempts: MAX_ATTEMPTS,
    computed: { payee: ['computed', 'list'].includes(plan.payees), check: plan.verdicts === 'computed' },
    checkActs: checkActs(plan) || plan.payOn === 'after',
    paysAfter: paysAfter(plan),
    twice: plan.twice,
    routesManagers: plan.routedStart,
    acts: plan.payOn !== 'charge',
    charges: Boolean(plan.charges) && (wire.charges === 'any' || !staysOpen(plan)),
    // A screen that travels by a call of its own is charged for each time that it is sent.
    repeatsCharge: !wire.screensApart,
  };
}
