import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { sharedTurn } from '../../lib/timers.js';

/** A gateway sends its body at once. A slower one is someone else's stream, which must not be held up. */
const PATIENCE_MS = 3000;

function readAndPutBack(
  req: IncomingMessage,
  res: ServerResponse,
  length: number | undefined,
  maxBytes: number,
  done: (body: Buffer | undefined) => void,
): void {
  const chunks: Buffer[] = [];
  let size = 0;
  let stopWaiting: (() => void) | undefined = undefined;

  function handBack(whole: boolean): void {
    stopWaiting?.();
    const body = Buffer.concat(chunks);
    if (size > 0) req.unshift(body);
    // Node discards an unread body after the response, but not one that was partly read.
    if (!whole) res.once('finish', () => req.resume());
    done(whole ? body : undefined);
  }

  function read(): boolean {
    // Reading an empty stream that has ended would emit its 'end' too early.
    while (req.readableLength > 0 && size <= maxBytes) {
      const chunk = req.read() as Buffer;
      chunks.push(chunk);
      size += chunk.length;
    }
    if (size <= maxBytes && size !== length && !req.complete) return false;
    handBack(size <= maxBytes);
    return true;
  }

  // A serverless adapter's request gives its body only when it is asked.
  if (length && req.readableLength === 0) req.read(0);
  if (req.destroyed || read()) return;
  const timer = setTimeout(() => {
    if (!req.destroyed) handBack(false);
  }, PATIENCE_MS).unref();
  // The socket's events do not carry the app's AsyncLocalStorage context.
  const listener = AsyncResource.bind(read);
  req.on('readable', listener);
  stopWaiting = () => {
    clearTimeout(timer);
    req.off('readable', listener);
  };
}

/**
 * Gives a small body, and leaves it in the stream for later middleware.
 * Gives undefined for one that is too large or too slow.
 */
export function peekBody(
  req: IncomingMessage,
  res: ServerResponse,
  length: number | undefined,
  maxBytes: number,
  done: (body: Buffer | undefined) => void,
): void {
  void sharedTurn().then(() => {
    // A body that came with its headers is by now the stream's one chunk, and need not be read to be seen.
    // Node does not promise this view of its buffer, so anything else is read.
    const chunk = (req as { readableBuffer?: unknown[] }).readableBuffer?.[0];
    if (Buffer.isBuffer(chunk) && chunk.length === length && !req.destroyed) done(chunk);
    else readAndPutBack(req, res, length, maxBytes, done);
  });
}
