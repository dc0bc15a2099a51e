import { defineScreens, goTo, type UssdRequest } from 'express-ussd';
import { isLocked, isMember, tryPin } from './bank.js';
import { say } from './words.js';

const wrongPin = say('Wrong PIN.', 'PIN si sahihi.');

export async function checkPin(pin: string, req: UssdRequest) {
  if (await tryPin(req.ussd.msisdn, pin)) return true;
  return isLocked(req.ussd.msisdn) ? goTo('locked') : wrongPin(req);
}

export const LANGUAGES = [
  { label: 'English', value: 'en' },
  { label: 'Kiswahili', value: 'sw' },
];

export const login = defineScreens({
  entry: { next: (req) => (req.session.language ? 'door' : 'welcome'), leadsTo: ['door', 'welcome'] },
  welcome: { text: 'Umoja Savings', choices: LANGUAGES, saveAs: 'language', next: 'door' },
  door: {
    next: ({ ussd: { msisdn } }) => (!isMember(msisdn) ? 'name' : isLocked(msisdn) ? 'locked' : 'login'),
    leadsTo: ['name', 'locked', 'login'],
  },
  login: {
    text: say('Umoja Savings. Your PIN?', 'Umoja Savings. PIN yako?'),
    secret: true,
    validate: checkPin,
    next: 'menu',
    leadsTo: ['locked'],
  },
  locked: {
    end: say('Your account is locked. See the treasurer.', 'Akaunti yako imefungwa. Mwone mweka hazina.'),
  },
});
