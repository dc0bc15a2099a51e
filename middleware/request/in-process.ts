import { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import type { Request, Response } from 'express';
import { aPath, headerValues, type Rules } from '../../lib/options.js';
import { toDictionaryMode } from '../hop/dictionary-mode.js';

/** An Express app, or any other request listener. */
export type App = (req: IncomingMessage, res: ServerResponse) => unknown;

/** How a hop that did not come over HTTP enters the app. */
export interface RequestOptions {
  /** The path that the app's USSD middleware is mounted on. Default: `'/'`. */
  path?: string | undefined;
  /** Headers for the request, such as those that the app's own authentication asks for. */
  headers?: Record<string, string> | undefined;
}

export const REQUEST_RULES: Rules<RequestOptions> = { path: aPath, headers: headerValues };

/** A socket with nothing to read, which discards what is written to it. */
export function nullSocket(remoteAddress: string): Socket {
  const stream = new Duplex({ read: () => undefined, write: (_chunk, _encoding, done) => done() });
  // `req.setTimeout()` and `res.setTimeout()` call the socket's method.
  return Object.assign(stream, { remoteAddress, setTimeout: () => stream }) as unknown as Socket;
}

/** A real request and response for a POST without a body, with no connection behind them. */
export function inProcessRequest(
  { path = '/', headers = {} }: RequestOptions,
  remoteAddress: string,
): [Request, Response] {
  const socket = nullSocket(remoteAddress);
  const req = new IncomingMessage(socket);
  req.method = 'POST';
  req.url = path;
  req.httpVersion = '1.1';
  req.httpVersionMajor = req.httpVersionMinor = 1;
  req.headers = { host: 'localhost' };
  for (const [name, value] of Object.entries(headers)) req.headers[name.toLowerCase()] = value;
  req.rawHeaders = Object.entries(req.headers).flat() as string[];
  req.complete = true;
  req.push(null);
  toDictionaryMode(req, 'method');

  const res = new ServerResponse(req);
  res.assignSocket(socket);
  // Closing the socket makes the response emit 'close', as it does on a server.
  res.on('finish', () => socket.on('close', () => res.detachSocket(socket)).destroy());
  return [req as Request, res as Response];
}
