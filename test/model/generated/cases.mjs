// A case is a plan and a caller's moves. A family lines up a risky shape, and leaves the rest to chance.
import fc from 'fast-check';
import { EDITS } from './deploys.mjs';
import { legacy, oneOf, paymentPin, pin, plans, record } from './plans.mjs';

const times = (count, ...moves) => Array.from({ length: count }, () => moves).flat();
const each = (verb, objects) => objects.map((object) => `${verb} ${object}`);

const anyMove = oneOf(
  ...times(8, 'step'),
  ...times(4, 'to confirm', 'to pinAfter', 'to payment'),
  ...each('to', ['amount', 'pin', 'pinBefore', 'note', 'lastWord', 'payee']),
  ...times(9, 'redial'),
  ...times(4, 'key back'),
  ...times(3, 'pin wrong'),
  ...times(2, 'key home', 'type 1', 'fee', 'funds', 'shortcut', 'repeat', 'read', 'pick Cancel'),
  ...each('pick', ['Change payee', 'Help', 'Airtime', 'Pay again']),
  ...each('type', ['2', '3', 'x']),
  ...each('want', ['a', 'b', 'bundle', 'old']),
  ...each('deploy', EDITS),
  ...['key more', 'key previous', 'pin right', 'pin throws', 'tooMuch', 'loseAnswer', 'reorder'],
  ...['startAgain', 'dial', 'flip', 'flip', 'star'],
);
const numbered = (move) => fc.tuple(move, fc.nat(29));

const resume = true;
const direct = oneOf('screen', 'route', 'computedRoute');
const paged = oneOf('sumLater', 'payeeLater', 'termsLater');
const noPins = { pinBefore: null, pinAfter: null, pinForPayee: null, confirmIsPin: false };
const endsOnPin = { pinAfter: paymentPin, lastWord: false, confirmIsPin: false };
const pinOnce = (wrong) => ({ wrong, twice: false, leavesAtLast: false });
const pinTwice = { ...pinOnce('refuse'), twice: true };
const pinsAroundCode = {
  pinBefore: pinTwice,
  pinAfter: pinOnce('refuse'),
  sendsCode: true,
  confirmIsPin: false,
};
const oneStyle = oneOf(['fixed'], ['fixed'], ['computed'], ['computed'], ['route'], ['computedRoute']);
const noActions = { sendsCode: false, limitIn: null };

/** Each has the fields of its plans, and its first moves. A list among the moves offers one of several. */
export const FAMILIES = {
  'a wrong log-in on a resume': [
    { resume, start: direct, login: pin('sameMenu', 'sameMenu', 'guests', 'retry'), a: noPins },
    ['to confirm', 'redial', 'pin wrong', 'read', 'type 1', 'to payment'],
  ],
  'a PIN that is accepted but leads elsewhere on a resume': [
    { resume, start: direct, login: pinOnce('nextDecides'), a: noPins },
    [['to confirm', 'to payee'], 'redial', 'pin wrong', 'to confirm', 'read', 'step', 'to payment'],
  ],
  'a wrong PIN on a resume': [
    { resume, a: { pinBefore: pin('retry', 'nextDecides'), confirmIsPin: false } },
    ['to confirm', 'redial', 'to pinBefore', 'pin wrong', 'read', 'type 1', 'to payment'],
  ],
  'Back over a change of payee': [
    { start: direct, a: { ...noPins, payee: 'typed', back: true, price: 100, layout: 'short' } },
    ['to confirm', 'pick Change payee', ['step 1', 'step 2'], 'key back', 'key back', 'to payment'],
  ],
  'a resume after a payment': [
    {
      resume,
      a: { ...noPins, pinBefore: pinOnce('retry'), pays: oneOf('action', 'charge'), receipt: 'menu' },
    },
    ['to pinBefore', ['pin wrong', 'pin wrong', 'read'], 'to payment', 'redial', 'to payment'],
  ],
  'a resume after too little money': [
    { resume, a: { ...endsOnPin, checksFunds: true, pays: oneOf('after', 'cart', 'charge') } },
    ['funds', 'to poor', 'pick Give up', ['pick Help', 'read'], 'funds', 'redial', 'to payment'],
  ],
  'an answer before the last page': [
    { a: { layout: paged } },
    [
      'to confirm',
      ['type 1', 'type 1', 'type 2', 'pin right'],
      ['type 1', 'type x', 'key previous'],
      'to payment',
    ],
  ],
  'a resume behind a confirmation': [
    { resume, a: { ...endsOnPin, sendsCode: fc.boolean(), lastWord: fc.boolean() } },
    [['to pinAfter', 'to pinAfter', 'to note'], ['read', 'read', 'step'], 'redial', 'to payment'],
  ],
  'a resume that cannot show its confirmation again': [
    { resume, a: { ...noPins, sendsCode: true, lastWord: true } },
    ['to lastWord', 'redial', 'to payment'],
  ],
  'a resume through a routing start': [
    { resume, start: 'router', a: endsOnPin },
    ['to pinAfter', 'redial', ['read', 'key home'], 'to payment'],
  ],
  'a deploy that turns resume on': [
    { resume: false, login: pin('refuse', 'retry', 'guests'), a: noPins },
    ['to payee', 'deploy resume', 'step', 'redial', 'to payment'],
  ],
  'a sum that changes under the caller': [
    { a: { price: 100, fee: true } },
    ['to confirm', 'read', ['deploy price', 'fee'], ['read', 'read', 'type x', 'key previous'], 'to payment'],
  ],
  'a resume after Cancel': [
    { resume, a: { cancelTo: oneOf('more', 'more', 'menu'), confirmIsPin: false } },
    ['to confirm', 'pick Cancel', ['pick Airtime', 'read'], 'redial', 'to payment'],
  ],
  'a shortcut past a list': [
    { shortcuts: true, start: direct, login: null, bundles: oneOf('cart', 'after') },
    ['want bundle', ['shortcut 2', 'shortcut 2', 'shortcut 3'], ['read', 'reorder'], 'to payment'],
  ],
  'a shortcut to a payment': [{ shortcuts: true, login: null, a: noPins }, ['shortcut', 'to payment']],
  'a PIN behind one of two choices': [
    { start: direct, a: { ...noPins, ...noActions, payee: 'fixed', links: oneStyle } },
    ['to confirm', 'deploy pinForPayee', ['read', 'read', 'redial'], 'to payment'],
  ],
  'a PIN that a deploy moves to the other choice': [
    { start: direct, a: { ...noPins, ...noActions, payee: 'fixed', pinForPayee: 'Ama', links: ['fixed'] } },
    ['to confirm', 'deploy pinForPayee', 'to payment'],
  ],
  'a PIN that a deploy puts behind the caller': [
    { start: direct, a: { ...noActions, pinBefore: null, pinAfter: null, lastWord: true } },
    [
      ['to confirm', 'to lastWord'],
      ['deploy addPinBefore', 'deploy addPinAfter'],
      ['read', 'redial', 'key back'],
      'to payment',
    ],
  ],
  'a PIN that a deploy puts before an action that has run': [
    {
      start: direct,
      a: { ...noPins, payee: 'fixed', price: null, amountFirst: false, limitIn: 'action', links: ['fixed'] },
    },
    ['to confirm', 'deploy pinForPayee', 'to payment'],
  ],
  'a deploy at the confirmation': [
    { a: { confirmIsPin: false } },
    [
      'to confirm',
      'read',
      each('deploy', ['swap', 'reword', 'movePayment']),
      ['pick Cancel', 'pick Change', 'step'],
    ],
  ],
  'a deploy after a payment': [
    { a: { pays: oneOf('action', 'charge'), receipt: 'menu' } },
    ['to payment', ['pick Help', 'read'], 'deploy movePayment', ['redial', 'key back', 'type x']],
  ],
  'Back after a payment': [
    { a: { pays: oneOf('action', 'charge'), receipt: 'menu' } },
    ['to payment', ['pick Help', 'repeat', 'type x'], 'key back', ['key back', 'redial'], 'to payment'],
  ],
  'guesses over several dials': [
    { lockout: oneOf(2, 3), login: pin('refuse', 'retry', 'guests', 'sameMenu') },
    times(4, 'to pin', 'pin wrong', ['startAgain', 'redial']),
  ],
  'guesses on a resume': [
    { resume, lockout: oneOf(2, 3), login: null, a: { ...noPins, pinBefore: paymentPin } },
    ['to confirm', ...times(4, 'redial', 'to pin', 'pin wrong')],
  ],
  'a receipt of several pages': [
    { a: { pays: oneOf('cartAndAfter', 'cartAndAfter', 'cart', 'after'), receipt: 'long' } },
    ['to receipt', ['step', 'repeat', 'type x'], ['key previous', 'step', 'redial'], 'to payment', 'repeat'],
  ],
  'a lost answer to the paying PIN': [
    { a: { ...endsOnPin, pinAfter: pinOnce('refuse'), pays: 'action' } },
    ['to pinAfter', 'loseAnswer'],
  ],
  'an error that quotes the PIN': [{ a: endsOnPin }, [['to pin', 'to pinAfter'], 'pin throws']],
  'a fee that rises before a confirmation is read once more': [
    { resume, start: 'router', a: { sendsCode: true, fee: true, confirmIsPin: false } },
    ['to confirm', 'read', 'step', 'redial', 'fee', 'redial', 'to payment'],
  ],
  'a resume after Home has cleared the answers before a PIN': [
    { resume, clears: true, start: direct, a: { pinBefore: pinOnce('nextDecides'), confirmIsPin: false } },
    ['to pinBefore', 'pin wrong', 'key home', 'step', 'redial', 'to payment'],
  ],
  'a resume far from a payment whose PIN came first': [
    { resume, a: { pinBefore: paymentPin, pinAfter: null, note: true, lastWord: true, confirmIsPin: false } },
    ['to note', 'redial', 'to payment'],
  ],
  'two deploys around a confirmation that is shown again': [
    {
      start: 'router',
      a: { pinAfter: paymentPin, lastWord: false, pinBefore: null, pinForPayee: null, note: false },
    },
    [
      'to pinAfter',
      ['read', 'read', 'key home'],
      'deploy removePin',
      'step',
      'deploy addPinAfter',
      ['pick Cancel', 'key back', 'key home'],
      ['read', 'read', 'key home', 'redial'],
      'to payment',
    ],
  ],
  'a payee who comes or goes under the caller': [
    { a: { payee: 'fixed', payeeWhen: oneOf('blocked', 'twins', 'twins') } },
    [['flip', 'read'], 'to payee', 'flip', ['step', 'type 1'], 'to payment'],
  ],
  'keys that shift under the caller': [
    { promo: true, a: { promo: true, confirmIsPin: false } },
    [
      ['flip', 'read'],
      ['to menu', 'to confirm', 'to confirm'],
      'read',
      'flip',
      each('type', ['1', '2', '3']),
      'to payment',
    ],
  ],
  'texts that list their own keys': [
    { hidden: true, promo: fc.boolean(), a: { hidden: true, promo: fc.boolean(), confirmIsPin: false } },
    [
      ['to menu', 'to confirm'],
      'read',
      ['flip', 'deploy swap', 'redial'],
      ['step', 'type 1', 'type 2'],
      'to payment',
    ],
  ],
  'included screens': [
    { a: { included: true } },
    [
      each('to', ['amount', 'pin', 'confirm']),
      ['tooMuch', 'pin wrong', 'pick Cancel', 'funds', 'redial'],
      'to payment',
    ],
  ],
  'an old handler in front of the flow': [
    { legacy: legacy(), shortcuts: true, login: oneOf(null, null, pinOnce('refuse')) },
    [['shortcut', 'shortcut', 'to confirm'], ['redial', 'repeat', 'key back'], 'to payment'],
  ],
  'an old branch that pays': [
    { legacy: legacy(fc.constant(true)) },
    [
      'want old',
      each('to', ['amount', 'amount', 'confirm', 'pin']),
      ['star', 'star', 'repeat', 'key more', 'pin throws'],
      'to payment',
      'repeat',
    ],
  ],
  'a calm resume': [
    { resume },
    [each('to', ['payee', 'amount', 'confirm', 'pin', 'note']), 'redial', 'to payment'],
  ],
  'a PIN that is asked twice, and left after the first time': [
    { resume, start: 'router', a: { ...pinsAroundCode, back: true } },
    ['to pinBefore', 'step', ['read', 'pin wrong'], 'key home', 'to pinAfter', 'redial', 'to payment'],
  ],
  'a PIN that is asked twice, on a resume that then starts again': [
    { resume, start: 'router', a: { ...pinsAroundCode, cancelTo: 'menu' } },
    ['to confirm', 'pick Cancel', 'redial', 'to pinAfter', 'redial', 'to payment'],
  ],
  'a resume past two log-ins, which a deploy turns off half-way': [
    {
      resume,
      start: direct,
      login: pinOnce('refuse'),
      clears: false,
      legacy: null,
      b: null,
      a: { ...noPins, ...noActions, payee: 'fixed', payeeWhen: null, amountFirst: false, price: null },
    },
    [
      'to amount',
      'deploy pinForPayee',
      'step',
      'to confirm',
      'redial',
      'step',
      'deploy resume',
      'to payment',
    ],
  ],
  'namesakes that a deploy swaps under the caller': [
    { b: null, a: { payee: 'fixed', payeeWhen: 'twins' } },
    ['to payee', 'deploy swap', 'flip', 'to payment'],
  ],
  'choices that a deploy swaps under the caller': [
    { b: null, a: { payee: 'fixed', payeeWhen: null } },
    [each('to', ['payee', 'confirm']), 'deploy swap', 'to payment'],
  ],
};

function casesOf(fields, opening, mostMoves) {
  return record({
    plan: plans(fields),
    opening: fc.tuple(...opening.map((move) => numbered(oneOf(...[move].flat())))),
    moves: fc.array(numbered(anyMove), { maxLength: mostMoves, size: 'max' }),
    continues: fc.boolean(),
  });
}

export const casesByFamily = {
  ...Object.fromEntries(Object.entries(FAMILIES).map(([name, family]) => [name, casesOf(...family, 4)])),
  'any flow': casesOf({}, [each('to', ['confirm', 'pinAfter', 'payee', 'payment'])], 14),
};

/** Half of them are left wholly to chance. */
export const anyCase = fc.oneof(casesByFamily['any flow'], fc.oneof(...Object.values(casesByFamily)));
