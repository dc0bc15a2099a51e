import type { MessageName } from '../../messages.js';
import { checkOptions, oneOf, type Rules } from '../../options.js';
import { Refusal } from '../verdicts.js';
import { typedNumber } from './typed.js';

export interface DateOptions {
  /** The order of day, month and year. Default: `'dmy'`. */
  order?: 'dmy' | 'mdy' | 'ymd' | undefined;
}

const RULES: Rules<DateOptions> = { order: oneOf('dmy', 'mdy', 'ymd') };

const ORDERS = {
  dmy: { example: '31/12/1990', unseparated: /^(\d\d)(\d\d)(\d{4})$/ },
  mdy: { example: '12/31/1990', unseparated: /^(\d\d)(\d\d)(\d{4})$/ },
  ymd: { example: '1990/12/31', unseparated: /^(\d{4})(\d\d)(\d\d)$/ },
};

// 19, 20 and 21 are not months. So eight digits with the year at the wrong end are refused, not misread.
const FIRST_YEAR = 1900;
const LAST_YEAR = 2199;

function exists(year: number, month: number, day: number): boolean {
  const found = new Date(Date.UTC(year, month - 1, day));
  return found.getUTCMonth() === month - 1 && found.getUTCDate() === day;
}

/**
 * Reads a date as `YYYY-MM-DD`.
 * @example parse: parsers.date() // '5/3/1990' and '05031990' give '1990-03-05'
 */
export function date(options: DateOptions = {}): (input: string) => string | Refusal {
  checkOptions('parsers.date', options, RULES);
  const { order = 'dmy' } = options;
  const { example, unseparated } = ORDERS[order];
  const refuse = (message: MessageName): Refusal => new Refusal({ message, values: { example } });

  return (input) => {
    const text = typedNumber(input);
    if (/^\d{4,7}$/.test(text)) return refuse('ambiguousDate');
    const parts = unseparated.exec(text)?.slice(1) ?? text.match(/\d+/g) ?? [];
    const fields = parts[0]?.length === 4 ? 'ymd' : order;
    const [year = '', month = '', day = ''] = ['y', 'm', 'd'].map((field) => parts[fields.indexOf(field)]);
    if (/\p{L}/u.test(text) || parts.length !== 3 || month.length > 2 || day.length > 2)
      return refuse('invalidDate');
    if (year.length <= 2) return refuse('ambiguousDate');
    if (year.length !== 4 || Number(year) < FIRST_YEAR || Number(year) > LAST_YEAR)
      return refuse('invalidDate');
    return exists(Number(year), Number(month), Number(day))
      ? `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`
      : refuse('impossibleDate');
  };
}
