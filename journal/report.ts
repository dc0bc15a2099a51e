import { toError, UssdError } from '../lib/errors.js';
import type { JournalOptions } from './journal-types.js';

export function journalFailure(what: string, thrown: unknown): UssdError {
  const cause = toError(thrown);
  // A refused connection may have a code and no message.
  const why = cause.message || ((cause as NodeJS.ErrnoException).code ?? cause.name);
  return new UssdError('USSD_JOURNAL_FAILED', `${what}: ${why}`, { cause });
}

function log(error: Error): void {
  const { code = error.name } = error as Partial<UssdError>;
  console.error(`express-ussd (journal) ${code}: ${error.message}`);
}

/** The function that it returns never throws, whatever `onError` does. */
export function reporterFor(onError: JournalOptions['onError'] = log): (error: Error) => void {
  return (error) => {
    new Promise((resolve) => resolve(onError(error))).catch((failure: unknown) => {
      log(error);
      log(toError(failure));
    });
  };
}
