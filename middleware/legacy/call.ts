// Calls an old handler as if Africa's Talking had, and catches its reply before it reaches the wire.
import { ServerResponse } from 'node:http';
import type { Request, RequestHandler, Response } from 'express';
import { nullSocket } from '../request/in-process.js';
import type { LegacyBody } from './fields.js';

/** What an old handler did first: it replied, failed, or called `next()`. */
export type Result = { status: number; body: string } | { error: unknown } | 'next';

/** A real response of the same app, whose bytes go to `done` alone. */
function standIn(res: Response, done: (result: Result) => void): Response {
  const own = Object.setPrototypeOf(
    new ServerResponse(res.req),
    Object.getPrototypeOf(res) as object,
  ) as Response;
  const socket = nullSocket('');
  own.assignSocket(socket);
  own.on('finish', () => socket.destroy());
  const chunks: Buffer[] = [];
  const keeping = (method: 'write' | 'end') => {
    const original = own[method].bind(own) as (...args: unknown[]) => unknown;
    return (...args: unknown[]): unknown => {
      if (own.writableEnded) return own;
      const [chunk] = args;
      if (typeof chunk === 'string' || chunk instanceof Uint8Array) chunks.push(Buffer.from(chunk));
      const result = original(...args);
      if (method === 'end') done({ status: own.statusCode, body: Buffer.concat(chunks).toString() });
      return result;
    };
  };
  return Object.assign(own, {
    locals: res.locals,
    ussd: res.ussd,
    write: keeping('write'),
    end: keeping('end'),
  });
}

/**
 * `done` gets each thing that the handler does, since old code often replies and then throws. The promise settles
 * when the handler has returned.
 */
export async function callHandler(
  handler: RequestHandler,
  { req, res }: { req: Request; res: Response },
  body: LegacyBody,
  done: (result: Result) => void,
): Promise<void> {
  const before = { method: req.method, body: req.body as unknown, res: req.res };
  const prototype = Object.getPrototypeOf(req) as object;
  let isRestored = false;
  const finish = (result: Result): void => {
    // After its reply, the handler may still read the body. A whole app changes the request's prototype.
    if (!isRestored) Object.assign(req, before, result !== 'next' && { body });
    if (!isRestored && Object.getPrototypeOf(req) !== prototype) Object.setPrototypeOf(req, prototype);
    isRestored = true;
    done(result);
  };
  const own = standIn(res, finish);
  // `_body` tells Express 4's parsers that there is nothing left to read.
  Object.assign(req, { method: 'POST', body, _body: true, res: own });
  try {
    await handler(req, own, (error?: unknown) =>
      finish(!error || error === 'route' || error === 'router' ? 'next' : { error }),
    );
  } catch (error) {
    finish({ error });
  }
}
