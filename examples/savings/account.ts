import { defineScreens, type UssdRequest } from 'express-ussd';
import { member } from './bank.js';
import { LANGUAGES } from './login.js';
import { say, shillings } from './words.js';

function statement({ ussd }: UssdRequest): string {
  const { balance, entries } = member(ussd.msisdn);
  const lines = entries.slice(0, 4).map(({ amount, other }) => `${amount > 0 ? '+' : ''}${amount} ${other}`);
  return [shillings(balance), ...lines].join('\n');
}

export const account = defineScreens({
  menu: {
    text: say(
      (req) => `Hello, ${member(req.ussd.msisdn).name}`,
      (req) => `Karibu, ${member(req.ussd.msisdn).name}`,
    ),
    clears: ['to', 'amount'],
    choices: [
      { label: say('Send money', 'Tuma pesa'), next: 'to' },
      { label: say('Statement', 'Taarifa'), next: 'statement' },
      { label: say('Language', 'Lugha'), next: 'language' },
    ],
  },
  statement: {
    end: say(
      (req) => `Balance: ${statement(req)}`,
      (req) => `Salio: ${statement(req)}`,
    ),
  },
  language: { text: say('Language', 'Lugha'), choices: LANGUAGES, saveAs: 'language', next: 'menu' },
});
