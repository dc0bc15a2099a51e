import http from 'node:http';
import https from 'node:https';
import { clearRealTimeout, setRealTimeout } from './timers.js';

export interface HttpCall {
  method: string;
  headers?: Record<string, string>;
  body?: string;
  /** For the whole call, answer included. */
  timeoutMs: number;
}

export interface HttpAnswer {
  status: number;
  contentType: string | undefined;
  headers: http.IncomingHttpHeaders;
  body: string;
}

const MAX_ANSWER_BYTES = 256 * 1024;

// Idle sockets close before a server's usual five seconds, so that a call seldom meets a dying one.
const KEEP_ALIVE = { keepAlive: true, timeout: 4000 };
const agents = { http: new http.Agent(KEEP_ALIVE), https: new https.Agent(KEEP_ALIVE) };

/** Whether a call failed before any of it could have reached the server. */
export function neverConnected(error: unknown): boolean {
  const { code = '' } = error as NodeJS.ErrnoException;
  return ['ECONNREFUSED', 'ENOTFOUND', 'EAI_AGAIN'].includes(code);
}

/** One call over keep-alive. Unlike fetch, it can send a GET with a body. It follows no redirect. */
export function callHttp(url: string, { method, headers, body, timeoutMs }: HttpCall): Promise<HttpAnswer> {
  return new Promise((resolve, reject) => {
    const secure = /^https:/i.test(url);
    const length = body === undefined ? {} : { 'content-length': Buffer.byteLength(body) };
    const options = {
      method,
      headers: { ...headers, ...length },
      agent: secure ? agents.https : agents.http,
    };
    const request = (secure ? https : http).request(url, options, (response) => {
      const chunks: Buffer[] = [];
      let size = 0;
      response.on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size > MAX_ANSWER_BYTES)
          request.destroy(new Error(`the answer is over ${MAX_ANSWER_BYTES} bytes`));
        else chunks.push(chunk);
      });
      response.on('error', reject).on('end', () => {
        const { statusCode: status = 0, headers } = response;
        resolve({
          status,
          contentType: headers['content-type'],
          headers,
          body: Buffer.concat(chunks).toString(),
        });
      });
    });
    const timer = setRealTimeout(() => {
      request.destroy(Object.assign(new Error(`no answer within ${timeoutMs} ms`), { code: 'ETIMEDOUT' }));
    }, timeoutMs);
    request.on('error', reject).on('close', () => clearRealTimeout(timer));
    request.end(body);
  });
}
