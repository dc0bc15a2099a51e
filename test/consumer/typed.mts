import express from 'express';
import { amber, ussdErrorHandler, ussdHandler, ussdSession, type UssdRequest } from 'express-ussd';
import { handset } from 'express-ussd/testing';

declare module 'express-session' {
  interface SessionData {
    ticket: string;
  }
}

const app = express();
app.use(amber({ maxLength: (req: UssdRequest) => (req.ussd.network === 'mtn' ? 140 : 159) }), ussdSession());
app.use(
  ussdHandler(async (req, res) => {
    if (req.ussd.type === 'input')
      return res.ussd.end(`${req.ussd.input.toUpperCase()} ${typeof req.session.ticket}`);
    if (req.ussd.gateway === 'amber') req.session.ticket = req.ussd.raw.ticket;
    // @ts-expect-error Only Amber has a ticket.
    void req.ussd.raw.ticket;
    // @ts-expect-error There is no input before the type is narrowed to it.
    void (req.ussd.input satisfies string);
    res.ussd.menu('Name?');
  }),
);
app.use(ussdErrorHandler());

const phone = handset(app, { gateway: 'amber' });
await phone.dial();
console.log((await phone.send('ama')).text);
