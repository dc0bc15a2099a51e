import { toError } from '../../lib/errors.js';
import type { HopOptions, UssdRequest } from '../types.js';

/** Shorter answers are menu keys, and hiding them would garble every number in the line. */
const SHORTEST_SECRET = 3;

function logLine(error: Error, req: UssdRequest): void {
  const { code = error.name } = error as NodeJS.ErrnoException;
  const input = req.ussd.input?.trim() ?? '';
  // An application's own error may quote what was typed.
  const message = input.length < SHORTEST_SECRET ? error.message : error.message.replaceAll(input, '[input]');
  console.error(`express-ussd (${req.ussd.gateway}) ${code}: ${message.replace(/\s+/g, ' ')}`);
}

/** Never throws or rejects, whatever `onError` does. */
export function report(
  thrown: unknown,
  req: UssdRequest,
  onError: HopOptions['onError'],
  log: typeof logLine = logLine,
): Promise<unknown> {
  const error = toError(thrown);
  return new Promise((resolve) => resolve((onError ?? log)(error, req))).catch((failure: unknown) => {
    log(error, req);
    log(toError(failure), req);
  });
}
