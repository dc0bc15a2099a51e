// An old handler in front of the flow. Like most, it finds its place by splitting `text` at each star.
import { isRightPin, PAYEES, PINS } from './bank.mjs';
import { TERMS } from './screens.mjs';

/** What its screens are for. Nothing makes a caller read the pages of an old confirmation. */
export const OLD_SCREENS = {
  'old.menu': { role: 'front' },
  'old.news': { role: 'front' },
  'old.payee': { role: 'payee' },
  'old.amount': { role: 'amount' },
  'old.check': { role: 'confirm', mayBeUnread: true },
  'old.pin': { role: 'pin', secret: true },
  'old.done': { role: 'receipt', closing: true },
  'old.stopped': { role: 'aside', closing: true },
};

/** The answers that lead through it to the flow. */
export const wayToFlow = ({ news }) => (news ? ['1', '1'] : ['1']);

/** Each gives the place after an answer, or nothing to ask again. */
function stepsOf({ news, pays }) {
  return {
    menu: (key) => ({ 1: { at: news ? 'news' : 'flow' }, 2: pays && { at: 'payee' } })[key],
    news: (key) => key === '1' && { at: 'flow' },
    payee: (key) => /^[12]$/.test(key) && { at: 'amount', payee: PAYEES[key - 1] },
    amount: (typed) => /^[1-9]\d{0,3}$/.test(typed) && { at: 'check', sum: Number(typed) },
    check: (key) => ({ 1: { at: 'pin' }, 2: { at: 'stopped' } })[key],
    pin: (typed) => ({ at: isRightPin(typed) ? 'done' : 'stopped', pin: typed }),
  };
}

function linesOf({ at, payee, sum }, { pays, long }) {
  const terms = long ? TERMS : [];
  const lines = {
    menu: ['1. New services', ...(pays ? ['2. Pay old'] : [])],
    news: [...terms, '1. Go on'],
    payee: PAYEES.slice(0, 2).map((name, index) => `${index + 1}. ${name}`),
    check: [`To: ${payee}`, `Sum: ${sum}`, ...terms, '1. Send', '2. Cancel'],
    done: terms,
  };
  return lines[at] ?? [];
}

export function oldHandlerOf(legacy, bank) {
  const steps = stepsOf(legacy);
  return (req, res, next) => {
    const place = { at: 'menu' };
    for (const answer of req.body.text.split('*')) Object.assign(place, steps[place.at]?.(answer));
    const { at, payee, sum, pin } = place;
    if (at === 'flow') return next();
    if (pin === PINS.throws) bank.checkPin(pin);
    if (at === 'done') bank.pay({ service: 'old', payee, sum });
    const word = OLD_SCREENS[`old.${at}`].closing ? 'END' : 'CON';
    return res.end([`${word} [old.${at}]`, ...linesOf(place, legacy)].join('\n'));
  };
}
