import type { UssdMessages, UssdRequest } from 'express-ussd';

type Text = (req: UssdRequest) => string;

/** A text in the caller's language. */
export function say(en: string | Text, sw: string | Text): Text {
  return (req) => {
    const text = req.session?.language === 'sw' ? sw : en;
    return typeof text === 'string' ? text : text(req);
  };
}

export const shillings = (amount: number): string => `KSh ${amount.toLocaleString('en')}`;

const wholeShillings = say('Type whole shillings, like 1500.', 'Andika shilingi kamili, kama 1500.');

export const messages: UssdMessages = {
  back: say('Back', 'Rudi'),
  home: say('Home', 'Mwanzo'),
  more: say('More', 'Zaidi'),
  previous: say('Previous', 'Nyuma'),
  again: say('Type the PIN again.', 'Weka PIN tena.'),
  mismatch: say('The two PINs differ.', 'PIN hazilingani.'),
  invalidChoice: say('Invalid choice.', 'Chaguo si sahihi.'),
  invalidPhone: say('Invalid phone number.', 'Nambari ya simu si sahihi.'),
  ambiguousPhone: say('Start the number with +254.', 'Anza nambari na +254.'),
  invalidAmount: wholeShillings,
  ambiguousAmount: wholeShillings,
  tooManyDecimals: wholeShillings,
  amountTooSmall: say('The minimum is {min}.', 'Kiasi cha chini ni {min}.'),
  amountTooLarge: say('The maximum is {max}.', 'Kiasi cha juu ni {max}.'),
  tooManyAttempts: say('Too many attempts. Please dial again.', 'Umejaribu mara nyingi. Piga tena.'),
  locked: say(
    'Your account is locked. Try later, or see the treasurer.',
    'Akaunti yako imefungwa. Jaribu baadaye, au mwone mweka hazina.',
  ),
  noStar: say('Do not type *.', 'Usiandike *.'),
  restarted: say('The menu has changed.', 'Menyu imebadilika.'),
  cannotContinue: say('Please start again.', 'Tafadhali anza upya.'),
  resume: say('Continue where you left off?', 'Endelea ulipoachia?'),
  continue: say('Continue', 'Endelea'),
  startAgain: say('Start again', 'Anza upya'),
  failure: say('Sorry, something went wrong.', 'Samahani, kuna hitilafu.'),
  pending: say(
    'We are checking your request. See your statement before you try again.',
    'Tunakagua ombi lako. Angalia taarifa yako kabla ya kujaribu tena.',
  ),
};
