// Generates wallets. A plan is plain data, so that it shrinks and prints, and a deploy is a change to it.
// For a new kind of screen: a field in PLAN, a builder in STEPS, a pattern in screens.mjs, an answer in caller.mjs.
import fc from 'fast-check';
import { PIN } from './screens.mjs';

export const MAX_ATTEMPTS = 3;
const LINES_OF_TWO_PAGES = 8;

const mostly = (usual, ...others) => fc.constantFrom(usual, usual, usual, ...others);
const style = fc.constantFrom('fixed', 'translated', 'computed');

/** What a deploy may change. */
const EDITABLE = {
  payOn: fc.constantFrom('pin', 'choice', 'pin', 'choice', 'screen'),
  login: mostly(false, true),
  payees: style,
  verdicts: style,
  reversed: fc.boolean(),
  reworded: fc.boolean(),
};

const PLAN = {
  ...EDITABLE,
  confirm: fc.boolean(),
  amountFirst: fc.boolean(),
  // Named by their place, screens come to mean something else when a deploy adds one.
  numbered: fc.boolean(),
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

/** The questions between the first screen and "Sent". */
export function stepsOf({ login, amountFirst, payOn }) {
  const details = amountFirst ? ['amount', 'payee'] : ['payee', 'amount'];
  return [...(login ? ['login'] : []), ...details, 'check', ...(payOn === 'pin' ? ['pin'] : [])];
}

const checkActs = ({ payOn }) => payOn === 'choice' || payOn === 'screen';

const headed = (text) => (req) =>
  `(${req.session.reference} ${req.session.role ?? 'none'}) ${text(req.session)}`;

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
  back: plan.back,
  validate: (input) => input === PIN || 'Wrong PIN',
});

const STEPS = {
  login: (plan, next) => ({ ...secret('Log-in PIN?', plan), next }),

  payee(plan, next, app) {
    const names = ['Ann', 'Bob', 'Cy'].map((name) => [name, name, { value: name }]);
    return {
      text: headed(() => 'To whom?'),
      choices: listed(plan.payees, names, plan, app),
      saveAs: 'to',
      next,
    };
  },

  // It would take a PIN or a menu's key, so that a stray one shows.
  amount: (plan, next) => ({
    text: headed(() => 'Amount?'),
    validate: (input) => /^\d/.test(input) || 'Digits only',
    saveAs: 'amount',
    back: plan.back,
    next,
  }),

  check(plan, next, app) {
    const acts = checkActs(plan);
    const onChoices = plan.payOn === 'choice' && plan.verdicts !== 'computed';
    const verdict = (value, target) => ({
      value,
      next: target,
      ...(onChoices && { action: (req) => app.act(value, req) }),
    });
    const verdicts = [
      [plan.reworded ? 'Agree' : 'Yes', 'Ndiyo', verdict('pay', next)],
      [plan.reworded ? 'Refuse' : 'No', 'Hapana', verdict('decline', 'declined')],
    ];
    return {
      text: headed(({ amount, to }) => `Pay ${amount} to ${to}?`),
      choices: listed(plan.verdicts, verdicts, plan, app),
      ...(plan.confirm && { confirm: true }),
      ...(acts && !onChoices && { action: (req) => app.act(req.ussd.choice.value, req) }),
    };
  },

  pin: (plan, next, app) => ({ ...secret('Wallet PIN?', plan), action: (req) => app.act('pay', req), next }),
};

/** The options of `ussdFlow`. `app` is the rest of the service: its ledger, and whatever makes it slow or fail. */
export function flowOf(plan, app, baseCode) {
  const steps = stepsOf(plan);
  const names = [...steps.map((step, index) => (plan.numbered ? `step${index}` : step)), 'sent'];
  const questions = steps.map((step, index) => {
    const { validate = () => true, ...screen } = STEPS[step](plan, names[index + 1], app);
    return [names[index], { ...screen, validate: (input, req) => app.vet(req).then(() => validate(input)) }];
  });

  const begin = (req) => {
    req.session.reference ??= app.newReference(req);
    req.session.role ??= 'guest';
    delete req.session.amount;
    delete req.session.to;
    return names[0];
  };
  const receipt = (req) => {
    app.printReceipt();
    const line = headed(({ amount, to }) => `Sent ${amount} to ${to}`)(req);
    return Array(plan.paged ? LINES_OF_TWO_PAGES : 1)
      .fill(line)
      .join('\n');
  };
  const bill = ({ session: { amount, to } }) => ({
    ideamart: { chargingAmount: `${amount}.00` },
    ...(!plan.staysOpen && { hubtel: { addToCart: { name: to, price: Number(amount), quantity: 1 } } }),
  });
  const sent = plan.staysOpen
    ? { text: receipt, choices: [{ label: 'More', next: 'home' }] }
    : { end: receipt };
  return {
    start: 'home',
    resume: plan.resume,
    shortcuts: plan.shortcuts,
    baseCode,
    maxAttempts: MAX_ATTEMPTS,
    screens: {
      home: { text: 'Welcome', choices: [{ label: 'Send', next: begin }] },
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
    computed: { payee: plan.payees === 'computed', check: plan.verdicts === 'computed' },
    checkActs: checkActs(plan),
    acts: plan.payOn !== 'charge',
    charges: Boolean(plan.charges) && (wire.charges === 'any' || !plan.staysOpen),
    // A screen that travels by a call of its own is charged for each time that it is sent.
    repeatsCharge: !wire.screensApart,
  };
}
