import type { MessageName } from '../../messages.js';
import { aNumberUpTo, checkOptions, rule, type Rules } from '../../options.js';
import { Refusal } from '../verdicts.js';
import { typedNumber } from './typed.js';

export interface AmountOptions {
  /** In the smallest unit. Default: 0. */
  min?: number;
  /** In the smallest unit. Default: the largest safe integer. */
  max?: number;
  /** The currency's decimal places: with 2, `12.5` gives 1250. Default: 0. */
  decimals?: number;
}

/** One way to understand an answer, as the digits on each side of the decimal mark. */
interface Reading {
  whole: string;
  fraction: string;
}

const isWhole = (value: unknown): boolean => Number.isSafeInteger(value) && (value as number) >= 0;
const aLimit = rule('a safe integer from 0 up, in the smallest unit', isWhole);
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

/**
 * Reads an amount as an integer in the smallest unit.
 * @example parse: parsers.amount({ min: 100, max: 500_000, decimals: 2 }) // '1,250.5' gives 125050
 */
export function amount(options: AmountOptions = {}): (input: string) => number | Refusal {
  checkOptions('parsers.amount', options, RULES);
  const { min = 0, max = Number.MAX_SAFE_INTEGER, decimals = 0 } = options;
  if (min > max) throw new TypeError('parsers.amount(): option "min" must not be above "max"');
  // Three places look like a group of thousands, so a zero may follow them to tell the two apart.
  const places = decimals === 3 ? 4 : decimals;
  const values = {
    min: inMainUnits(min, decimals),
    max: inMainUnits(max, decimals),
    example: decimals === 0 ? '1500' : `1.${'5'.padEnd(places, '0')}`,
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
