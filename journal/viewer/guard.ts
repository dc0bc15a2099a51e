import type { Request, RequestHandler, Response } from 'express';
import { toError } from '../../lib/errors.js';

function forbidCaching(res: Response): void {
  if (!res.headersSent) res.setHeader('Cache-Control', 'no-store');
}

/** Resolves to what the guard gave to `next`, once it has also returned. It stays pending if the guard answers. */
async function verdictOf(guard: RequestHandler, req: Request, res: Response): Promise<unknown> {
  let next: (verdict?: unknown) => void = () => undefined;
  const verdict = new Promise((resolve) => (next = resolve));
  const returned: unknown = await guard(req, res, next);
  if (typeof returned === 'boolean' && guard.length < 3 && !res.headersSent) {
    throw new TypeError(`The viewer's guard returned ${returned}. It must be middleware that calls next()`);
  }
  return verdict;
}

/**
 * Runs the guards in turn. They are not left to Express: it reads `next('route')` as a pass, and version 4 does not
 * see a rejection.
 */
export function guarded(guards: readonly RequestHandler[]): RequestHandler {
  async function passes(req: Request, res: Response): Promise<boolean> {
    for (const guard of guards) {
      const verdict = await verdictOf(guard, req, res);
      if (verdict === 'route' || verdict === 'router' || verdict === false) return false;
      if (verdict !== undefined && verdict !== null) throw toError(verdict);
      // A guard that refuses may go on to call next(), for want of a return.
      if (res.headersSent || res.statusCode >= 400) return false;
    }
    return true;
  }

  return function viewerGuard(req, res, next) {
    forbidCaching(res);
    passes(req, res)
      // A guard may have set the header too.
      .finally(() => forbidCaching(res))
      .then(
        (passed) => {
          if (passed) next();
          else if (!res.headersSent) res.sendStatus(res.statusCode >= 400 ? res.statusCode : 403);
        },
        (thrown: unknown) => next(toError(thrown)),
      );
  };
}
