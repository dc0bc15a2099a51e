// Turns a graph into the options of `ussdFlow`. Each text starts with its screen's name in brackets.
import { goTo } from 'express-ussd';
import { isRightPin, LIMIT, LOCKOUT_NAME, nameOf, numberOf, PAYEES } from './bank.mjs';
import { includedScreens } from './included.mjs';

const HOUR_MS = 3_600_000;
export const TERMS = [1, 2, 3, 4].map((number) => `Term ${number} of 4: no refund once it is sent`);

function nextOf(link, bank) {
  if (typeof link !== 'object') return link;
  if (link.computed) return () => link.computed;
  return (req) => {
    const holds = link.test === 'funds' ? bank.hasFunds : req.session[link.test];
    const next = nextOf(holds ? link.yes : link.no, bank);
    return typeof next === 'function' ? next(req) : next;
  };
}

function routerOf({ login, steps }) {
  return ({ session }) => {
    if (login && !session.login) return 'login';
    if (!session.service) return 'menu';
    const own = steps[session.service];
    return own.find((step) => !session[step]) ?? own.at(-1);
  };
}

function paymentOf({ id, price, fee }, session, bank) {
  const sum = (price ?? Number(session[`${id}.amount`])) + (fee ? bank.fee : 0);
  return { service: id, payee: nameOf(session[`${id}.payee`]), sum };
}

function actionOf(action, bank) {
  if (!action) return undefined;
  if (action === 'harmless') return () => undefined;
  return (req) => {
    if (action.poorTo && !bank.hasFunds) return goTo(action.poorTo);
    return bank.order(req, { ...paymentOf(action.pay, req.session, bank), key: req.ussd.idempotencyKey });
  };
}

function confirmationOf(name, { terms, layout, nameAs }, bank) {
  return ({ session }) => {
    const payment = paymentOf(terms, session, bank);
    const [to, sum] = [`To: ${nameAs ? session[nameAs] : payment.payee}`, `Sum: ${payment.sum}`];
    const lines = {
      short: [to, sum],
      sumLater: [to, ...TERMS, sum],
      payeeLater: [sum, ...TERMS, to],
      termsLater: [to, sum, ...TERMS],
    };
    return [`[${name}]`, ...lines[layout]].join('\n');
  };
}

function pinFields(name, { twice, wrongTo, atLastTo, acceptsAny }, { lockout }, bank) {
  const fields = {
    secret: true,
    twice,
    validate(typed, { session }) {
      const right = acceptsAny ? isRightPin(typed) : bank.checkPin(typed);
      session[name] = right;
      return right || acceptsAny || (wrongTo ? goTo(wrongTo) : 'Wrong PIN.');
    },
    onTooManyAttempts: atLastTo && (() => goTo(atLastTo)),
  };
  if (lockout && !acceptsAny) fields.lockout = { name: LOCKOUT_NAME, attempts: lockout, forMs: HOUR_MS };
  return fields;
}

function payeeFields({ from, nameAs, rowsTo }, bank) {
  const rows = (count) =>
    bank.payees(count).map((label) => ({ label, value: numberOf(label), next: rowsTo }));
  if (from === 'computed') return { choices: () => rows(3) };
  if (from === 'list')
    return { list: (_req, { offset, limit }) => rows(PAYEES.length).slice(offset, offset + limit) };
  if (from === 'fixed') return {};
  return {
    validate(typed, { session }) {
      if (!/^0244\d{3}$/.test(typed)) return 'No such number.';
      session[nameAs] = nameOf(typed);
      return true;
    },
  };
}

function amountFields({ limitIn, limitTo, saveAs }) {
  const overLimit = (place, amount) =>
    limitIn === place && Number(amount) > LIMIT ? goTo(limitTo) : undefined;
  return {
    parse: limitIn === 'parse' ? (typed) => overLimit('parse', typed) ?? typed : undefined,
    validate: (typed) =>
      /^[1-9]\d{0,3}$/.test(typed) ? (overLimit('validate', typed) ?? true) : 'Digits only.',
    action: limitIn === 'action' ? ({ session }) => overLimit('action', session[saveAs]) : undefined,
  };
}

function receiptFields({ terms, pays }, bank) {
  if (pays === 'action') return {};
  if (pays === 'after') return { after: (req) => bank.order(req, paymentOf(terms, req.session, bank)) };
  const withOrder = pays === 'cartAndAfter';
  const extras = ({ session }) => ({ model: { cart: { ...paymentOf(terms, session, bank), withOrder } } });
  return withOrder ? { extras, after: () => bank.noteOrder() } : { extras };
}

/** Adds to a text who the usual payee is, and the keys of hidden choices. */
function withChoicesTold(text, { choices, hidden }, bank) {
  if (!hidden && !choices.some(({ label }) => label === 'Usual')) return text;
  return (req) => {
    const offered = choices.filter(({ when }) => bank.offers(when));
    const usual = offered.flatMap(({ label, payee }) => (label === 'Usual' ? `Usual: ${payee}` : []));
    const keys = hidden ? offered.map((choice) => `${choices.indexOf(choice) + 1}) ${choice.label}`) : [];
    return [typeof text === 'string' ? text : text(req), ...usual, ...keys].join('\n');
  };
}

function screenOf(name, node, graph, bank) {
  const { role, clears } = node;
  if (role === 'router') return { next: routerOf(node) };
  if (role === 'route') return { next: nextOf(node.to, bank), clears, leadsTo: node.leadsTo };
  const receipt = role === 'receipt' ? receiptFields(node, bank) : {};
  if (node.closing)
    return { end: [`[${name}]`, ...(node.long ? [...TERMS, ...TERMS] : [])].join('\n'), ...receipt };

  const screen = { text: `[${name}]`, ...receipt };
  for (const field of ['saveAs', 'back', 'clears']) if (node[field]) screen[field] = node[field];
  if (node.to) screen.next = nextOf(node.to, bank);
  if (node.action) screen.action = actionOf(node.action, bank);
  if (node.choices) {
    screen.choices = node.choices.map(({ label, to, value, payee, action, when }, index) => ({
      label,
      key: node.hidden ? index + 1 : undefined,
      when: when && (() => bank.offers(when)),
      hidden: node.hidden,
      value: payee ? numberOf(payee) : value,
      next: nextOf(to, bank),
      action: actionOf(action, bank),
    }));
  }
  if (node.secret) Object.assign(screen, pinFields(name, node, graph, bank));
  if (role === 'confirm') Object.assign(screen, { confirm: true, text: confirmationOf(name, node, bank) });
  if (role === 'payee') Object.assign(screen, payeeFields(node, bank));
  if (role === 'amount') Object.assign(screen, amountFields(node));
  if (node.choices) screen.text = withChoicesTold(screen.text, node, bank);
  return screen;
}

export function flowOptionsOf(graph, bank) {
  const { start, home, resume, shortcuts } = graph;
  const screens = {};
  const build = (name, node) => screenOf(name, node, graph, bank);
  for (const [name, node] of Object.entries(graph.screens))
    if (!graph.included.includes(name.split('.')[0])) screens[name] = build(name, node);
  for (const id of graph.included) Object.assign(screens, includedScreens(id, graph.screens, build));
  return { name: 'bank', start, home, resume, shortcuts, screens };
}
