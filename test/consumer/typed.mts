import express from 'express';
import { amber, ussdErrorHandler, ussdFlow, ussdHandler, ussdSession, type UssdRequest } from 'express-ussd';
import { ussdJobs } from 'express-ussd/jobs';
import { ussdJournal, type DialogueSummary } from 'express-ussd/journal';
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

ussdFlow({
  start: 'a',
  screens: {
    a: {
      text: 'A',
      choices: ['x', { label: 'y', next: 'b' }],
      next: async (req) => (req.session.ticket ? 'a' : 'b'),
    },
    b: { text: async () => 'B', choices: async () => [{ label: 'x', next: 'c' }], leadsTo: ['c'] },
    c: { end: (req) => req.ussd.msisdn },
  },
});

export const misspelt = () => [
  // @ts-expect-error in start
  ussdFlow({ start: 'b', screens: { a: { end: 'A' } } }),
  // @ts-expect-error in next
  ussdFlow({ start: 'a', screens: { a: { text: 'A', next: 'b' } } }),
  // @ts-expect-error in a choice
  ussdFlow({ start: 'a', screens: { a: { text: 'A', choices: [{ label: 'x', next: 'b' }] } } }),
  // @ts-expect-error in a function
  ussdFlow({ start: 'a', screens: { a: { text: 'A', next: (req) => (req.ussd.input ? 'a' : 'b') } } }),
];

(await ussdJournal().dialogues({ only: 'failed' })) satisfies DialogueSummary[];

ussdJobs({ sessions: ussdSession(), handlers: { greet: ({ name }: { name: string }) => name } });

const phone = handset(app, { gateway: 'amber' });
await phone.dial();
console.log((await phone.send('ama')).text);
