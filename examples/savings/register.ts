import { defineScreens, goTo, refuse } from 'express-ussd';
import { register } from './bank.js';
import { say } from './words.js';

const badName = say('Use 2 to 20 letters.', 'Tumia herufi 2 hadi 20.');
const badPin = say('A PIN has 4 digits.', 'PIN ina tarakimu 4.');

export const registration = defineScreens({
  name: {
    text: say('Join Umoja Savings. Your name?', 'Jiunge na Umoja Savings. Jina lako?'),
    parse: (input, req) =>
      /^\p{L}[\p{L} '-]{1,19}$/u.test(input.trim()) ? input.trim() : refuse(badName(req)),
    saveAs: 'name',
    next: 'newPin',
  },
  newPin: {
    text: say('Choose a PIN of 4 digits', 'Chagua PIN ya tarakimu 4'),
    secret: true,
    twice: true,
    validate: (pin, req) => /^\d{4}$/.test(pin) || badPin(req),
    action: async (req) =>
      (await register(req.ussd.msisdn, req.session.name, req.ussd.input)) || goTo('alreadyJoined'),
    next: 'registered',
    leadsTo: ['alreadyJoined'],
  },
  registered: { end: say('You have joined. Dial again to log in.', 'Umejiunga. Piga tena ili kuingia.') },
  alreadyJoined: {
    end: say(
      'This number has joined already. Log in with the PIN that was chosen then.',
      'Nambari hii imeshajiunga. Ingia kwa PIN iliyochaguliwa wakati huo.',
    ),
  },
});
