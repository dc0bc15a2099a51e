import { json } from 'node:stream/consumers';
import express from 'express';
import * as ussd from 'express-ussd';
import { serve } from './util.mjs';

function tell({ ussd: { type, dialled, choice, pushed, input, msisdn }, session }, res) {
  if (input === 'long') return res.ussd.menu('word '.repeat(40), [{ label: 'Last', value: 'last' }]);
  if (input === 'end') return res.ussd.end('Ended');
  session.count = (session.count ?? 0) + 1;
  const told = [type, session.count, msisdn, dialled, choice?.value, pushed?.bill].filter(Boolean);
  res.ussd.menu(told.join(' '), [{ label: 'Pick', value: 'picked' }]);
}

const flow = ussd.ussdFlow({
  start: 'home',
  resume: true,
  screens: {
    home: { text: 'Home', choices: [{ label: 'Pay', next: 'name' }] },
    name: { text: 'Name?', saveAs: 'name', next: 'confirm' },
    confirm: { text: (req) => `Pay ${req.session.name}?`, choices: ['Yes'], next: 'paid' },
    paid: { end: (req) => `Paid ${req.session.name}` },
  },
});

/** The app that wrote the records in fixtures/. `sent` collects Ideamart's screens. */
export async function fixtureApp(store) {
  const sent = [];
  const sendUrl = await serve(async (req, res) => {
    sent.push((await json(req)).message);
    res.end('{"statusCode":"S1000"}');
  });
  const ideamart = ussd.ideamart({ applicationId: 'APP_000001', password: 'password', sendUrl });
  const app = express().use(
    ideamart,
    ussd.aat(),
    ussd.amber(),
    ussd.hubtel(),
    ussd.africasTalking(),
    ussd.cuapGateway(),
  );
  app.use(ussd.ussdSession({ store })).use('/flow', flow).use(ussd.ussdHandler(tell));
  return {
    url: await serve(app),
    sent,
    drain: ideamart.drain,
  };
}
