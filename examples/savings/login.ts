import { defineScreens, type UssdRequest } from 'express-ussd';
import { isMember, isPin } from './bank.js';
import { latestNews } from './news.js';
import { say } from './words.js';

const HOUR = 60 * 60_000;
const wrongPin = say('Wrong PIN.', 'PIN si sahihi.');

/** For each screen that asks for the PIN. They share one count, and dialling again gives no more guesses. */
export const askingForPin = {
  secret: true,
  validate: async (pin: string, req: UssdRequest) => (await isPin(req.ussd.msisdn, pin)) || wrongPin(req),
  lockout: { name: 'pin', attempts: 3, forMs: [HOUR / 2, 2 * HOUR, 24 * HOUR] },
};

async function logIn(pin: string, req: UssdRequest) {
  const verdict = await askingForPin.validate(pin, req);
  if (verdict === true) req.session.news = await latestNews(req.ussd.msisdn);
  return verdict;
}

export const LANGUAGES = [
  { label: 'English', value: 'en' },
  { label: 'Kiswahili', value: 'sw' },
];

export const login = defineScreens({
  entry: { next: (req) => (req.session.language ? 'door' : 'welcome'), leadsTo: ['door', 'welcome'] },
  welcome: { text: 'Umoja Savings', choices: LANGUAGES, saveAs: 'language', next: 'door' },
  door: { next: (req) => (isMember(req.ussd.msisdn) ? 'login' : 'name'), leadsTo: ['login', 'name'] },
  login: {
    text: say('Umoja Savings. Your PIN?', 'Umoja Savings. PIN yako?'),
    ...askingForPin,
    validate: logIn,
    next: 'menu',
  },
});
