import type { Fields } from '../wire/fields.js';
import { textReply, type WireReply } from './format.js';

interface Item {
  ItemId?: string | null;
  Name: string;
  Quantity: number;
  UnitPrice: number;
}

interface Payment {
  PaymentType: string;
  AmountPaid: number;
  AmountAfterCharges: number;
  PaymentDate: string;
  PaymentDescription?: string | null;
  IsSuccessful: boolean;
}

interface OrderInfo {
  CustomerMobileNumber?: string | null;
  CustomerName?: string | null;
  CustomerEmail?: string | null;
  /** `'Paid'` for a paid order. */
  Status: string;
  OrderDate: string;
  Currency: string;
  BranchName?: string | null;
  IsRecurring?: boolean;
  RecurringInvoiceId?: string | null;
  Subtotal: number;
  Items: Item[];
  Payment?: Payment | null;
}

/** What Hubtel posts after a cart. It is unsigned, and does not by itself mean that the order is paid. */
export interface HubtelEvent {
  kind: 'fulfilment';
  /** As sent. Only the two ids, and that `OrderInfo` is an object, are checked. */
  raw: {
    SessionId: string;
    OrderId: string;
    ExtraData?: Record<string, unknown> | null;
    OrderInfo: OrderInfo;
  };
}

export function isFulfilment(body: Fields): boolean {
  return body.has('OrderId') && body.has('OrderInfo') && !body.has('Type');
}

export function parseFulfilment(body: Fields): WireReply {
  const sessionId = body.required('SessionId');
  body.required('OrderId');
  const msisdn = body.nested('OrderInfo').optional('CustomerMobileNumber') ?? '';
  const raw = Object.fromEntries(body.entries);
  return { ...textReply(''), event: { kind: 'fulfilment', sessionId, msisdn, raw } };
}
