import { createServer, type RequestListener } from 'node:http';
import { callHttp, neverConnected, type HttpAnswer, type HttpCall } from '../lib/http-call.js';
import { fault, HandsetError, type RawExchange } from './line.js';
import { closeServer, listenOnLoopback, LOOPBACK } from './loopback.js';
import type { Call } from './networks/network.js';

export interface Answered extends HttpAnswer {
  raw: RawExchange;
}

/** An app is served for the length of one call, so that no handle stays open. */
async function callApp(app: RequestListener, url: URL, call: HttpCall): Promise<HttpAnswer> {
  const server = createServer(app);
  const port = await listenOnLoopback(server);
  try {
    const headers = { host: url.host, ...call.headers };
    return await callHttp(`http://${LOOPBACK}:${port}${url.pathname}${url.search}`, { ...call, headers });
  } finally {
    await closeServer(server);
  }
}

function describe(firstLine: string, contentType: string | undefined, body: string | undefined): string {
  return `${firstLine}${contentType ? `\nContent-Type: ${contentType}` : ''}${body ? `\n\n${body}` : ''}`;
}

/** The application under test. No call goes anywhere else. */
export class Target {
  readonly url: string;
  readonly #app: RequestListener | undefined;
  readonly #headers: Record<string, string>;

  constructor(
    target: RequestListener | string,
    path: string | undefined,
    headers: Record<string, string> = {},
  ) {
    this.#app = typeof target === 'function' ? target : undefined;
    const url = new URL(path ?? '', typeof target === 'function' ? 'http://localhost' : target);
    url.hash = '';
    this.url = url.href;
    this.#headers = headers;
  }

  /** Resolves to a 200 answer; anything else is a fault. */
  async call(
    { method, url: href, contentType, body, replyHeaders = [] }: Call,
    timeoutMs: number,
  ): Promise<Answered> {
    const url = new URL(href);
    const { origin } = new URL(this.url);
    if (!this.#app && url.origin !== origin) {
      throw fault(
        `the callback leads to ${url.origin}, and the simulator calls only ${origin}; check publicUrl`,
      );
    }
    const request = describe(`${method} ${url.pathname}${url.search}`, contentType, body);
    const headers = {
      connection: 'close',
      ...(contentType && { 'content-type': contentType }),
      ...this.#headers,
    };
    const call = { method, headers, body, timeoutMs };

    let answer: HttpAnswer;
    try {
      answer = await (this.#app ? callApp(this.#app, url, call) : callHttp(href, call));
    } catch (error) {
      const raw = { request, response: '' };
      const { code, message } = error as NodeJS.ErrnoException;
      if (!neverConnected(error))
        throw fault(code === 'ETIMEDOUT' ? message : `the call failed (${message.trim()})`, raw);
      throw new HandsetError(
        'USSD_UNREACHABLE',
        `Nothing answers at ${origin} (${String(code)}). Is the server running?`,
        raw,
      );
    }
    const head = [`HTTP ${answer.status}`];
    for (const name of replyHeaders) {
      const value = answer.headers[name.toLowerCase()];
      if (value !== undefined) head.push(`${name}: ${String(value)}`);
    }
    const raw = { request, response: describe(head.join('\n'), answer.contentType, answer.body) };
    if (answer.status === 200) return { ...answer, raw };
    const hints: Partial<Record<number, string>> = {
      403: "; does the URL have the gateway's ?token=?",
      404: `; is this gateway mounted at ${url.pathname}?`,
    };
    throw fault(`the answer is HTTP ${answer.status}, not 200${hints[answer.status] ?? ''}`, raw);
  }
}
