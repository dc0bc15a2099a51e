import type { ErrorRequestHandler, RequestHandler } from 'express';
import { warnOnce } from '../lib/warnings.js';
import { runningHop } from './hop/running-hop.js';
import type { UssdHandler, UssdResponse } from './types.js';

/**
 * Runs `handler` for USSD requests only, and forwards what it throws or rejects with.
 * @example app.use(ussdHandler((req, res) => res.ussd.end(`Hello ${req.ussd.msisdn}`)));
 */
export function ussdHandler(handler: UssdHandler): RequestHandler {
  if (typeof handler !== 'function') throw new TypeError('ussdHandler() takes a function');
  return function ussdHandler(req, res, next) {
    const running = runningHop(req);
    if (!running) return next();
    if (running.hop.ifFirst !== undefined && !running.session) {
      const advice = 'Mount ussdSession() before the handlers, or a new dial is taken for an answer.';
      warnOnce(
        'USSD_FIRST_HOP_UNKNOWN',
        `This link of ${running.ussd.gateway} does not mark first hops. ${advice}`,
      );
    }
    running.keepContext();
    const forward = (thrown: unknown): void => {
      running.dispatch({ name: 'threw' });
      next(running.errors.prepare(thrown));
    };
    try {
      const result = handler(running.req, res as UssdResponse, next);
      if (result) running.work.followHandler(Promise.resolve(result).catch(forward));
    } catch (thrown) {
      forward(thrown);
    }
  };
}

/**
 * Turns an error in a USSD request into a closing screen with the `failure` message, and reports it to
 * the gateway's `onError`. Other errors pass on. Mount it after your handlers.
 */
export function ussdErrorHandler(...none: never[]): ErrorRequestHandler {
  if (none.length > 0) {
    throw new TypeError(
      'Mount it as app.use(ussdErrorHandler()); messages and onError are options of the gateway',
    );
  }
  return function ussdErrorHandler(error, req, _res, next) {
    const running = runningHop(req);
    if (running) running.fail(error);
    else next(error);
  };
}
