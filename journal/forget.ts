import { isSameNumber, readNumber, type PhoneNumber } from './numbers.js';
import { answerOf, type Reader } from './reader.js';
import type { HopRow } from './row.js';
import type { HopStore } from './stores/store.js';
import type { Writer } from './writer.js';

interface Parts {
  store: HopStore;
  reader: Reader;
  writer: Writer;
}

/** A national spelling may fit callers of two countries, and only one of them has asked to be forgotten. */
async function callerOf(msisdn: string, { reader, writer }: Parts): Promise<PhoneNumber> {
  const given = readNumber(msisdn);
  if (given.callingCode || !given.national) return given;
  const callers = new Map<string, PhoneNumber>();
  const note = (rows: HopRow[]): void => {
    for (const number of rows.map((row) => readNumber(row.msisdn)))
      if (number.callingCode && isSameNumber(given, number)) callers.set(number.callingCode, number);
  };
  note(writer.unwritten);
  for await (const rows of reader.endingLike(msisdn)) note(rows);
  if (callers.size <= 1) return [...callers.values()][0] ?? given;
  const codes = [...callers.keys()].sort().join(' and +');
  throw new TypeError(`forget(): the number fits callers under +${codes}; give it with its country's code`);
}

export async function forget(msisdn: string, parts: Parts): Promise<void> {
  const { store, reader, writer } = parts;
  const caller = await callerOf(msisdn, parts);
  const matches = (row: HopRow): boolean => isSameNumber(caller, readNumber(row.msisdn));
  await answerOf(writer.discard(matches));
  for await (const rows of reader.endingLike(msisdn)) {
    const ids = rows.filter(matches).map(({ id }) => id);
    if (ids.length > 0) await answerOf(store.remove(ids));
  }
}
