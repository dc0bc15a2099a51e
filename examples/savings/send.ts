import { defineScreens, goTo, parsers, type UssdRequest } from 'express-ussd';
import { isMember, member, transferOnce } from './bank.js';
import { askingForPin } from './login.js';
import { say, shillings } from './words.js';

const noMember = say('That number is no member.', 'Nambari hiyo si ya mwanachama.');
const ownNumber = say('That is your own number.', 'Hiyo ni nambari yako.');
const tooLittle = say('Your balance is too low.', 'Salio lako halitoshi.');

const sum = (req: UssdRequest) => shillings(req.session.amount);

/** One letter outside the GSM alphabet cuts a screen to 70 characters, which leaves 16 for the name. */
function shortName(name: string): string {
  if (name.length <= 16 || /^\p{ASCII}*$/u.test(name)) return name;
  return `${name.slice(0, 13).replace(/\p{Surrogate}$/u, '')}...`;
}

const payee = (req: UssdRequest) => `${shortName(member(req.session.to).name)} (${req.session.to})`;

function checkPayee(_typed: string, req: UssdRequest) {
  const to = req.session.to;
  return to === req.ussd.msisdn ? ownNumber(req) : isMember(to) || noMember(req);
}

function pay(req: UssdRequest) {
  const { idempotencyKey, msisdn } = req.ussd;
  if (!transferOnce(idempotencyKey, msisdn, req.session.to, req.session.amount)) return goTo('declined');
}

export const send = defineScreens({
  to: {
    text: say("The member's phone number?", 'Nambari ya simu ya mwanachama?'),
    parse: parsers.phone({ country: 'KE' }),
    validate: checkPayee,
    saveAs: 'to',
    back: true,
    next: 'amount',
  },
  amount: {
    text: say('Amount in KSh?', 'Kiasi kwa KSh?'),
    parse: parsers.amount({ min: 10, max: (req) => Math.min(member(req.ussd.msisdn).balance, 70_000) }),
    saveAs: 'amount',
    back: true,
    next: 'check',
  },
  check: {
    text: say(
      (req) => `Send ${sum(req)} to ${payee(req)}?`,
      (req) => `Tuma ${sum(req)} kwa ${payee(req)}?`,
    ),
    confirm: true,
    // Cancel is the way out. The lines for Back and Home would push the choices to a second page.
    back: false,
    home: false,
    choices: [
      { label: say('Send', 'Tuma'), next: 'pin' },
      { label: say('Cancel', 'Ghairi'), next: 'menu' },
    ],
  },
  pin: {
    text: say('Your PIN, to send?', 'PIN yako, ili kutuma?'),
    ...askingForPin,
    action: pay,
    next: 'sent',
    leadsTo: ['declined'],
  },
  sent: {
    end: say(
      (req) => `Sent ${sum(req)} to ${payee(req)}.`,
      (req) => `Umetuma ${sum(req)} kwa ${payee(req)}.`,
    ),
  },
  declined: { end: tooLittle },
});
