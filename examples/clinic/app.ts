import express from 'express';
import { africasTalking, arkesel, hubtel, ussdErrorHandler, ussdFlow } from 'express-ussd';
import { book } from './book.js';
import { comingVisits } from './diary.js';
import { find } from './find.js';
import { onlyThisMachine } from './guard.js';
import { remindLater } from './reminder.js';
import { journal, sessions } from './session.js';
import { askForDate, spokenDate } from './words.js';

export const flow = ussdFlow({
  start: 'home',
  resume: true,
  screens: {
    home: {
      text: 'Afya Line',
      clears: ['county', 'clinic', 'date', 'symptoms'],
      choices: [
        { label: 'Book a visit', action: remindLater, next: 'county' },
        { label: 'My visits', when: (req) => comingVisits(req.ussd.msisdn).length > 0, next: 'visits' },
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
  messages: {
    // The default messages give a day in the past as their example.
    invalidDate: askForDate,
    ambiguousDate: askForDate,
    impossibleDate: askForDate,
    pending: 'We are checking your booking. Look under My visits before you book again.',
  },
});

const onHop = journal.record;
export const gateway = africasTalking({ onHop });
export const app = express();
app.use('/ussd', gateway, arkesel({ onHop }), hubtel({ onHop }), sessions, flow, ussdErrorHandler());
app.use('/support', journal.viewer({ guard: onlyThisMachine, timeZone: 'Africa/Nairobi' }));
