import { aBoolean, oneOf, type Rule } from '../lib/options.js';

/** The options of each notice that a gateway sends apart from a hop. */
export interface EventOptions {
  /** Africa's Talking. Default: `'Success'` after a closing screen, and otherwise `'Incomplete'`. */
  ended: { status?: 'Success' | 'Incomplete' | 'Failed' | undefined };
  /** Hubtel, for the last cart. Default: paid. */
  fulfilment: { paid?: boolean | undefined };
}

export type EventKind = keyof EventOptions;
export type AnyEventOptions = EventOptions['ended'] & EventOptions['fulfilment'];

export interface SimulatedEvent {
  kind: EventKind;
  rules: Record<string, Rule>;
  /** What the terminal phone and the web phone offer, by name. */
  outcomes: ReadonlyMap<string, AnyEventOptions>;
}

const STATUSES = ['Success', 'Incomplete', 'Failed'] as const;

export const ENDED: SimulatedEvent = {
  kind: 'ended',
  rules: { status: oneOf(...STATUSES) },
  outcomes: new Map(STATUSES.map((status) => [status.toLowerCase(), { status }])),
};

export const FULFILMENT: SimulatedEvent = {
  kind: 'fulfilment',
  rules: { paid: aBoolean },
  outcomes: new Map([
    ['paid', { paid: true }],
    ['unpaid', { paid: false }],
  ]),
};
