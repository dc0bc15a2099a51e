// Where a wire marks no first hop and uses its ids again, only the earlier answers tell one dial from the next.
import type { Hop } from '../hop/hop.js';
import type { SessionRecord } from './record.js';
import { seal, unseal } from './seal.js';

/** A dialogue's answers so far, with spaces in place of the secret ones. */
export interface KnownTranscript {
  text: string;
  /** The length of the first hop's transcript. */
  firstLength: number;
}

export function needsSealedTranscript(hop: Hop): hop is Hop & { transcript: string } {
  return hop.transcript !== undefined && hop.sessionIdKind === 'reused';
}

/** If the record has none that can be read, all of its answers count as secret. */
export function openTranscript(record: SessionRecord, key: Buffer): KnownTranscript {
  const json = record.sealedTranscript && unseal(record.sealedTranscript, key);
  return json
    ? (JSON.parse(json) as KnownTranscript)
    : { text: ' '.repeat(record.sequence ?? 0), firstLength: 0 };
}

/** Whether `sent` is neither a step on the way to the known answers, nor a step after them. */
export function isOfOtherDial(sent: string, { text, firstLength }: KnownTranscript): boolean {
  if (sent.length < firstLength) return true;
  if (sent === '' || text === '') return false;
  // The star makes each last answer whole. A gateway may add or drop a space or a CR beside it.
  const [known, now] = [`${text}*`, `${sent}*`];
  const differs = (unit: string, other = ' '): boolean => unit !== other && !/\s/.test(unit + other);
  return known.split('').some((unit, at) => differs(unit, now[at]));
}

export function sealTranscript(
  sent: string,
  before: KnownTranscript | undefined,
  isSecret: boolean,
  key: Buffer,
): string {
  const { text: earlier = '', firstLength = sent.length } = before ?? {};
  const secretFrom = isSecret ? Math.min(earlier.length, sent.lastIndexOf('*') + 1) : Infinity;
  const text = sent.replace(/[^*]/g, (unit, at: number) =>
    at >= secretFrom || earlier[at] === ' ' ? ' ' : unit,
  );
  return seal(JSON.stringify({ text, firstLength: Math.min(firstLength, sent.length) }), key);
}
