import { defineScreens, type UssdRequest } from 'express-ussd';
import { member } from './bank.js';
import { LANGUAGES } from './login.js';
import { markNewsRead, unreadNews } from './news.js';
import { say, shillings } from './words.js';

const greeting = say(
  (req) => `Hello, ${member(req.ussd.msisdn).name}`,
  (req) => `Karibu, ${member(req.ussd.msisdn).name}`,
);

function statement({ ussd }: UssdRequest): string {
  const { balance, entries } = member(ussd.msisdn);
  const lines = entries.slice(0, 4).map(({ amount, other }) => `${amount > 0 ? '+' : ''}${amount} ${other}`);
  return [shillings(balance), ...lines].join('\n');
}

export const account = defineScreens({
  menu: {
    text: (req) => unreadNews(req) ?? greeting(req),
    validate: markNewsRead,
    clears: ['to', 'amount'],
    choices: [
      { label: say('Send money', 'Tuma pesa'), next: 'to' },
      { label: say('Statement', 'Taarifa'), next: 'statement' },
      { label: say('Language', 'Lugha'), next: 'language' },
      { label: say('Deposit', 'Weka pesa'), next: 'depositAmount' },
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
