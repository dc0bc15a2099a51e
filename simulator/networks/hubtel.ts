import { isListOf, isObject } from '../../lib/options.js';
import type { Cart } from '../charge.js';
import { FULFILMENT } from '../events.js';
import { fault, notPossible } from '../line.js';
import { digits, objectOf, postJson, readJson, textOf, type Call, type Network } from './network.js';

const OPERATORS: Record<string, string> = { mtn: 'mtn', vodafone: 'vodafone', airteltigo: 'airteltigo' };

const isText = (value: unknown): boolean => typeof value === 'string';

function cartOf(value: unknown): Cart {
  const item = objectOf(value, 'the "Item" of AddToCart');
  const { Qty, Price, ServiceData } = item;
  const name = textOf(item, 'ItemName');
  if (name.trim() === '') throw fault('"ItemName" must not be empty');
  if (typeof Qty !== 'number' || !Number.isInteger(Qty) || Qty < 0)
    throw fault('"Qty" must be a whole number, not negative');
  if (typeof Price !== 'number' || Price < 0) throw fault('"Price" must be a number, not negative');
  const data = ServiceData ?? {};
  if (!isObject(data) || !isListOf(Object.values(data), isText))
    throw fault('"ServiceData" must be a map of strings');
  return { name, price: Price, quantity: Qty };
}

/** The payment's own part of a fulfilment. The simulator takes no fee. */
function orderInfo(msisdn: string, { name, price, quantity }: Cart, itemId: unknown, paid: boolean): object {
  const now = new Date().toISOString().replace('Z', '0000+00:00');
  const total = Math.round(price * quantity * 100) / 100;
  return {
    CustomerMobileNumber: msisdn,
    CustomerName: 'Test Customer',
    CustomerEmail: null,
    Status: paid ? 'Paid' : 'Unpaid',
    OrderDate: now,
    Currency: 'GHS',
    BranchName: 'Main',
    IsRecurring: false,
    RecurringInvoiceId: null,
    Subtotal: total,
    Items: [{ ItemId: itemId, Name: name, Quantity: quantity, UnitPrice: price }],
    Payment: {
      PaymentType: 'mobilemoney',
      AmountPaid: paid ? total : 0,
      AmountAfterCharges: paid ? total : 0,
      PaymentDate: now,
      PaymentDescription: paid ? 'Approved' : 'Declined',
      IsSuccessful: paid,
    },
  };
}

export const hubtel: Network = {
  title: 'Hubtel',
  timeoutMs: 5000,
  networks: OPERATORS,
  msisdn: '233200000001',
  asciiOnly: true,
  event: FULFILMENT,
  limit: () => 182,

  open({ url, msisdn, network, code }) {
    const fixed = {
      Mobile: msisdn,
      SessionId: digits(20),
      ServiceCode: code.replace(/^\*|#$/g, ''),
      Operator: network,
    };
    const OrderId = digits(20);
    let order: { cart: Cart; itemId: unknown } | undefined;
    let Sequence = 0;
    let ClientState: unknown = null;
    const call = (Type: string, Message: string): Call =>
      postJson(url, { Type, ...fixed, Message, Sequence: ++Sequence, ClientState, Platform: 'USSD' });
    return {
      dial: () => call('Initiation', code),
      answer: (input) => call('Response', input),
      cancel: () => call('Release', ''),
      drop: () => call('Timeout', ''),
      event({ paid = true }) {
        if (!order) throw notPossible('There is no cart to pay for; no reply was AddToCart');
        const OrderInfo = orderInfo(msisdn, order.cart, order.itemId, paid);
        return postJson(url, { SessionId: fixed.SessionId, OrderId, ExtraData: {}, OrderInfo });
      },
      read(body) {
        const reply = readJson(body);
        const type = textOf(reply, 'Type').toLowerCase();
        if (!['response', 'release', 'addtocart'].includes(type))
          throw fault('"Type" must be Response, Release or AddToCart');
        // The legacy API asks for no SessionId.
        if ((reply.SessionId ?? fixed.SessionId) !== fixed.SessionId)
          throw fault('"SessionId" must be echoed');
        ClientState = reply.ClientState ?? null;
        const shown = { text: textOf(reply, 'Message'), open: type === 'response' };
        const item = reply.Item ?? undefined;
        if (type !== 'addtocart') {
          if (item !== undefined) throw fault('only AddToCart may hold an "Item"');
          return shown;
        }
        order = { cart: cartOf(item), itemId: (item as { ItemId?: unknown }).ItemId ?? digits(20) };
        return { ...shown, charge: { cart: { ...order.cart } } };
      },
    };
  },
};
