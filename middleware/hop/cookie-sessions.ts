import type { Request } from 'express';
import { isObject } from '../../lib/options.js';

const WATCH = Symbol('express-ussd session watch');

type Watched = Request & { [WATCH]: { params: Request['params']; session: unknown } };

function check(req: Watched): void {
  const watch = req[WATCH];
  const own = watch.session;
  const slot = Object.getOwnPropertyDescriptor(req, 'session');
  const value: unknown = slot?.value;
  const replaced =
    value !== own &&
    isObject(value) &&
    typeof value.save === 'function' &&
    isObject(own) &&
    'save' in own &&
    own.constructor !== value.constructor;
  if (!replaced && !(slot && 'get' in slot)) return void (watch.session = value);
  watch.session ??= {};
  Object.defineProperty(req, 'session', {
    value: watch.session,
    writable: true,
    enumerable: true,
    configurable: true,
  });
}

// One descriptor for all requests. A closure for each would keep its request in memory until a full collection.
const PARAMS: PropertyDescriptor & ThisType<Watched> = {
  enumerable: true,
  configurable: true,
  get() {
    return this[WATCH].params;
  },
  set(params: Request['params']) {
    this[WATCH].params = params;
    check(this);
  },
};

/**
 * Keeps a session that lives in a cookie off a USSD request, wherever its middleware is mounted. Such a
 * middleware replaces `req.session`. Express sets `req.params` before each layer, which is the moment to undo that.
 */
export function keepCookieSessionsOff(req: Request): void {
  (req as Watched)[WATCH] = { params: req.params, session: undefined };
  check(req as Watched);
  Object.defineProperty(req, 'params', PARAMS);
}
