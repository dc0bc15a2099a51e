import type { RequestHandler } from 'express';
import { warn } from '../lib/warnings.js';
import { runningHop } from './hop/running-hop.js';
import { explain, type Explanation } from './request/not-found/explain.js';
import { mountsOf } from './request/not-found/mounts.js';
import { readRequest } from './request/not-found/read.js';

/** After this many different reasons, no more are logged. */
const MAX_REASONS = 200;

const SEE_LOG = "No USSD gateway took this request. The server's log says why.";

/**
 * Answers 404 with the reason when a request looks like a hop but no gateway took it, and logs each reason once.
 * Other requests pass on. Mount it last, without a path.
 * @example app.use(ussdNotFound());
 */
export function ussdNotFound(...none: never[]): RequestHandler {
  if (none.length > 0) throw new TypeError('Mount it as app.use(ussdNotFound()); it takes no options');
  const logged = new Set<string>();

  function logOnce(reason: string): void {
    if (logged.has(reason) || logged.size >= MAX_REASONS) return;
    logged.add(reason);
    warn('USSD_NOT_FOUND', reason);
  }

  return function ussdNotFound(req, res, next) {
    const running = runningHop(req);
    if (running) {
      const advice = running.routing.legacy
        ? "The handler of ussdLegacy() passed it on. If that is a router, its routes must not repeat the mount path: use '/'."
        : 'Mount a handler before that.';
      logOnce(`${running.ussd.gateway}() took a hop, and it reached ussdNotFound(). ${advice}`);
      return next();
    }
    if (req.method === 'HEAD' || req.method === 'OPTIONS') return next();
    readRequest(req, res, (wire, isFormData) => {
      // Most of a site's 404s end here, without a search of its routes.
      if (!wire.text && wire.body.entries.length + wire.query.entries.length === 0) return next();
      let found: Explanation | undefined;
      try {
        found = explain(wire, isFormData, mountsOf(req, wire.path));
      } catch (error) {
        // Express cannot catch it, because the body was read in an earlier turn.
        return next(error);
      }
      if (!found || res.headersSent) return next();
      logOnce(found.reason);
      res.statusCode = 404;
      res.setHeader('Content-Type', 'text/plain; charset=utf-8');
      res.setHeader('Cache-Control', 'no-store');
      res.end(found.guarded ? SEE_LOG : found.reason);
    });
  };
}
