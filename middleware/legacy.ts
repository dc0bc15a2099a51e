import type { RequestHandler } from 'express';
import { UssdError } from '../lib/errors.js';
import { identities } from './hop/identity.js';
import { runningHop } from './hop/running-hop.js';
import { handlerOf, isBuilderMenu, type BuilderMenu } from './legacy/builder-menu.js';
import { LegacyHop } from './legacy/run-legacy.js';

const nextIdentity = identities();

/**
 * Runs a handler, a router or a ussd-builder menu that was written for Africa's Talking, on every gateway. It reads
 * `req.body.text`, and answers with `CON` or `END`. Mount it after `ussdSession()`.
 * @example app.use('/ussd', africasTalking(), hubtel(), ussdSession({ client, secret }), ussdLegacy(handler));
 */
export function ussdLegacy(handler: RequestHandler | BuilderMenu): RequestHandler {
  const given: unknown = handler;
  const handle = isBuilderMenu(given) ? handlerOf(given) : (given as RequestHandler);
  if (typeof handle !== 'function')
    throw new TypeError('ussdLegacy() takes a handler, an express.Router() or a ussd-builder menu');
  const identity = nextIdentity();

  return function ussdLegacy(req, _res, next) {
    const running = runningHop(req);
    if (!running) return next();
    running.keepContext();
    const { session, hop, ussd } = running;
    if (!session)
      return running.fail(
        new UssdError('USSD_NO_SESSION', 'ussdLegacy() needs a session; mount ussdSession() before it'),
      );
    if (hop.transcript === undefined && !session.settings.secret) {
      const message = `On ${ussd.gateway}, ussdLegacy() stores the earlier answers encrypted; give ussdSession() a "secret"`;
      return running.fail(new UssdError('USSD_NO_SESSION', message));
    }
    const hopRun = new LegacyHop(running, session, identity, next).run(handle);
    running.work.followHandler(hopRun.catch((error: unknown) => running.fail(error)));
  };
}
