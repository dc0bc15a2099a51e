import { toError, UssdError } from '../../lib/errors.js';
import { splitAfterCode } from '../../lib/hop/hidden-input.js';
import { maskText, SHORTEST_SECRET } from '../../lib/mask.js';
import { setRealTimeout } from '../../lib/timers.js';
import type { HopOptions, UssdRequest } from '../types.js';

type Log = (error: Error, req: UssdRequest) => void;

const COUNT_EVERY_MS = 5000;

/** Each function prints a count that is still open, so that none is lost when the process ends. */
const openCounts = new Set<() => void>();
let listensForExit = false;

/** Where the app's own code threw. The library's errors say all in their message. */
function stackOf(error: Error): string[] {
  return error instanceof UssdError
    ? []
    : (error.stack?.replace(error.message, '').match(/^ +at .*$/gm) ?? []);
}

/** Any input may be a PIN, also in a dial string, and the app's own error may quote it. */
function typedIn({ ussd: { input = '', dialled = '' } }: UssdRequest): string[] {
  return [input.trim(), splitAfterCode(dialled, [])[1]].filter(({ length }) => length >= SHORTEST_SECRET);
}

/** Makes the default `onError` of one gateway. It prints the first error of a kind, and then counts that kind. */
export function foldingLog(gateway: string): Log {
  const counts = new Map<string, number>();

  function startCounting(kind: string, name: string): void {
    const print = (): void => {
      const count = counts.get(kind);
      if (count)
        console.error(`express-ussd (${gateway}) ${name}: ${count} more like it since the last line`);
    };
    counts.set(kind, 0);
    openCounts.add(print);
    if (!listensForExit) process.once('exit', () => openCounts.forEach((printCount) => printCount()));
    listensForExit = true;
    setRealTimeout(() => {
      print();
      openCounts.delete(print);
      if (counts.get(kind)) startCounting(kind, name);
      else counts.delete(kind);
    }, COUNT_EVERY_MS).unref();
  }

  return (error, req) => {
    const { code = error.name, screen, inDoubt } = error as Partial<UssdError>;
    const stack = stackOf(error);
    const kind = `${code} ${stack[0] ?? ''}`;
    const count = inDoubt ? undefined : counts.get(kind);
    if (count !== undefined) return void counts.set(kind, count + 1);
    if (!inDoubt) startCounting(kind, code);

    const message = maskText(error.message, typedIn(req)).replace(/\s+/g, ' ');
    const where = typeof screen === 'string' ? ` (on the screen "${screen}")` : '';
    console.error([`express-ussd (${gateway}) ${code}: ${message}${where}`, ...stack].join('\n'));
  };
}

/** Never throws or rejects, whatever `onError` does. */
export function report(
  thrown: unknown,
  req: UssdRequest,
  onError: HopOptions['onError'],
  log: Log,
): Promise<unknown> {
  const error = toError(thrown);
  return new Promise((resolve) => resolve((onError ?? log)(error, req))).catch((failure: unknown) => {
    log(error, req);
    log(toError(failure), req);
  });
}
