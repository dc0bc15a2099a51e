import { ussdFlow } from 'express-ussd';
import { balance, isPin, statement, transfer } from './bank.mjs';

function checkAmount(input, req) {
  if (!/^[1-9]\d*$/.test(input)) return 'Enter a whole number.';
  return Number(input) <= balance(req.ussd.msisdn) || 'You do not have that much.';
}

function send({ ussd, session }) {
  session.sent = transfer(ussd.msisdn, session.recipient, Number(session.amount));
}

const entryLine = ({ what, amount }) => `${amount > 0 ? '+' : ''}${amount} ${what}`;

export const wallet = ussdFlow({
  start: 'home',
  resume: true,
  shortcuts: true,
  screens: {
    home: {
      text: 'Demo Wallet',
      choices: [
        { label: 'Balance', next: 'balance' },
        { label: 'Send money', next: 'recipient' },
        { label: 'Statement', next: 'statement' },
      ],
    },
    balance: { end: (req) => `Your balance is ${balance(req.ussd.msisdn)}.` },
    statement: {
      end: (req) =>
        ['Statement', ...statement(req.ussd.msisdn).slice(-20).reverse().map(entryLine)].join('\n'),
    },
    recipient: {
      text: 'Send to which number?',
      validate: (input) => /^\d{9,15}$/.test(input) || 'Enter 9 to 15 digits.',
      saveAs: 'recipient',
      back: true,
      next: 'amount',
    },
    amount: { text: 'How much?', validate: checkAmount, saveAs: 'amount', back: true, next: 'confirm' },
    confirm: {
      text: ({ session }) => `Send ${session.amount} to ${session.recipient}?`,
      choices: [
        { label: 'Confirm', next: 'pin' },
        { label: 'Cancel', next: 'cancelled' },
      ],
    },
    pin: {
      text: 'Enter your PIN. In this demo it is the digits 1 to 4.',
      secret: true,
      validate: (pin, req) => isPin(req.ussd.msisdn, pin) || 'Wrong PIN.',
      action: send,
      next: (req) => (req.session.sent ? 'sent' : 'declined'),
      leadsTo: ['sent', 'declined'],
    },
    sent: {
      end: ({ ussd, session }) =>
        `Sent ${session.amount} to ${session.recipient}. Your balance is ${balance(ussd.msisdn)}.`,
    },
    declined: { end: 'Your balance is too low. Nothing was sent.' },
    cancelled: { end: 'Nothing was sent.' },
  },
});
