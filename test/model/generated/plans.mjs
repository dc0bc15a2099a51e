// A plan says which parts a flow has. Any plan gives a sound flow, so plans can be shrunk and edited freely.
import fc from 'fast-check';

const oneOf = fc.constantFrom;
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const seldom = oneOf(false, false, false, true);
const rarely = oneOf(false, false, false, false, false, false, false, true);
const perhaps = (arbitrary, absent = 1, present = 1) =>
  fc.oneof(
    { withCrossShrink: true },
    { arbitrary: fc.constant(null), weight: absent },
    { arbitrary, weight: present },
  );

const pin = (...wrong) => record({ wrong: oneOf(...wrong), twice: seldom, leavesAtLast: seldom });
const paymentPin = pin('refuse', 'refuse', 'retry', 'retry', 'nextDecides');

/** An old handler in front of the flow. It may have a second screen, and a payment of its own. */
const legacy = (pays = fc.boolean()) => record({ news: fc.boolean(), pays, long: fc.boolean() });

export const PAYS = ['action', 'after', 'cart', 'cartAndAfter', 'charge'];

const SERVICE = {
  payee: oneOf('fixed', 'fixed', 'typed', 'typed', 'computed', 'list'),
  payeeAction: seldom,
  /** Of fixed payees: one comes and goes, or both have one label and take turns. */
  payeeWhen: perhaps(oneOf('blocked', 'twins'), 4),
  pinForPayee: oneOf(null, null, null, 'Ama', 'Kofi'),
  price: oneOf(null, null, 100),
  amountFirst: seldom,
  limitIn: oneOf(null, 'parse', 'validate', 'action'),
  fee: fc.boolean(),
  pinBefore: perhaps(paymentPin, 2),
  layout: oneOf('short', 'short', 'short', 'sumLater', 'payeeLater', 'termsLater'),
  confirmIsPin: oneOf(false, false, false, false, false, true),
  sendsCode: seldom,
  cancelTo: oneOf('cancelled', 'menu', 'more'),
  swapped: seldom,
  /** A first choice that comes and goes, so that the other keys shift. */
  promo: rarely,
  hidden: rarely,
  included: rarely,
  reworded: fc.constant(false),
  note: seldom,
  pinAfter: perhaps(paymentPin, 1, 2),
  lastWord: seldom,
  checksFunds: fc.boolean(),
  pays: oneOf('action', ...PAYS),
  receipt: oneOf('short', 'long', 'menu', 'menu'),
  back: oneOf(true, true, false),
  links: fc.array(oneOf('fixed', 'fixed', 'computed', 'route', 'computedRoute'), {
    minLength: 1,
    maxLength: 3,
  }),
};

const FLOW = {
  start: oneOf('screen', 'screen', 'route', 'computedRoute', 'router'),
  login: perhaps(pin('refuse', 'retry', 'guests', 'sameMenu', 'nextDecides')),
  home: fc.boolean(),
  clears: seldom,
  resume: oneOf(false, true, true, true),
  shortcuts: fc.boolean(),
  lockout: oneOf(0, 0, 2, 3),
  bundles: oneOf(null, null, null, 'cart', 'after'),
  tips: fc.constant(false),
  promo: rarely,
  hidden: rarely,
  legacy: perhaps(legacy(), 11),
  b: perhaps(record(SERVICE), 3),
  /** An action or an `after` adds a job, and the job pays. */
  jobs: seldom,
};

const asArbitraries = (fields) =>
  Object.fromEntries(
    Object.entries(fields).map(([name, value]) => [
      name,
      value instanceof fc.Arbitrary ? value : fc.constant(value),
    ]),
  );

/** Plans with the given fields, of the flow and of its first service, and the rest left to chance. */
export function plans({ a = {}, ...flow } = {}) {
  return record({ ...FLOW, ...asArbitraries(flow), a: record({ ...SERVICE, ...asArbitraries(a) }) });
}

export { legacy, oneOf, paymentPin, pin, record };
