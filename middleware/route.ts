import { Router, type ErrorRequestHandler, type RequestHandler } from 'express';
import { isServiceCode, matchCode, wholeDialString } from '../lib/dial-string.js';
import { UssdError } from '../lib/errors.js';
import { runningHop } from './hop/running-hop.js';

/**
 * Runs the handlers only for dialogues that began with this code, or with one of a list. `'*384*12#'` takes
 * `*384*12*5#`, but not `*384*123#`. Mount it after `ussdSession()`.
 * @example app.use(ussdRoute('*384*12#', savingsFlow), ussdRoute('*384*1#', clinicFlow));
 */
export function ussdRoute(code: string | readonly string[], ...handlers: RequestHandler[]): RequestHandler;
export function ussdRoute(
  code: string | readonly string[],
  ...handlers: (RequestHandler | ErrorRequestHandler)[]
): RequestHandler;
export function ussdRoute(
  code: string | readonly string[],
  ...handlers: (RequestHandler | ErrorRequestHandler)[]
): RequestHandler {
  const codes = [code].flat();
  if (codes.length === 0 || !codes.every(isServiceCode))
    throw new TypeError("ussdRoute() takes a code such as '*384*12#' first, or a list of them");
  if (handlers.length === 0 || !handlers.flat().every((handler) => typeof handler === 'function'))
    throw new TypeError('ussdRoute() takes one or more handlers after the code');
  const router = Router({ mergeParams: true }).use(...handlers);

  return function ussdRoute(req, res, next) {
    const running = runningHop(req);
    if (!running) return next();
    const { dialled, type } = running.ussd;
    if (dialled === undefined && type === 'input' && !running.session) {
      const message =
        'ussdRoute() needs a session, which remembers what was dialled; mount ussdSession() before it';
      return next(new UssdError('USSD_NO_SESSION', message));
    }
    const matched = matchCode(wholeDialString(dialled ?? ''), codes);
    if (matched === undefined) return next();
    const leave = running.routing.enterRoute(`${matched}#`, codes);
    router(req, res, (error?: unknown) => {
      if (!error) leave();
      next(error);
    });
  };
}
