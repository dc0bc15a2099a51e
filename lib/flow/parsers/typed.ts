import { plainAnswer } from '../../plain-answer.js';

const LONGEST_ANSWER = 200;

/** The answer in plain digits and single spaces, or '' if it cannot be a number at all. */
export function typedNumber(input: string): string {
  if (typeof input !== 'string') throw new TypeError('A parser takes the answer as a string');
  // Normalising would read 10² as 102.
  if (input.length > LONGEST_ANSWER || /\p{No}/u.test(input)) return '';
  return plainAnswer(input).replace(/\s+/g, ' ');
}
