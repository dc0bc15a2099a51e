import { amount } from './amount.js';
import { date } from './date.js';
import { phone } from './phone.js';

/** Ready-made values for a screen's `parse`. */
export const parsers = { amount, phone, date };
