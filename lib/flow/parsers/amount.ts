import { UssdError } from '../../errors.js';
import type { MessageName } from '../../messages.js';
import { aNumberUpTo, checkOptions, rule, type Rules } from '../../options.js';
import { Refusal } from '../verdicts.js';
import { typedNumber } from './typed.js';

type Limit<Req> = number | ((req: Req) => number | Promise<number>);

export interface AmountOptions<Req = never> {
  /** In the smallest unit, or a function of the request that gives that. Default: 0. */
  min?: Limit<Req> | undefined;
  /** In the smallest unit, or a function of the request that gives that. Default: the largest safe integer. */
  max?: Limit<Req> | undefined;
  /** The currency's decimal places: with 2, `12.5` gives 1250. Default: 0. */
  decimals?: number | undefined;
}

/** One way to understand an answer, as the digits on each side of the decimal mark. */
interface Reading {
  whole: string;
  fraction: string;
}

const isWhole = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const aLimit = rule(
  'a safe integer from 0 up, in the smallest unit, or a function that gives one',
  (value) => isWhole(value) || typeof value === 'function',
);
const RULES: Rules<AmountOptions> = { min: aLimit, max: aLimit, decimals: aNumberUpTo(8) };

// U+066B is the Arabic decimal mark, and U+066C the Arabic thousands mark.
const WITH_FRACTION = /^(.*)([.,\u066b])(\d*)$/;
const IN_THREES = /^[1-9]\d{0,2}([ .,'\u066c])\d{3}(?:\1\d{3})*$/;
const IN_LAKHS = /^[1-9]\d?([ .,'\u066c])(?:\d\d\1)+\d{3}$/;

function withPlainMarks(text: string): string {
  return text
    .replace(/^\+ ?/, '')
    .replaceAll('\u060c', ',')
    .replaceAll('\u2019', "'")
    .replace(/ ?([.,'\u066b\u066c]) ?/g, '$1');
}

function ungrouped(text: string): string | undefined {
  return /^\d*$/.test(text) || IN_THREES.test(text) || IN_LAKHS.test(text)
    ? text.replace(/\D/g, '')
    : undefined;
}

function asWhole(text: string): Reading | undefined {
  const whole = ungrouped(text);
  return whole ? { whole, fraction: '' } : undefined;
}

function asFractional(text: string): Reading | undefined {
  const [, before = '', mark, fraction = ''] = WITH_FRACTION.exec(text) ?? [];
  const whole = mark && !before.includes(mark) ? ungrouped(before) : undefined;
  return whole === undefined || whole + fraction === '' ? undefined : { whole, fraction };
}

function inMainUnits(units: number, decimals: number): string {
  const digits = String(units).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  return `${digits.slice(0, point)}.${digits.slice(point)}`.replace(/\.0*$/, '');
}

/** Amounts to show as examples, which the limits allow. */
function examplesOf(min: number, max: number, decimals: number): { example: string; whole: string } {
  const unit = 10 ** decimals;
  const allowed = (...amounts: number[]): number =>
    amounts.find((units) => units >= min && units <= max) ?? max;
  const least = Math.max(1, Math.ceil(min / unit)) * unit;
  const exactly = (units: number): string => {
    const [whole = '', fraction = ''] = inMainUnits(units, decimals).split('.');
    return decimals === 0 ? whole : `${whole}.${fraction.padEnd(placesFor(decimals), '0')}`;
  };
  const whole = allowed(1500 * unit, least);
  return {
    example: exactly(decimals === 0 ? whole : allowed(1.5 * unit, least + unit / 2)),
    whole: whole % unit === 0 ? inMainUnits(whole, decimals) : exactly(whole),
  };
}

/** Three places look like a group of thousands, so a zero may follow them to tell the two apart. */
function placesFor(decimals: number): number {
  return decimals === 3 ? 4 : decimals;
}

async function limitFor<Req>(name: string, limit: Limit<Req>, req: Req): Promise<number> {
  const value = typeof limit === 'function' ? await limit(req) : limit;
  // A balance may be below zero.
  if (Number.isSafeInteger(value)) return value;
  throw new UssdError('USSD_BAD_FLOW', `parsers.amount(): the function "${name}" must give a whole number`);
}

export function amount<Req>(
  options: AmountOptions<Req> = {},
): (input: string, req: Req) => number | Refusal | Promise<number | Refusal> {
  checkOptions('parsers.amount', options, RULES);
  const { min = 0, max = Number.MAX_SAFE_INTEGER, decimals = 0 } = options;
  if (typeof min === 'function' || typeof max === 'function')
    return async (input, req) =>
      amountWithin(await limitFor('min', min, req), await limitFor('max', max, req), decimals)(input);
  if (min > max) throw new TypeError('parsers.amount(): option "min" must not be above "max"');
  return amountWithin(min, max, decimals);
}

function amountWithin(min: number, max: number, decimals: number): (input: string) => number | Refusal {
  const places = placesFor(decimals);
  const [least, most] = [Math.max(min, 0), Math.max(max, 0)];
  const values = {
    min: inMainUnits(least, decimals),
    max: inMainUnits(most, decimals),
    ...examplesOf(least, most, decimals),
  };
  const refuse = (message: MessageName): Refusal => new Refusal({ message, values });

  return (input) => {
    const text = withPlainMarks(typedNumber(input));
    const [grouped, fractional] = [asWhole(text), asFractional(text)];
    // 1.500 and 1,500 can be read both ways. With cents, 1.500 may also be a typing mistake for 1.50.
    if (grouped && fractional && decimals >= (text.includes('.') ? 1 : 3)) return refuse('ambiguousAmount');
    const reading = grouped ?? fractional;
    if (!reading) return refuse('invalidAmount');
    const { whole, fraction } = reading;
    if (fraction.length > places || /[1-9]/.test(fraction.slice(decimals))) return refuse('tooManyDecimals');
    const units = BigInt(whole + fraction.slice(0, decimals).padEnd(decimals, '0'));
    if (units < BigInt(min)) return refuse('amountTooSmall');
    return units > BigInt(max) ? refuse('amountTooLarge') : Number(units);
  };
}
