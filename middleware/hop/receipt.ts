import type { Response } from 'express';

const WRITERS = [
  'setHeader',
  'setHeaders',
  'appendHeader',
  'removeHeader',
  'writeHead',
  'flushHeaders',
  'write',
];

/** The app does not know that a receipt has gone out in its place. What it writes from now on goes nowhere. */
export function muteResponse(res: Response, onEnd: () => void): void {
  let ended = false;
  const end = (): Response => {
    ended = true;
    onEnd();
    return res;
  };
  Object.assign(res, { end }, ...WRITERS.map((name) => ({ [name]: () => res })));
  // Express's last handler would otherwise destroy the socket, which may carry another hop by then.
  // Loggers read the true value first.
  res.once('finish', () =>
    Object.defineProperty(res, 'headersSent', { configurable: true, get: () => ended }),
  );
}
