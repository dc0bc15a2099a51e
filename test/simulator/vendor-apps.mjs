// Applications that speak a vendor's wire by hand. Each keeps the `events` that it is sent.
import { json, text } from 'node:stream/consumers';

export const ADD_TO_CART = {
  Type: 'AddToCart',
  Message: 'Approve the prompt',
  Label: 'Approve the prompt',
  DataType: 'display',
  FieldType: 'text',
  Item: { ItemName: 'Bundle', Qty: 2, Price: 12.5 },
};

/** Gives Hubtel these replies in turn. */
export function hubtelShop(...replies) {
  const events = [];
  const app = async (req, res) => {
    const body = await json(req);
    if (!body.Type) events.push(body);
    res.end(body.Type && JSON.stringify(replies.shift()));
  };
  return { app, events };
}

/** For Africa's Talking: one question, and then "Sent". */
export function askingOnce() {
  const events = [];
  const app = async (req, res) => {
    const form = Object.fromEntries(new URLSearchParams(await text(req)));
    if (form.status) events.push(form);
    res.end(form.text === '' ? 'CON Send?' : form.text && 'END Sent');
  };
  return { app, events };
}
