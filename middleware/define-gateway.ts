import { Router, type RequestHandler, type Response } from 'express';
import { toError, UssdError } from '../lib/errors.js';
import type { Hop } from '../lib/hop/hop.js';
import type { GatewayFormat, WireReply } from '../lib/gateways/format.js';
import { aCount, aFunction, aText, checkOptions, oneOf, rule, shape, type Rules } from '../lib/options.js';
import { RunningHop, runningHop } from './hop/running-hop.js';
import { ExpressWire } from './request/express-wire.js';
import { GUARD_RULES, guardFor } from './request/guard.js';
import { HOP_RULES, settingsFor, type Settings } from './hop/settings.js';
import type { GatewayOptions, GatewayRouter } from './types.js';

/** @internal */
export const GATEWAY_RULES: Rules<GatewayOptions> = { ...HOP_RULES, ...GUARD_RULES };

const FORMAT_RULES: Rules<GatewayFormat> = {
  name: aText,
  methods: rule(
    "a list of 'GET', 'POST' or both",
    (value) =>
      Array.isArray(value) && value.length > 0 && value.every((method) => !oneOf('GET', 'POST')(method)),
  ),
  deadlineMs: aCount,
  maxLength: HOP_RULES.maxLength,
  charset: HOP_RULES.charset,
  recognise: aFunction,
  parse: aFunction,
  render: aFunction,
  drawMenu: aFunction,
  send: aFunction,
};

function write(res: Response, { contentType, body }: WireReply): void {
  res.statusCode = 200;
  res.setHeader('Content-Type', contentType);
  res.setHeader('Cache-Control', 'no-store');
  // Not res.send(), which answers a conditional GET with 304.
  res.end(body);
}

function parse<Raw>(format: GatewayFormat<Raw>, wire: ExpressWire): Hop<Raw> | WireReply {
  try {
    wire.checkBody();
    return format.parse(wire);
  } catch (thrown) {
    if (thrown instanceof UssdError && thrown.code !== 'USSD_BAD_REQUEST') throw thrown;
    const message = `Malformed ${format.name} request: ${toError(thrown).message}`;
    throw new UssdError('USSD_BAD_REQUEST', message, thrown instanceof UssdError ? {} : { cause: thrown });
  }
}

function pipeline<Raw>(
  format: GatewayFormat<Raw>,
  options: GatewayOptions,
  settings: Settings,
): RequestHandler {
  const guard = guardFor(format.name, options);
  const { send } = format;

  return function ussdGateway(req, res, next) {
    if (!format.methods.includes(req.method as 'GET') || runningHop(req)) return next();
    ExpressWire.of(req, res, (wire) => {
      let parsed: Hop<Raw> | WireReply | undefined;
      try {
        if (format.recognise(wire)) {
          guard(req, wire);
          parsed = parse(format, wire);
        }
      } catch (error) {
        return next(error);
      }
      if (!parsed) return next();
      const hop = parsed;
      wire.takeBody(() => {
        if (!('type' in hop)) return write(res, hop);
        new RunningHop(req, res, settings, hop, {
          answer: (screen, read) => write(res, format.render(screen, read as Hop<Raw>, wire)),
          send: send && ((screen) => send(screen, hop)),
        });
        next();
      });
    });
  };
}

/** @internal The options are checked already. */
export function gatewayRouter<Raw>(
  format: GatewayFormat<Raw>,
  options: GatewayOptions,
  settings = settingsFor(format, options),
): GatewayRouter {
  const middleware = pipeline(format, options, settings);
  const router = Router().use(middleware) as Router & { handle: RequestHandler };
  const route = router.handle.bind(router);
  // Until handlers are added to it, a request need not pay for a walk through the router.
  router.handle = (req, res, next) => (router.stack.length === 1 ? middleware : route)(req, res, next);
  return Object.assign(router, { drain: () => settings.running.idle() });
}

/**
 * Makes a gateway factory, like `amber` or `channelMobile`, from a wire format.
 * @example
 * const acme = defineGateway({ name: 'acme', methods: ['POST'], deadlineMs: 4000, maxLength: 160, recognise, parse, render });
 * app.use('/ussd', acme({ token }));
 */
export function defineGateway<Raw>(format: GatewayFormat<Raw>): (options?: GatewayOptions) => GatewayRouter {
  const required = ['name', 'methods', 'deadlineMs', 'maxLength', 'recognise', 'parse', 'render'];
  const problem = shape(FORMAT_RULES, required)(format);
  if (problem) throw new TypeError(`defineGateway(): the format${problem[0] === '"' ? "'s" : ''} ${problem}`);
  return (options = {}) => {
    checkOptions(format.name, options, GATEWAY_RULES);
    return gatewayRouter(format, options);
  };
}
