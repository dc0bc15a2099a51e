// The lines of DEBUG=express-ussd:gateway. They quote nothing of a request but its method.
import createDebug from 'debug';
import type { Request } from 'express';
import type { WireRequest } from '../../lib/gateways/format.js';
import { quoted, reportFields, type Recogniser } from '../../lib/gateways/probe.js';
import { MAX_BODY_BYTES } from '../../lib/wire/body.js';

export const debug = createDebug('express-ussd:gateway');

function whyNotRecognised(format: Recogniser, req: Request, wire: WireRequest): string {
  const { present, missing } = reportFields(format, wire);
  if (present.length > 0) {
    const lacks = missing.length > 0 ? `lacks ${quoted(missing, ' or ')}` : 'that is not enough';
    return `it has ${quoted(present, ', ')}, but ${lacks}`;
  }
  if (wire.text === '' && wire.body.entries.length === 0) {
    const { 'content-type': type, 'content-length': length, 'content-encoding': coding } = req.headers;
    if (type?.startsWith('multipart/')) return 'the body is multipart, which no gateway reads';
    if (Number(length) > MAX_BODY_BYTES) return `the body is over ${MAX_BODY_BYTES / 1024} KiB`;
    if (coding && coding !== 'identity') return 'the body is compressed';
  }
  return "it does not have this gateway's fields";
}

/** Call it only if `debug.enabled`. Without `wire`, the gateway did not look at the request's fields. */
export function logPassedOn(format: Recogniser, req: Request, wire?: WireRequest): void {
  let reason = 'an earlier gateway took it';
  if (wire) reason = whyNotRecognised(format, req, wire);
  else if (!format.methods.includes(req.method as 'GET'))
    reason = `it takes only ${format.methods.join(' and ')}`;
  debug('%s passed on a %s: %s', format.name, req.method, reason);
}
