import { aBoolean, aText, headerValues, isCount, oneOf, rule, shape, type Rules } from '../options.js';

const FIELD_TYPES = ['text', 'phone', 'email', 'number', 'decimal', 'textarea'] as const;

export interface HubtelCart {
  /** Shown at checkout. */
  name: string;
  /** Of one unit, in cedis, to two decimal places. */
  price: number;
  /** Default: 1. */
  quantity?: number;
  itemId?: string;
  serviceData?: Record<string, string>;
}

export interface HubtelExtras {
  /** With `end()` only: Hubtel then prompts for the payment. */
  addToCart?: HubtelCart | undefined;
  /** The text that the app and the web store show. */
  label?: string | undefined;
  /** The kind of answer that the app and the web store ask for. Default: `'text'`. */
  fieldType?: (typeof FIELD_TYPES)[number] | undefined;
  /** Comes back as `raw.ClientState`, on the next request only. */
  clientState?: string | undefined;
  /** Marks this reply as sensitive. */
  mask?: boolean | undefined;
}

const toPesewas = (cedis: number): number => Math.round(cedis * 100);

/** Allows a floating-point error, as in 1.1 * 3, but not a fraction of a pesewa. */
function isPrice(value: unknown): boolean {
  if (typeof value !== 'number' || value < 0) return false;
  const pesewas = toPesewas(value);
  return Number.isSafeInteger(pesewas) && Math.abs(value * 100 - pesewas) < 1e-6;
}

const CART_RULES: Rules<HubtelCart> = {
  name: rule('a string that is not blank', (value) => typeof value === 'string' && value.trim() !== ''),
  price: rule('a number of cedis, not negative, with at most two decimal places', isPrice),
  quantity: rule('a whole number above 0', isCount),
  itemId: aText,
  serviceData: headerValues,
};

const RULES: Rules<HubtelExtras> = {
  addToCart: shape(CART_RULES, ['name', 'price']),
  label: aText,
  fieldType: oneOf(...FIELD_TYPES),
  clientState: rule('a string', (value) => typeof value === 'string'),
  mask: aBoolean,
};

export function checkExtras(
  extras: Record<string, unknown>,
  { closing }: { closing: boolean },
): string | undefined {
  if (extras.addToCart !== undefined && !closing)
    return '"addToCart" ends the dialogue; give it to end(), or to a closing screen';
  return shape(RULES)(extras);
}

/** A reply's `Item`. */
export function itemOf({ name, price, quantity = 1, itemId, serviceData }: HubtelCart): object {
  return {
    ItemName: name,
    Qty: quantity,
    Price: toPesewas(price) / 100,
    ItemId: itemId,
    ServiceData: serviceData,
  };
}
