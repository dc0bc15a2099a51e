import express from 'express';
import { africasTalking, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { book } from './book.js';
import { comingVisits } from './diary.js';
import { find } from './find.js';
import { storeClient } from './store.js';
import { spokenDate } from './words.js';

export const flow = ussdFlow({
  start: 'home',
  resume: true,
  screens: {
    home: {
      text: 'Afya Line',
      clears: ['county', 'clinic', 'date', 'symptoms'],
      choices: [
        { label: 'Book a visit', next: 'county' },
        { label: 'My visits', next: 'visits' },
      ],
    },
    visits: {
      end: (req) =>
        comingVisits(req.ussd.msisdn)
          .map(({ reference, clinic, date }) => `${reference}: ${clinic.name}, ${spokenDate(date)}`)
          .join('\n') || 'You have no visits booked.',
    },
    ...find,
    ...book,
  },
  messages: { pending: 'We are checking your booking. Look under My visits before you book again.' },
});

export const gateway = africasTalking();
export const sessions = ussdSession({ client: storeClient(), namespace: 'clinic' });
export const app = express().use('/ussd', gateway, sessions, flow, ussdErrorHandler());
