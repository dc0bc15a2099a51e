import type { Request, RequestHandler, Response } from 'express';
import { matchCode, wholeDialString } from '../../lib/dial-string.js';
import { toError, UssdError } from '../../lib/errors.js';
import type { GatewayFormat, WireReply } from '../../lib/gateways/format.js';
import type { Hop } from '../../lib/hop/hop.js';
import { withoutFiller } from '../../lib/plain-answer.js';
import type { Screen } from '../../lib/screen/display.js';
import { atMost } from '../../lib/timers.js';
import { toDictionaryMode } from '../hop/dictionary-mode.js';
import { RunningHop, runningHop } from '../hop/running-hop.js';
import type { Settings } from '../hop/settings.js';
import type { GatewayOptions } from '../types.js';
import { callOnEvent } from './events.js';
import { ExpressWire } from './express-wire.js';
import { guardFor, verifierFor } from './guard.js';
import { debug, logPassedOn } from './passed-on.js';

function write(res: Response, { contentType, body, headers }: WireReply): void {
  res.statusCode = 200;
  res.setHeader('Content-Type', contentType);
  res.setHeader('Cache-Control', 'no-store');
  if (headers) for (const [name, value] of Object.entries(headers)) res.setHeader(name, value);
  // Not res.send(), which answers a conditional GET with 304.
  res.end(body);
}

function parse<Raw, Extras extends object>(
  format: GatewayFormat<Raw, Extras>,
  wire: ExpressWire,
): Hop<Raw> | WireReply {
  try {
    wire.checkBody();
    return format.parse(wire);
  } catch (thrown) {
    if (thrown instanceof UssdError && thrown.code !== 'USSD_BAD_REQUEST') throw thrown;
    const message = `Malformed ${format.name} request: ${toError(thrown).message}`;
    throw new UssdError('USSD_BAD_REQUEST', message, thrown instanceof UssdError ? {} : { cause: thrown });
  }
}

/**
 * An answer to an expired dialogue looks like a first hop, and may be a PIN. So `ifFirst` counts as `dialled` only if
 * it starts with one of the service's codes.
 */
function checkDialled<Raw>(hop: Hop<Raw>, codes: readonly string[]): Hop<Raw> {
  if (hop.ifFirst === undefined || codes.length === 0) return hop;
  const dialled = wholeDialString(hop.ifFirst);
  if (!matchCode(dialled, codes)) return { ...hop, ifFirst: undefined };
  // An input that is a whole dial string of this service is a new dial.
  return hop.input === dialled ? { ...hop, type: 'begin', dialled } : { ...hop, dialled };
}

function asTyped<Raw>(hop: Hop<Raw>): Hop<Raw> {
  return hop.input?.endsWith('\r') ? { ...hop, input: withoutFiller(hop.input) } : hop;
}

/** Recognises a request, checks the caller, takes and verifies the body, parses it, and starts the hop. */
export function pipeline<Raw, Extras extends object>(
  format: GatewayFormat<Raw, Extras>,
  options: GatewayOptions,
  settings: Settings,
): RequestHandler {
  const guard = guardFor(format.name, options);
  const verify = verifierFor(format.name, options);
  const serviceCodes = [options.serviceCode ?? []].flat();
  const { send } = format;

  function start(req: Request, res: Response, hop: Hop<Raw>, wire: ExpressWire): RunningHop {
    const receipt = send && format.receipt?.(hop);
    const running = new RunningHop(req, res, settings, hop, {
      answer: (screen, read) => write(res, format.render(screen as Screen<Extras>, read as Hop<Raw>, wire)),
      send: send && ((screen) => send(screen as Screen<Extras>, hop)),
      receipt: receipt && (() => write(res, receipt)),
    });
    if (hop.event) running.work.waitFor(callOnEvent(format.name, hop.event, req, options));
    return running;
  }

  /** Waits for `onEvent`, up to the deadline, because a serverless host may freeze after the response. */
  function acknowledge(req: Request, res: Response, reply: WireReply): void {
    if (!reply.event || !options.onEvent) return write(res, reply);
    settings.work.start();
    const handling = callOnEvent(format.name, reply.event, req, options).finally(() =>
      settings.work.finish(),
    );
    void atMost(options.deadlineMs ?? format.deadlineMs, handling).then(() => {
      if (!res.headersSent) write(res, reply);
    });
  }

  return function ussdGateway(req, res, next) {
    if (!format.methods.includes(req.method as 'GET') || runningHop(req)) {
      if (debug.enabled) logPassedOn(format, req);
      return next();
    }
    ExpressWire.of(req, res, (wire) => {
      let claimed: boolean;
      try {
        claimed =
          format.recognise(wire) || (options.onEvent !== undefined && format.recogniseEvent?.(wire) === true);
        if (claimed) guard(req, wire);
      } catch (error) {
        return next(error);
      }
      if (!claimed) {
        if (debug.enabled) logPassedOn(format, req, wire);
        wire.cacheOnRequest();
        wire.warnIfTooLarge(format);
        return next();
      }
      toDictionaryMode(req, 'method');
      wire.takeBody(res, verify, (refusal) => {
        if (refusal) return next(refusal);
        let hop: Hop<Raw> | WireReply;
        try {
          hop = parse(format, wire);
        } catch (error) {
          return next(error);
        }
        if ('type' in hop) start(req, res, checkDialled(asTyped(hop), serviceCodes), wire).admit(next);
        else acknowledge(req, res, hop);
      });
    });
  };
}
