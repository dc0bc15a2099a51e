import { aTextOrFunction, shape, type Rule } from './options.js';

/** The texts that the library shows, and its two layouts. The option `messages` replaces them. */
export const DEFAULT_MESSAGES = Object.freeze({
  choice: '{key}. {label}',
  refused: '{reason}\n{text}',
  failure: 'Sorry, something went wrong.',
  timeout: 'Sorry, that took too long.',
  pending: 'We do not know the outcome yet. Please do not try again.',
  expired: 'Your session has expired. Please dial again.',
  busy: 'The service is busy. Please try again later.',
  more: 'More',
  previous: 'Previous',
  back: 'Back',
  home: 'Home',
  exit: 'Exit',
  goodbye: 'Goodbye.',
  again: 'Once more, to be sure.',
  mismatch: 'The two answers differ.',
  invalidChoice: 'Invalid choice.',
  invalidAnswer: 'Invalid answer.',
  tooManyAttempts: 'Too many attempts. Please dial again.',
  locked: 'Too many wrong attempts. Please try again later.',
  noStar: 'Do not type *.',
  restarted: 'The menu has changed.',
  cannotContinue: 'Please start again.',
  resume: 'Continue where you left off?',
  continue: 'Continue',
  startAgain: 'Start again',
  invalidAmount: 'Type the amount in digits, like {example}.',
  ambiguousAmount: 'Unclear amount. Type it like {whole} or {example}.',
  tooManyDecimals: 'Too many decimals. Type it like {example}.',
  amountTooSmall: 'The minimum is {min}.',
  amountTooLarge: 'The maximum is {max}.',
  invalidPhone: 'Invalid phone number.',
  ambiguousPhone: 'Unclear number. Start with + and the country code.',
  invalidDate: 'Type the date like {example}.',
  ambiguousDate: 'Unclear date. Type it in full, like {example}.',
  impossibleDate: 'No such date. Type it like {example}.',
});

export type MessageName = keyof typeof DEFAULT_MESSAGES;

/** What a layout must show. */
const PLACEHOLDERS: Partial<Record<string, string[]>> = {
  choice: ['{key}', '{label}'],
  refused: ['{reason}'],
};

export function missingPlaceholder(name: string, text: string): string | undefined {
  return PLACEHOLDERS[name]?.find((part) => !text.includes(part));
}

function aMessage(name: string): Rule {
  return (value) => {
    const missing = typeof value === 'string' && missingPlaceholder(name, value);
    return missing ? `must hold ${missing}` : aTextOrFunction(value);
  };
}

export const messagesRule: Rule = shape(
  Object.fromEntries(Object.keys(DEFAULT_MESSAGES).map((name) => [name, aMessage(name)])),
);

/** Puts the values in a message's `{placeholders}`. A value that holds braces itself stays as it is. */
export function fill(message: string, values: Record<string, string> = {}): string {
  return message.replace(/\{(\w+)\}/g, (whole, name: string) =>
    Object.hasOwn(values, name) ? (values[name] ?? whole) : whole,
  );
}
