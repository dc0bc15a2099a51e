import type { Request, Response } from 'express';

/** Set by AWS Lambda, Google Cloud Functions and Vercel. */
const VARIABLES = ['AWS_LAMBDA_FUNCTION_NAME', 'FUNCTION_TARGET', 'VERCEL'];

export function isFreezingHost(env: NodeJS.ProcessEnv): boolean {
  return VARIABLES.some((name) => env[name]);
}

/** A serverless adapter makes its own request, which has no connection to read from. */
export function isAdapted(req: Request): boolean {
  return Object.hasOwn(req, '_read');
}

/**
 * Keeps the response from ending, and so the process from being frozen, until the function that it returns is
 * called. To the app, the response is sent as soon as it has ended it.
 */
export function holdResponse(res: Response, onEnd: () => void): () => void {
  const end = res.end.bind(res) as (...args: unknown[]) => Response;
  let held: unknown[] | undefined;
  let released = false;
  res.end = ((...args: unknown[]) => {
    if (released) return end(...args);
    const [body] = args;
    if (!res.headersSent) {
      if (typeof body === 'string' && args.length === 1)
        res.setHeader('Content-Length', Buffer.byteLength(body));
      res.writeHead(res.statusCode);
    }
    held ??= args;
    onEnd();
    return res;
  }) as Response['end'];
  return () => {
    released = true;
    if (held) end(...held);
  };
}
