import type { Request, Response } from 'express';
import type { WireRequest } from '../../../lib/gateways/format.js';
import { changed } from '../../../lib/gateways/probe.js';
import { MAX_BODY_BYTES } from '../../../lib/wire/body.js';
import { multipartFields } from '../../../lib/wire/multipart.js';
import { ExpressWire } from '../express-wire.js';
import { peekBody } from '../peek-body.js';

/** Reads a request as a gateway does, and a small form-data body too. The body stays readable. */
export function readRequest(
  req: Request,
  res: Response,
  done: (wire: WireRequest, isFormData: boolean) => void,
): void {
  ExpressWire.of(req, res, (wire) => {
    const { 'content-type': type = '', 'content-length': declared } = req.headers;
    const length = declared === undefined ? undefined : Number(declared);
    if (!/^multipart\/form-data/i.test(type) || (length ?? 0) > MAX_BODY_BYTES) return done(wire, false);

    const read = (bytes: unknown): void => {
      const isText = Buffer.isBuffer(bytes) || typeof bytes === 'string';
      const body = isText && bytes.length <= MAX_BODY_BYTES && multipartFields(bytes.toString(), type);
      if (body) done(changed(wire, { body }), true);
      else done(wire, false);
    };
    const othersRead = req.readableEnded || req.readableFlowing !== null || req.readableEncoding !== null;
    if (othersRead) read(req.body);
    else void peekBody(req, res, length, MAX_BODY_BYTES, read);
  });
}
