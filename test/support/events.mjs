import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { afterTest } from './cleanup.mjs';

/** A list that grows with the hop events of the current test. */
export function collectEvents() {
  const events = [];
  const listener = (event) => events.push(event);
  subscribe('express-ussd:hop', listener);
  afterTest(() => unsubscribe('express-ussd:hop', listener));
  return events;
}
