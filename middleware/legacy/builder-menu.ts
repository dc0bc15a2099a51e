import type { RequestHandler } from 'express';
import { hasMethods } from '../../lib/options.js';
import type { LegacyBody } from './fields.js';

/** What is used of a menu of ussd-builder, or of ussd-menu-builder. */
export interface BuilderMenu {
  run(args: LegacyBody, onResult: (reply: string) => void): unknown;
  on(event: 'error', listener: (error: Error) => void): unknown;
}

export function isBuilderMenu(value: unknown): value is BuilderMenu {
  return typeof value === 'object' && hasMethods(value, 'run', 'on');
}

/** Such a menu keeps the caller and the callback on itself. So it serves one hop at a time, or screens would cross. */
export function handlerOf(menu: BuilderMenu): RequestHandler {
  let queue = Promise.resolve();
  let fail: ((error: Error) => void) | undefined;
  menu.on('error', (error) => fail?.(error));
  return (req, res, next) => {
    const signal = req.ussd?.signal;
    const body = req.body as LegacyBody;
    const run = (): Promise<void> =>
      new Promise((resolve, reject) => {
        if (signal?.aborted) return resolve();
        signal?.addEventListener('abort', () => resolve());
        fail = reject;
        menu.run(body, (reply) => resolve(void res.send(reply)));
      });
    queue = queue.then(run).catch(next);
  };
}
