import { ussdFlow } from 'express-ussd';
import * as demoBank from './bank.mjs';

/** For `ussdSession()`, which also answers the repeats that never reach the flow. */
export const messages = {
  pending: 'Your payment may have gone through. Check your statement before you send it again.',
};

const entryLine = ({ what, amount }) => `${amount > 0 ? '+' : ''}${amount} ${what}`;

function checkRecipient(input, req) {
  if (!/^\d{9,15}$/.test(input)) return 'Enter 9 to 15 digits.';
  // The number may come with 00 before its country code, or with 0 in place of it.
  const digits = input.replace(/^0+/, '');
  return digits.length < 7 || !req.ussd.msisdn.endsWith(digits) || 'That is your own number.';
}

/** The options of `ussdFlow()`, for any bank with the functions of bank.mjs, async or not. */
export function walletOn(bank) {
  async function checkAmount(input, req) {
    if (!/^[1-9]\d*$/.test(input)) return 'Enter a whole number.';
    return Number(input) <= (await bank.balance(req.ussd.msisdn)) || 'You do not have that much.';
  }

  async function send({ ussd, session }) {
    // If the store loses its last writes, this can run again for the same answer. The key is then the same.
    const { idempotencyKey, msisdn } = ussd;
    session.sent = await bank.transfer(idempotencyKey, msisdn, session.recipient, Number(session.amount));
  }

  async function showStatement(req) {
    const entries = await bank.statement(req.ussd.msisdn);
    return ['Statement', ...entries.slice(-5).reverse().map(entryLine)].join('\n');
  }

  return {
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
      balance: { end: async (req) => `Your balance is ${await bank.balance(req.ussd.msisdn)}.` },
      statement: { end: showStatement },
      recipient: {
        text: 'Send to which number?',
        validate: checkRecipient,
        saveAs: 'recipient',
        back: true,
        next: 'amount',
      },
      amount: { text: 'How much?', validate: checkAmount, saveAs: 'amount', back: true, next: 'confirm' },
      confirm: {
        text: ({ session }) => `Send ${session.amount} to ${session.recipient}?`,
        // A shortcut stops here and a resume comes back here, so the PIN always follows these words.
        confirm: true,
        choices: [
          { label: 'Confirm', next: 'pin' },
          { label: 'Cancel', next: 'cancelled' },
        ],
      },
      pin: {
        text: 'Enter your PIN. In this demo it is the digits 1 to 4.',
        secret: true,
        validate: async (pin, req) => (await bank.isPin(req.ussd.msisdn, pin)) || 'Wrong PIN.',
        action: send,
        next: (req) => (req.session.sent ? 'sent' : 'declined'),
        leadsTo: ['sent', 'declined'],
      },
      sent: {
        end: async ({ ussd, session }) =>
          `Sent ${session.amount} to ${session.recipient}. Your balance is ${await bank.balance(ussd.msisdn)}.`,
      },
      declined: { end: 'Your balance is too low. Nothing was sent.' },
      cancelled: { end: 'Nothing was sent.' },
    },
  };
}

export const wallet = ussdFlow(walletOn(demoBank));
