import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { nextTurn } from '../../lib/timers.js';

/** A gateway sends its body at once. A slower one is someone else's stream, which must not be held up. */
const PATIENCE_MS = 3000;

/**
 * Reads a small body and puts it back, so that later middleware finds the stream untouched.
 * Gives undefined for one that is too large or too slow.
 */
export function peekBody(
  req: IncomingMessage,
  res: ServerResponse,
  length: number | undefined,
  maxBytes: number,
  done: (body: Buffer | undefined) => void,
): void {
  const chunks: Buffer[] = [];
  let size = 0;
  let timer: NodeJS.Timeout | undefined;
  let listener: (() => void) | undefined;

  function handBack(whole: boolean): void {
    clearTimeout(timer);
    if (listener) req.off('readable', listener);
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

  // By the next turn, a body that came with its headers is there.
  nextTurn(() => {
    // A serverless adapter's request gives its body only when it is asked.
    if (length && req.readableLength === 0) req.read(0);
    if (req.destroyed || read()) return;
    timer = setTimeout(() => {
      if (!req.destroyed) handBack(false);
    }, PATIENCE_MS).unref();
    // The socket's events do not carry the app's AsyncLocalStorage context.
    req.on('readable', (listener = AsyncResource.bind(read)));
  });
}
