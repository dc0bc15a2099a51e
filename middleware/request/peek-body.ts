import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { sharedTurn } from '../../lib/timers.js';

/** A gateway sends its body at once. A slower request is for another route, so we stop waiting for it. */
const BODY_TIMEOUT_MS = 3000;

/** Reads a small body, and puts it back for later middleware. Gives undefined if it is too large or too slow. */
export async function peekBody(
  req: IncomingMessage,
  res: ServerResponse,
  length: number | undefined,
  maxBytes: number,
  done: (body: Buffer | undefined) => void,
): Promise<void> {
  // By the next turn most bodies have arrived, and need no listener or timer.
  await sharedTurn();
  const chunks: Buffer[] = [];
  let size = 0;
  let stopWaiting: (() => void) | undefined = undefined;

  function putBack(whole: boolean): void {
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
    putBack(size <= maxBytes);
    return true;
  }

  // A serverless adapter's request gives its body only when it is asked.
  if (length && req.readableLength === 0) req.read(0);
  if (req.destroyed || read()) return;
  const timer = setTimeout(() => {
    if (!req.destroyed) putBack(false);
  }, BODY_TIMEOUT_MS).unref();
  // The socket's events do not carry the app's AsyncLocalStorage context.
  const listener = AsyncResource.bind(read);
  req.on('readable', listener);
  stopWaiting = () => {
    clearTimeout(timer);
    req.off('readable', listener);
  };
}
