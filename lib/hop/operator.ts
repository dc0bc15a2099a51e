import { plainMsisdn, plainNetwork } from './caller.js';
import type { Hop } from './hop.js';

/** A mobile network, under one name on every gateway. */
export interface Operator {
  name: string;
  /** ISO 3166-1 alpha-2, where it is known. */
  country: string | undefined;
}

interface Country {
  iso: string;
  mcc: string;
  callingCode: string;
  /** By MNC. */
  networks?: Record<string, string>;
  /** The one name of a network that was renamed or merged. */
  aliases?: Record<string, string>;
}

const COUNTRIES: readonly Country[] = [
  {
    iso: 'GH',
    mcc: '620',
    callingCode: '233',
    networks: { '01': 'mtn', '02': 'vodafone', '03': 'airteltigo', '06': 'airteltigo', '07': 'glo' },
    // Vodafone is Telecel now, but most gateways still send the old name.
    aliases: { telecel: 'vodafone', airtel: 'airteltigo', tigo: 'airteltigo' },
  },
  {
    iso: 'NG',
    mcc: '621',
    callingCode: '234',
    networks: { 20: 'airtel', 30: 'mtn', 50: 'glo', 60: '9mobile' },
  },
  { iso: 'RW', mcc: '635', callingCode: '250', networks: { 10: 'mtn', 13: 'airtel', 14: 'airtel' } },
  { iso: 'ET', mcc: '636', callingCode: '251', networks: { '01': 'ethiotelecom' } },
  {
    iso: 'KE',
    mcc: '639',
    callingCode: '254',
    networks: { '02': 'safaricom', '03': 'airtel', '07': 'telkom', 99: 'equitel' },
  },
  {
    iso: 'TZ',
    mcc: '640',
    callingCode: '255',
    networks: {
      '02': 'tigo',
      '03': 'zantel',
      '04': 'vodacom',
      '05': 'airtel',
      '07': 'ttcl',
      '09': 'halotel',
    },
  },
  {
    iso: 'UG',
    mcc: '641',
    callingCode: '256',
    networks: { '01': 'airtel', 10: 'mtn', 11: 'utl', 14: 'africell', 22: 'airtel' },
  },
  { iso: 'ZM', mcc: '645', callingCode: '260', networks: { '01': 'airtel', '02': 'mtn', '03': 'zamtel' } },
  { iso: 'ZW', mcc: '648', callingCode: '263' },
  { iso: 'MW', mcc: '650', callingCode: '265', networks: { '01': 'tnm', 10: 'airtel' } },
  {
    iso: 'ZA',
    mcc: '655',
    callingCode: '27',
    networks: { '01': 'vodacom', '02': 'telkom', '07': 'cellc', 10: 'mtn' },
  },
];

const SANDBOX = '99999';
/** A shorter number is a national one, whose first digits only look like a calling code. */
const INTERNATIONAL = /^\d{11,15}$/;

function countryOfNumber(msisdn: string): Country | undefined {
  const number = plainMsisdn(msisdn);
  if (!INTERNATIONAL.test(number)) return undefined;
  return COUNTRIES.find(({ callingCode }) => number.startsWith(callingCode));
}

/** What a code such as `62001`, or a name such as `mtn-gh`, says by itself. */
function readNetwork(sent: string): { name: string; country?: Country } {
  if (sent === SANDBOX) return { name: 'sandbox' };
  if (/^\d{5,6}$/.test(sent)) {
    const country = COUNTRIES.find(({ mcc }) => sent.startsWith(mcc));
    return { name: country?.networks?.[sent.slice(3)] ?? sent, country };
  }
  const country = COUNTRIES.find(({ iso }) => sent.endsWith(`-${iso.toLowerCase()}`));
  return { name: (country && plainNetwork(sent.slice(0, -3))) ?? sent, country };
}

export function operatorOf(hop: Hop): Operator | undefined {
  const sent = plainNetwork(hop.operator ?? hop.network);
  if (sent === undefined) return undefined;
  const { name, country = countryOfNumber(hop.msisdn) } = readNetwork(sent);
  const alias = Object.entries(country?.aliases ?? {}).find(([other]) => other === name);
  return { name: alias?.[1] ?? name, country: country?.iso };
}

/** The network's MCC and MNC, such as `62001`, as Africa's Talking would send them. */
export function networkCodeOf(hop: Hop): string | undefined {
  const sent = hop.operator ?? hop.network ?? '';
  if (/^\d{5,6}$/.test(sent)) return sent;
  const operator = operatorOf(hop);
  const country = COUNTRIES.find(({ iso }) => iso === operator?.country);
  const mncs = Object.keys(country?.networks ?? {}).sort();
  const mnc = mncs.find((code) => country?.networks?.[code] === operator?.name);
  return country && mnc && country.mcc + mnc;
}
