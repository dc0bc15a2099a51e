import express5 from 'express';
import { hubtel, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import { handset } from 'express-ussd/testing';
import { serve } from '../../support/util.mjs';

export const letIn = (req, res, next) => next();

/** A step of `play()`: the gateway delivers its last request again. */
export const REPEAT = Symbol('repeat');

export const PIN = '739154';
/** The bank never answers a payment of this amount. */
export const STUCK = '999';

/**
 * A shop with a real journal. `play(msisdn, ...steps)` dials it, and `keys` collects each payment's key.
 * `agoMs` moves the dialogues into the past.
 * The gateway is Hubtel, which numbers its requests, so that every repeat is known as one.
 */
export async function desk({
  express = express5,
  mount = '/support',
  before = [],
  options,
  deadlineMs,
  agoMs = 0,
} = {}) {
  const journal = ussdJournal({
    redact: (hop) => ({ ...hop, at: new Date(Date.parse(hop.at) - agoMs).toISOString() }),
  });
  const keys = [];
  function pay(req) {
    keys.push(req.ussd.idempotencyKey);
    if (req.session.amount === STUCK) return new Promise(() => {});
  }
  const flow = ussdFlow({
    start: 'home',
    screens: {
      home: {
        text: 'Shop',
        choices: [
          { label: 'Pay', next: 'amount' },
          { label: 'Terms', next: 'terms' },
          { label: 'Offers', next: 'offers' },
        ],
      },
      amount: {
        text: 'How much?',
        validate: (input) => /^\d+$/.test(input) || 'Digits only.',
        saveAs: 'amount',
        back: true,
        next: 'pin',
      },
      pin: {
        text: 'PIN?',
        secret: true,
        validate: (pin) => pin === PIN || 'Wrong.',
        action: pay,
        next: 'paid',
      },
      paid: { end: 'Paid.' },
      terms: { text: 'Read these terms. '.repeat(14), choices: [{ label: 'Agree', next: 'home' }] },
      offers: { end: () => Promise.reject(new Error('The list of offers is down')) },
    },
  });
  const app = express();
  for (const middleware of before) app.use(middleware);
  const gateway = hubtel({ onHop: journal.record, onError: () => {}, deadlineMs });
  app.use('/ussd', gateway, ussdSession(), flow, ussdErrorHandler());
  app.use(mount, journal.viewer({ guard: letIn, ...options }));
  const origin = await serve(app);

  async function play(msisdn, ...steps) {
    const phone = handset(`${origin}/ussd`, { gateway: 'hubtel', msisdn });
    await phone.dial();
    for (const step of steps) await (step === REPEAT ? phone.repeat() : phone.send(step));
    await journal.flush();
  }
  return { app, origin, journal, keys, play };
}
