import { defineScreens, parsers, type UssdRequest } from 'express-ussd';
import { jobs } from './jobs.js';
import { mobileMoney } from './mobile-money.js';
import { say, shillings } from './words.js';

const sum = (req: UssdRequest) => shillings(req.session.amount);

const receipt = say(
  (req) => `Umoja Savings has received your deposit of ${sum(req)}.`,
  (req) => `Umoja Savings imepokea amana yako ya ${sum(req)}.`,
);

function promptLater(req: UssdRequest) {
  // A job has no session, so the receipt is put in the caller's language now.
  const data = { amount: req.session.amount, receipt: receipt(req) };
  return jobs.add(req, 'prompt', data, { delayMs: mobileMoney.delayMs });
}

export const deposit = defineScreens({
  depositAmount: {
    text: say('Amount to deposit, in KSh?', 'Kiasi cha kuweka, kwa KSh?'),
    parse: parsers.amount({ min: 10, max: 70_000 }),
    saveAs: 'amount',
    back: true,
    next: 'depositCheck',
  },
  depositCheck: {
    text: say(
      (req) => `Deposit ${sum(req)} from your M-Pesa?`,
      (req) => `Weka ${sum(req)} kutoka M-Pesa yako?`,
    ),
    confirm: true,
    choices: [
      { label: say('Deposit', 'Weka'), action: promptLater, next: 'awaitPrompt' },
      { label: say('Cancel', 'Ghairi'), next: 'menu' },
    ],
  },
  awaitPrompt: {
    end: say(
      (req) => `Wait for the M-Pesa prompt, and approve ${sum(req)} there.`,
      (req) => `Subiri ombi la M-Pesa, kisha uidhinishe ${sum(req)}.`,
    ),
  },
});
