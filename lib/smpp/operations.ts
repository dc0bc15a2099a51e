import { wholeDialString } from '../dial-string.js';
import type { AbortReason } from '../hop/hop.js';
import { TAG, type Tlvs } from './pdus.js';

/** The values of ussd_service_op that the rules name. */
export const OP = { ask: 2, notice: 3, response: 17, noticed: 19 };

type Meaning = 'begin' | 'input' | 'noticed' | AbortReason;

/** The same rule serves all dialects. An op that is not listed is an abort. */
const MEANINGS: Partial<Record<number, Meaning>> = {
  0: 'begin',
  1: 'begin',
  2: 'input',
  18: 'input',
  146: 'input',
  [OP.noticed]: 'noticed',
  33: 'cancelled',
  65: 'cancelled',
  129: 'cancelled',
  66: 'error',
};

function hasEndBit(tlvs: Tlvs, endBit: boolean): boolean {
  return endBit && ((tlvs.get(TAG.sessionInfo)?.[1] ?? 0) & 1) === 1;
}

export function meaningOf(op: number, tlvs: Tlvs, endBit: boolean): Meaning {
  const meaning = MEANINGS[op] ?? 'unknown';
  return hasEndBit(tlvs, endBit) && meaning !== 'error' ? 'cancelled' : meaning;
}

/** Some centres send `*123*4#` as the destination `ussd:123` and the text `4`. */
export function dialledIn(text: string, destination: string): string {
  const whole = [text, destination].find((candidate) => /^[*#]/.test(candidate));
  return whole ?? wholeDialString([destination.replace(/\D/g, ''), text].filter(Boolean).join('*'));
}
