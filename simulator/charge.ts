export interface Cart {
  name: string;
  /** Of one unit, in cedis. */
  price: number;
  quantity: number;
}

/** What a reply asks the subscriber to pay: Hubtel's cart, or Ideamart's amount. */
export type Charge = { cart: Cart; amount?: undefined } | { amount: string; cart?: undefined };

export function describeCharge({ cart, amount }: Charge): string {
  return cart ? `cart: ${cart.quantity} x ${cart.name} at GHS ${cart.price.toFixed(2)}` : `charge: ${amount}`;
}
