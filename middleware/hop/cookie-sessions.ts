import type { Request } from 'express';
import { isObject } from '../../lib/options.js';

/**
 * Keeps a session that lives in a cookie off a USSD request, wherever its middleware is mounted. Such a
 * middleware replaces `req.session`. Express sets `req.params` before each layer, which is the moment to undo that.
 */
export function keepCookieSessionsOff(req: Request): void {
  let { params } = req;
  let own: unknown;
  const check = (): void => {
    const slot = Object.getOwnPropertyDescriptor(req, 'session');
    const value: unknown = slot?.value;
    const savesItself = isObject(value) && typeof value.save === 'function';
    const replaced = savesItself && isObject(own) && 'save' in own && own.constructor !== value.constructor;
    if (!replaced && !(slot && 'get' in slot)) return void (own = value);
    own ??= {};
    Object.defineProperty(req, 'session', {
      value: own,
      writable: true,
      enumerable: true,
      configurable: true,
    });
  };
  check();
  Object.defineProperty(req, 'params', {
    enumerable: true,
    configurable: true,
    get: () => params,
    set(next: Request['params']) {
      params = next;
      check();
    },
  });
}
