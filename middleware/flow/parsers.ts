import { amount, type AmountOptions } from '../../lib/flow/parsers/amount.js';
import { date } from '../../lib/flow/parsers/date.js';
import { phone } from '../../lib/flow/parsers/phone.js';
import type { Refusal } from '../../lib/flow/verdicts.js';
import type { UssdRequest } from '../types.js';

interface AmountParser {
  /**
   * Reads an amount as an integer in the smallest unit.
   * @example parse: parsers.amount({ min: 100, max: 500_000, decimals: 2 }) // '1,250.5' gives 125050
   */
  (
    options?: AmountOptions & { min?: number | undefined; max?: number | undefined },
  ): (input: string) => number | Refusal;
  /**
   * The same, with limits that depend on the caller.
   * @example parse: parsers.amount({ max: (req) => balanceOf(req.ussd.msisdn) })
   */
  (options: AmountOptions<UssdRequest>): (input: string, req: UssdRequest) => Promise<number | Refusal>;
}

/** Functions for a screen's `parse`, which read answers as people type them. */
export const parsers = { amount: amount as AmountParser, phone, date };
