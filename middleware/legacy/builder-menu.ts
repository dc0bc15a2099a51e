import type { RequestHandler } from 'express';
import { hasMethods } from '../../lib/options.js';
import { atMost } from '../../lib/timers.js';
import type { LegacyBody } from './fields.js';

/** What is used of a menu of ussd-builder, or of ussd-menu-builder. */
export interface BuilderMenu {
  run(args: LegacyBody, onResult: (reply: string) => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

export function isBuilderMenu(value: unknown): value is BuilderMenu {
  return typeof value === 'object' && hasMethods(value, 'run', 'on');
}

/** A state that has not replied by then is taken to have hung. */
const LONGEST_STATE_MS = 60_000;

/**
 * Such a menu keeps the caller and the callback on itself. So it serves one hop at a time, or a state would act for
 * another caller. A state that has missed its deadline is still waited for.
 */
export function handlerOf(menu: BuilderMenu): RequestHandler {
  let queue = Promise.resolve();
  let fail: ((error: Error) => void) | undefined;
  menu.on('error', (error) => fail?.(error));
  return (req, res, next) => {
    const body = req.body as LegacyBody;
    const run = (): Promise<void> =>
      new Promise((resolve, reject) => {
        if (req.ussd?.signal.aborted) return resolve();
        fail = reject;
        menu.run(body, (reply) => resolve(void res.end(reply)));
      });
    queue = queue.then(() => atMost(LONGEST_STATE_MS, run().catch(next)));
  };
}
