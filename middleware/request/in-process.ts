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
  path?: string;
  /** Headers for the request, such as those that the app's own authentication asks for. */
  headers?: Record<string, string>;
}

export const REQUEST_RULES: Rules<RequestOptions> = { path: aPath, headers: headerValues };

/** Stands where a request's socket would. Nobody reads the response's bytes. */
class Sink extends Duplex {
  readonly remoteAddress: string;

  constructor(remoteAddress: string) {
    super();
    this.remoteAddress = remoteAddress;
  }

  override _read(): void {
    // There is never anything to read.
  }

  /** Not `_write`: closed inside its own write's callback, a stream makes an Error only to drop it. */
  override write(...args: unknown[]): boolean {
    const done = args.at(-1);
    if (typeof done === 'function') void Promise.resolve().then(done as () => void);
    return true;
  }

  /** `req.setTimeout()` and `res.setTimeout()` call this. */
  setTimeout(): this {
    return this;
  }
}

/** No closure: V8 keeps a writable stream until a full garbage collection, and would keep the request with it. */
function detachResponse(this: Socket & { _httpMessage?: ServerResponse }): void {
  this._httpMessage?.detachSocket(this);
}

/** A real request and response for a POST without a body, with no connection behind them. */
export function inProcessRequest(
  { path = '/', headers = {} }: RequestOptions,
  remoteAddress: string,
): [Request, Response] {
  const socket = new Sink(remoteAddress) as unknown as Socket;
  const req = new IncomingMessage(socket);
  req.method = 'POST';
  req.url = path;
  req.httpVersion = '1.1';
  req.httpVersionMajor = req.httpVersionMinor = 1;
  const lowerCased: Record<string, string> = { host: 'localhost' };
  for (const [name, value] of Object.entries(headers)) lowerCased[name.toLowerCase()] = value;
  req.headers = lowerCased;
  req.rawHeaders = Object.entries(lowerCased).flat();
  req.complete = true;
  req.push(null);
  toDictionaryMode(req, 'method');

  const res = new ServerResponse(req);
  res.assignSocket(socket);
  // Closing the socket makes the response emit 'close', as it does on a server.
  res.on('finish', () => socket.on('close', detachResponse).destroy());
  return [req as Request, res as Response];
}
