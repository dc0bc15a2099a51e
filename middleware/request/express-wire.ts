import type bodyParser from 'body-parser';
import type { Request, Response } from 'express';
import type { WireRequest } from '../../lib/gateways/format.js';
import { warnOnce } from '../../lib/warnings.js';
import { assertIntact, MAX_BODY_BYTES, NO_BODY, readBody, type Body } from '../../lib/wire/body.js';
import { decodeText } from '../../lib/wire/charset.js';
import { NO_FIELDS, type Fields } from '../../lib/wire/fields.js';
import { formFields } from '../../lib/wire/form.js';
import { readXml, wellFormedRoot, type XmlDocument, type XmlNode } from '../../lib/wire/xml.js';
import type { Verifier } from './guard.js';
import { startOfLargeBody } from './large-body.js';
import { peekBody } from './peek-body.js';

const WIRE = Symbol('express-ussd wire');
const NO_BYTES = Buffer.alloc(0);

const PARSER_OPTIONS = { type: () => true, limit: MAX_BODY_BYTES };

let rawParser: typeof bodyParser.raw | undefined;
let plainParser: ReturnType<typeof bodyParser.raw> | undefined;

/** A request as formats see it. All mounted gateways share it, so the body is read once. */
export class ExpressWire implements WireRequest {
  readonly #req: Request;
  readonly #body: Body;
  /** The body as it was sent, where that is known. */
  readonly #bytes: Buffer | undefined;
  readonly #peeked: boolean;
  #query: Fields | undefined;
  #xml: XmlDocument | undefined;
  #largeStart: Promise<Body> | undefined;

  private constructor(req: Request, body: Body, bytes?: Buffer, peeked = false) {
    this.#req = req;
    this.#body = body;
    this.#bytes = bytes;
    this.#peeked = peeked;
  }

  static of(req: Request, res: Response, done: (wire: ExpressWire) => void): void {
    const known = (req as { [WIRE]?: ExpressWire })[WIRE];
    if (known) return done(known);
    const { 'content-type': type, 'content-length': declared, 'transfer-encoding': chunked } = req.headers;
    const length = declared === undefined ? undefined : Number(declared);
    if (!(length || chunked)) return done(new ExpressWire(req, NO_BODY, NO_BYTES));
    if ((length ?? 0) > MAX_BODY_BYTES) return done(new ExpressWire(req, NO_BODY));

    const compressed = (req.headers['content-encoding'] ?? 'identity') !== 'identity';
    if (req.readableDidRead || req.readableEnded) {
      const bytes = Buffer.isBuffer(req.body) && !compressed ? req.body : undefined;
      return done(new ExpressWire(req, readBody(req.body, type, compressed ? undefined : length), bytes));
    }
    const othersRead = req.readableFlowing !== null || req.readableEncoding !== null;
    if (compressed || othersRead || type?.startsWith('multipart/'))
      return done(new ExpressWire(req, NO_BODY));
    void peekBody(req, res, length, MAX_BODY_BYTES, (bytes) =>
      done(new ExpressWire(req, readBody(bytes, type, length), bytes, bytes !== undefined)),
    );
  }

  /** So that later gateways do not read the body again. */
  cacheOnRequest(): void {
    (this.#req as { [WIRE]?: ExpressWire })[WIRE] ??= this;
  }

  get method(): string {
    return this.#req.method;
  }

  get origin(): string {
    const req = this.#req;
    // Express 4 has no accessor for a trusted host with its port.
    const trusts = req.app.get('trust proxy fn') as (address: string | undefined, hop: number) => boolean;
    const forwarded = trusts(req.socket.remoteAddress, 0) ? this.header('x-forwarded-host') : undefined;
    return `${req.protocol}://${forwarded?.split(',')[0]?.trim() || req.headers.host || 'localhost'}`;
  }

  get path(): string {
    return this.#req.originalUrl.replace(/^https?:\/\/[^/?]*|\?.*/gi, '') || '/';
  }

  /** From the URL itself: Express's parser stops at the raw `#` of a dial string. */
  get query(): Fields {
    if (this.#query) return this.#query;
    const url = this.#req.originalUrl;
    if (!url.includes('?')) return NO_FIELDS;
    const text = url.slice(url.indexOf('?') + 1);
    // Node gives a URL's unescaped bytes as Latin-1.
    return (this.#query = formFields(
      /[\x80-\xff]/.test(text) ? decodeText(Buffer.from(text, 'latin1')) : text,
    ));
  }

  get body(): Fields {
    return this.#body.fields;
  }

  get text(): string {
    return this.#body.text;
  }

  get xmlOutline(): XmlNode | undefined {
    return (this.#xml ??= readXml(this.text)).root;
  }

  get xml(): XmlNode {
    return wellFormedRoot((this.#xml ??= readXml(this.text)));
  }

  header(name: string): string | undefined {
    return this.#req.headers[name.toLowerCase()]?.toString();
  }

  /** Throws or warns where an earlier parser has changed a gateway's body. */
  checkBody(): void {
    assertIntact(this.#body);
    if (!this.#body.rebuilt) return;
    warnOnce(
      'USSD_BODY_READ_AS_FORM',
      "express.urlencoded() read a gateway's JSON or XML as a form, which turns each '+' into a space. " +
        'Mount the gateway before that parser.',
    );
  }

  /** For a request that passes on: warns, in the background, if only its size kept it from being this gateway's. */
  warnIfTooLarge(format: { name: string; recognise(wire: WireRequest): boolean }): void {
    if (this.#body !== NO_BODY || this.#bytes) return;
    const warn = (start: Body): void => {
      if (!format.recognise(new ExpressWire(this.#req, start))) return;
      warnOnce(
        'USSD_BODY_TOO_LARGE',
        `A request looks like a call of ${format.name}, but its body is over ${MAX_BODY_BYTES / 1024} KiB, so it ` +
          'was passed on, not handled. Find out what makes it so large, such as a proxy that adds to it.',
      );
    };
    // The body may be anyone's, so what cannot be read is no error.
    (this.#largeStart ??= startOfLargeBody(this.#req))?.then(warn).catch(() => undefined);
  }

  /** Consumes the body with body-parser, so that later parsers skip the request. Then runs `verify`. */
  takeBody(res: Response, verify: Verifier | undefined, done: (error?: unknown) => void): void {
    const req = this.#req;
    let verifying: Promise<void> | undefined;
    const finish = (): void => {
      // body-parser calls no hook where there is no body, or one that has been read.
      verifying ??= verify?.(req, res, this.#bytes);
      if (verifying) verifying.then(done, done);
      else done();
    };
    if (!this.#peeked) return finish();

    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
    rawParser ??= require('body-parser/raw') as typeof bodyParser.raw;
    // The hook never throws: body-parser would put the body on the error, and it cannot wait for a promise.
    const hook = (_req: unknown, _res: unknown, bytes: Buffer): void => {
      verifying = verify?.(req, res, bytes);
    };
    const parser = verify
      ? rawParser({ ...PARSER_OPTIONS, verify: hook })
      : (plainParser ??= rawParser(PARSER_OPTIONS));
    parser(req, res, (error?: unknown) => {
      if (error) return done(error);
      const { entries } = this.body;
      req.body = entries.length > 0 ? Object.fromEntries(entries) : this.text;
      // Express 4's parsers look for this mark, and Express 5's for the stream's end.
      (req as { _body?: boolean })._body = true;
      finish();
    });
  }
}
