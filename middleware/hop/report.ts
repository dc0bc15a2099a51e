import { toError, UssdError } from '../../lib/errors.js';
import { maskText, SHORTEST_SECRET } from '../../lib/mask.js';
import type { HopOptions, UssdRequest } from '../types.js';

/** Where the app's own code threw. The library's errors say all in their message. */
function stackOf(error: Error): string[] {
  return error instanceof UssdError
    ? []
    : (error.stack?.replace(error.message, '').match(/^ +at .*$/gm) ?? []);
}

function logError(error: Error, req: UssdRequest): void {
  const { code = error.name, screen } = error as NodeJS.ErrnoException & { screen?: unknown };
  const input = req.ussd.input?.trim() ?? '';
  // Any input may be a PIN, and the app's own error may quote it.
  const message = maskText(error.message, input.length < SHORTEST_SECRET ? [] : [input]).replace(/\s+/g, ' ');
  const where = typeof screen === 'string' ? ` (on the screen "${screen}")` : '';
  console.error(
    [`express-ussd (${req.ussd.gateway}) ${code}: ${message}${where}`, ...stackOf(error)].join('\n'),
  );
}

/** Never throws or rejects, whatever `onError` does. */
export function report(
  thrown: unknown,
  req: UssdRequest,
  onError: HopOptions['onError'],
  log: typeof logError = logError,
): Promise<unknown> {
  const error = toError(thrown);
  return new Promise((resolve) => resolve((onError ?? log)(error, req))).catch((failure: unknown) => {
    log(error, req);
    log(toError(failure), req);
  });
}
