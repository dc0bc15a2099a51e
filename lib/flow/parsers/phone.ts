/* eslint-disable @typescript-eslint/no-require-imports -- an app that parses no numbers does not load the library */
import type * as PhoneNumbers from 'libphonenumber-js/max';
import { checkOptions, rule, type Rules } from '../../options.js';
import { Refusal } from '../verdicts.js';
import { typedNumber } from './typed.js';

export interface PhoneOptions {
  /** The ISO 3166 code of the country whose local spelling is taken, such as `'KE'`. */
  country: string;
}

/** The `max` build: the smaller builds accept a number that lacks a digit. */
function library(): typeof PhoneNumbers {
  return require('libphonenumber-js/max') as typeof PhoneNumbers;
}

const RULES: Rules<PhoneOptions> = {
  country: rule(
    "a country's ISO 3166 code in capitals, such as 'KE'",
    (value) => typeof value === 'string' && /^[A-Z]{2}$/.test(value) && library().isSupportedCountry(value),
  ),
};

/** What the digits may stand for. People type `00` for `+` even where the exit code is another. */
function spellings(digits: string, callingCode: string): string[] {
  if (digits.startsWith('00')) return [digits, `+${digits.slice(2)}`];
  return digits.startsWith(callingCode) ? [`+${digits}`, `+${callingCode}${digits}`] : [digits];
}

/**
 * Reads a phone number, local or international, as the digits that `req.ussd.msisdn` would hold.
 * @example parse: parsers.phone({ country: 'KE' }) // '0712 345 678' gives '254712345678'
 */
export function phone(options: PhoneOptions): (input: string) => string | Refusal {
  checkOptions('parsers.phone', options, RULES, ['country']);
  const { getCountryCallingCode, parsePhoneNumberFromString } = library();
  const country = options.country as PhoneNumbers.CountryCode;
  const callingCode = getCountryCallingCode(country);

  return (input) => {
    const digits = typedNumber(input).replace(/[ ()./\p{Pd}]/gu, '');
    const readings = /^\+?\d+$/.test(digits) ? spellings(digits, callingCode) : [];
    const [msisdn, another] = new Set(
      readings.flatMap((spelling) => {
        const parsed = parsePhoneNumberFromString(spelling, { defaultCountry: country, extract: false });
        return parsed?.isValid() ? [parsed.number.slice(1)] : [];
      }),
    );
    if (another) return new Refusal({ message: 'ambiguousPhone' });
    return msisdn ?? new Refusal({ message: 'invalidPhone' });
  };
}
