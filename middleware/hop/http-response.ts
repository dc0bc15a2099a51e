import type { Request, Response } from 'express';

/** Set by AWS Lambda, Google Cloud Functions and Vercel. */
const SERVERLESS_VARIABLES = ['AWS_LAMBDA_FUNCTION_NAME', 'FUNCTION_TARGET', 'VERCEL'];
const WRITERS = [
  'setHeader',
  'setHeaders',
  'appendHeader',
  'removeHeader',
  'writeHead',
  'flushHeaders',
  'write',
];

/** Such a host freezes the process once a response has ended. */
export function isServerless(env: NodeJS.ProcessEnv): boolean {
  return SERVERLESS_VARIABLES.some((name) => env[name]);
}

/** A serverless adapter makes its own request, which has no connection to read from. */
export function isFromAdapter(req: Request): boolean {
  return Object.hasOwn(req, '_read');
}

/** A hop's HTTP response. It tells when the app has answered with plain HTTP in place of a screen. */
export class HttpResponse {
  readonly #res: Response;
  readonly #onEnd: () => void;
  /** Undefined unless the response is muted. Then: whether the app has ended it. */
  #endedWhileMuted: boolean | undefined;
  #finishDelayed: (() => void) | undefined;

  constructor(res: Response, onEnd: () => void) {
    this.#res = res;
    this.#onEnd = onEnd;
    // Not every host emits both. A caller that hangs up may repeat its request, so that does not end the hop.
    res.on('finish', onEnd).on('close', onEnd);
  }

  /** Undefined until the app has answered. */
  get status(): number | undefined {
    return (this.#endedWhileMuted ?? this.#res.headersSent) ? this.#res.statusCode : undefined;
  }

  /** The app does not know that a receipt has gone out in its place. What it writes from now on goes nowhere. */
  mute(): void {
    const res = this.#res;
    this.#endedWhileMuted = false;
    const end = (): Response => {
      this.#endedWhileMuted = true;
      this.#onEnd();
      return res;
    };
    Object.assign(res, { end }, ...WRITERS.map((name) => ({ [name]: () => res })));
    // Express's last handler would otherwise destroy the socket, which may carry another hop by then.
    // Loggers read the true value first.
    res.once('finish', () =>
      Object.defineProperty(res, 'headersSent', { configurable: true, get: () => this.#endedWhileMuted }),
    );
  }

  /** Keeps the response from ending, and so the process from being frozen. To the app, it is sent at once. */
  delayEnd(): void {
    const res = this.#res;
    const end = res.end.bind(res) as (...args: unknown[]) => Response;
    let delayed: unknown[] | undefined;
    res.end = ((...args: unknown[]) => {
      if (!this.#finishDelayed) return end(...args);
      const [body] = args;
      if (!res.headersSent) {
        if (typeof body === 'string' && args.length === 1)
          res.setHeader('Content-Length', Buffer.byteLength(body));
        res.writeHead(res.statusCode);
      }
      delayed ??= args;
      this.#onEnd();
      return res;
    }) as Response['end'];
    this.#finishDelayed = () => delayed && end(...delayed);
  }

  /** Ends what `delayEnd` has held back. */
  release(): void {
    const finish = this.#finishDelayed;
    this.#finishDelayed = undefined;
    finish?.();
  }
}
