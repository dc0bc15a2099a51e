// A body over the limit is never a hop. Its start is read only to warn that a gateway's call was passed over.
import type { Request } from 'express';
import type * as Jsonc from 'jsonc-parser';
import { isObject } from '../../lib/options.js';
import { MAX_BODY_BYTES, readBody, type Body } from '../../lib/wire/body.js';
import { Fields } from '../../lib/wire/fields.js';

function bodyOf(parsed: unknown): Body {
  return { text: '', fields: new Fields(isObject(parsed) ? Object.entries(parsed) : []) };
}

function readStart(bytes: Buffer, contentType: string | undefined): Body {
  const body = readBody(bytes.subarray(0, MAX_BODY_BYTES), contentType, undefined);
  if (!body.text.startsWith('{')) return body;
  // Unlike JSON.parse, it gives the values that come before the cut.
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  return bodyOf((require('jsonc-parser') as typeof Jsonc).parse(body.text));
}

/**
 * Copies the first bytes while the app reads the body, or Node discards it. It stays pending if the body is small.
 * A 'data' listener would not do: it makes the stream flow before the app is ready.
 */
function overhear(req: Request): Promise<Buffer> {
  const isDeclaredLarge = Number(req.headers['content-length']) > MAX_BODY_BYTES;
  const emit = req.emit.bind(req);
  const start = Buffer.allocUnsafe(MAX_BODY_BYTES + 1);
  let size = 0;
  return new Promise((resolve) => {
    req.emit = (event: string | symbol, ...args: unknown[]): boolean => {
      const [chunk] = args;
      if (event === 'data' && size < start.length) {
        const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
        if (Buffer.isBuffer(bytes)) size += bytes.copy(start, size);
      }
      const isOver = event === 'end' || event === 'close';
      if (size === start.length || (isOver && isDeclaredLarge)) resolve(start.subarray(0, size));
      return emit(event, ...args);
    };
  });
}

/** For a request whose body was not read. It resolves only if that body is too large, and changes nothing in it. */
export function startOfLargeBody(req: Request): Promise<Body> | undefined {
  const { 'content-type': type, 'content-encoding': encoding = 'identity' } = req.headers;
  if (type?.startsWith('multipart/')) return undefined;
  const parsed: unknown = req.readableEnded ? req.body : undefined;
  if (Buffer.isBuffer(parsed)) return Promise.resolve(parsed).then((bytes) => readStart(bytes, type));
  if (typeof parsed === 'string')
    return Promise.resolve(Buffer.from(parsed.slice(0, MAX_BODY_BYTES))).then((bytes) =>
      readStart(bytes, undefined),
    );
  if (isObject(parsed)) return Promise.resolve(parsed).then(bodyOf);
  if (req.readableEnded || encoding !== 'identity') return undefined;
  return overhear(req).then((bytes) => readStart(bytes, type));
}
