import { defineScreens, goTo, parsers, type UssdRequest } from 'express-ussd';
import { bookingFor, bookOnce, dayFromNow, hasRoom, type Visit } from './diary.js';
import { cancelReminder } from './reminder.js';
import { sendSms } from './sms.js';
import { spokenDate, tomorrow } from './words.js';

const visit = (req: UssdRequest): Visit => ({
  msisdn: req.ussd.msisdn,
  clinic: req.session.clinic,
  date: req.session.date,
  symptoms: req.session.symptoms,
});

const whereAndWhen = (req: UssdRequest) => `${req.session.clinic.name} on ${spokenDate(req.session.date)}`;

function checkDate(_typed: string, req: UssdRequest) {
  const date = req.session.date;
  if (date < dayFromNow(1) || date > dayFromNow(90)) return 'Choose a day in the next 90, from tomorrow.';
  if (bookingFor(visit(req))) return 'You have a visit there on that day.';
  return hasRoom(req.session.clinic, date) || 'That day is full.';
}

async function reserve(req: UssdRequest) {
  const booking = bookOnce(req.ussd.idempotencyKey, visit(req));
  if (!booking) return goTo('full');
  req.session.reference = booking.reference;
  await cancelReminder(req);
}

export const book = defineScreens({
  date: {
    text: () => `Which day? For tomorrow, type ${tomorrow()}`,
    parse: parsers.date(),
    validate: checkDate,
    saveAs: 'date',
    back: true,
    next: 'symptoms',
  },
  symptoms: {
    text: 'Your symptoms? Type all that apply, as 1 3',
    choices: ['Fever', 'Cough', 'Headache', 'Rash', 'Stomach pain', 'Other'],
    multiple: true,
    saveAs: 'symptoms',
    next: 'check',
  },
  check: {
    text: (req) => `${whereAndWhen(req)}, for: ${req.session.symptoms.join(', ')}`,
    confirm: true,
    choices: [
      { label: 'Book', action: reserve, next: 'booked' },
      { label: 'Cancel', action: cancelReminder, next: 'home' },
    ],
    leadsTo: ['full'],
  },
  full: { text: 'That day has just filled up.', choices: ['Choose another day'], next: 'date' },
  booked: {
    end: (req) => `Booked: ${req.session.reference}. An SMS is on its way.`,
    after: (req) => sendSms(req.ussd.msisdn, `Booking ${req.session.reference}: ${whereAndWhen(req)}.`),
  },
});
