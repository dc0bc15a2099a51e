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

const inTheirLanguage = (english, french) => (req) => (req.session.language === 'fr' ? french : english);

/** Has fixed, translated and computed choices, a log-in, and an action on a secret and on a choice. */
function wallet(paid) {
  const pay = ({ session }) => paid.push(`${session.amount} to ${session.to}`);
  const isPin = (input) => input === '739182' || 'Wrong PIN';
  return ussd.ussdFlow({
    start: 'home',
    resume: true,
    shortcuts: true,
    screens: {
      home: {
        text: 'Wallet',
        choices: [
          { label: 'Send', next: 'to' },
          { label: 'Savings', next: 'login' },
          { label: 'Language', next: 'language' },
          { label: 'Airtime', next: 'airtime' },
        ],
      },
      language: {
        text: 'Language?',
        choices: ['English', { label: 'Francais', value: 'fr' }],
        saveAs: 'language',
        next: 'to',
      },
      login: { text: 'Log in', secret: true, validate: isPin, next: 'to' },
      to: {
        text: inTheirLanguage('To whom?', 'A qui?'),
        choices: () => [{ label: 'Ama', value: 'ama' }, 'Kofi', { label: 'Nobody', next: 'cancelled' }],
        saveAs: 'to',
        next: 'amount',
      },
      amount: {
        text: 'Amount?',
        back: true,
        validate: (input) => /^\d+$/.test(input) || 'Digits only',
        saveAs: 'amount',
        next: 'confirm',
      },
      confirm: {
        text: ({ session }) => `Send ${session.amount} to ${session.to}?`,
        choices: [
          { label: inTheirLanguage('Yes', 'Oui'), next: 'pin' },
          { label: inTheirLanguage('No', 'Non'), next: 'cancelled' },
        ],
      },
      pin: { text: 'PIN?', secret: true, validate: isPin, action: pay, next: 'sent' },
      airtime: {
        text: 'Buy 10 of airtime?',
        choices: [
          { label: inTheirLanguage('Yes', 'Oui'), action: () => paid.push('airtime'), next: 'bought' },
          { label: inTheirLanguage('No', 'Non'), next: 'cancelled' },
        ],
      },
      bought: { text: 'Bought', choices: [{ label: 'Send', next: 'to' }] },
      sent: { end: 'Sent' },
      cancelled: { end: 'Cancelled' },
    },
  });
}

/** Has marked confirmations: a short one, a paged one, and one that sends a code. */
function bankScreens(paid) {
  const pin = { text: 'PIN?', secret: true, validate: (input) => input === '739182' || 'Wrong PIN' };
  const confirmation = (text, yes) => ({
    text,
    confirm: true,
    choices: [
      { label: 'Yes', ...yes },
      { label: 'No', next: 'cancelled' },
    ],
  });
  return {
    home: {
      text: inTheirLanguage('Bank', 'Banque'),
      choices: [
        { label: 'Send', next: 'amount' },
        { label: 'Borrow', next: 'loan' },
        { label: 'Withdraw', next: 'withdraw' },
        { label: 'Savings', next: 'login' },
        { label: 'Francais', value: 'fr', action: ({ session }) => (session.language = 'fr'), next: 'saved' },
      ],
    },
    login: { ...pin, text: 'Log in', next: 'amount' },
    amount: { text: 'Amount?', saveAs: 'amount', next: 'confirm' },
    confirm: confirmation(({ session }) => `Send ${session.amount}?`, { next: 'pin' }),
    pin: { ...pin, action: ({ session }) => paid.push(`sent ${session.amount}`), next: 'done' },
    loan: confirmation(`Loan terms. ${'No refunds. '.repeat(16)}\nRepay 120?`, { next: 'loanPin' }),
    loanPin: { ...pin, action: () => paid.push('lent'), next: 'done' },
    withdraw: confirmation('Withdraw 20?', { action: () => paid.push('code'), next: 'code' }),
    code: { ...pin, text: 'Code?', action: () => paid.push('withdrawn'), next: 'done' },
    done: { end: 'Done' },
    saved: { end: 'Saved' },
    cancelled: { end: 'Cancelled' },
  };
}

/** The same transfer, under a start screen that routes to each step that has no answer yet. */
function routedScreens(paid) {
  const { amount, confirm, pin, done, cancelled } = bankScreens(paid);
  const choices = [
    { label: 'Yes', next: 'start' },
    { label: 'No', next: 'cancelled' },
  ];
  return {
    start: { next: ({ session }) => ['amount', 'confirm'].find((step) => !session[step]) ?? 'pin' },
    amount: { ...amount, next: 'start' },
    confirm: { ...confirm, choices, saveAs: 'confirm' },
    pin,
    done,
    cancelled,
  };
}

/** `/no-resume` is the bank before a deploy turned `resume` on. */
function bank(store, paid) {
  const screens = bankScreens(paid);
  return express
    .Router()
    .use(ussd.ussdSession({ store, remember: ['language'] }))
    .use('/routed', ussd.ussdFlow({ start: 'start', resume: true, screens: routedScreens(paid) }))
    .use('/no-resume', ussd.ussdFlow({ start: 'home', screens }))
    .use(ussd.ussdFlow({ start: 'home', resume: true, screens }));
}

/** The app that wrote the records in fixtures/. `sent` collects Ideamart's screens, and `paid` the payments. */
export async function fixtureApp(store) {
  const [sent, paid] = [[], []];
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
  app
    .use('/bank', bank(store, paid))
    .use(ussd.ussdSession({ store }))
    .use('/flow', flow)
    .use('/wallet', wallet(paid))
    .use(ussd.ussdHandler(tell));
  return {
    url: await serve(app),
    sent,
    paid,
    drain: ideamart.drain,
  };
}
