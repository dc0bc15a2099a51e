import { readFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { anHttpUrl, aText, checkOptions, isListOf, rule, type Rules } from '../../lib/options.js';
import { GATEWAYS, HANDSET_RULES } from '../handset.js';
import { TcpCentre } from '../link/tcp-centre.js';
import { aPort, closeServer, listenOnLoopback, LOOPBACK } from '../loopback.js';
import { Actions, type Reach } from './actions.js';

export interface WebPhoneOptions extends Reach {
  /** Default: a free one. */
  port?: number | undefined;
}

export interface WebPhone {
  /** The page to open. */
  readonly url: string;
  close(): Promise<void>;
}

const { gateway, platform, headers, timeoutMs } = HANDSET_RULES;
const RULES: Rules<WebPhoneOptions> = {
  port: aPort,
  code: aText,
  gateways: rule(
    `a list of one or more of ${Object.keys(GATEWAYS).join(', ')}`,
    (value) => Array.isArray(value) && value.length > 0 && isListOf(value, (name) => !gateway(name)),
  ),
  viewerUrl: anHttpUrl,
  centre: rule('what cuapCentre() or smppCentre() resolves to, or a list of them', (value) =>
    [value].flat().every((centre) => centre instanceof TcpCentre),
  ),
  ...{ gateway, platform, headers, timeoutMs },
};

const FILES = new Map<string | undefined, [file: string, type: string]>([
  ['/', ['index.html', 'text/html']],
  ['/phone.css', ['phone.css', 'text/css']],
  ['/keypad.js', ['keypad.js', 'text/javascript']],
  ['/phone.js', ['phone.js', 'text/javascript']],
]);

const MAX_REQUEST_BYTES = 4096;

function answer(res: ServerResponse, status: number, type: string, body: string | Buffer): void {
  res.writeHead(status, {
    'Content-Type': `${type}; charset=utf-8`,
    'Content-Security-Policy': "default-src 'self'; img-src data:; frame-ancestors 'none'",
    'X-Content-Type-Options': 'nosniff',
    'Cache-Control': 'no-store',
  });
  res.end(body);
}

/** Another site could reach loopback through the browser: by a form, or by pointing its own name here. */
function isOwnPage({ headers: { host = '', origin } }: IncomingMessage): boolean {
  return (
    /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host) && (origin === undefined || origin === `http://${host}`)
  );
}

async function serve(actions: Actions, req: IncomingMessage, res: ServerResponse): Promise<void> {
  if (!isOwnPage(req))
    return answer(res, 403, 'text/plain', `Open the web phone at ${LOOPBACK} or localhost.`);
  const path = req.url?.split('?')[0];
  const [file, type] = (req.method === 'GET' && FILES.get(path)) || [];
  if (file && type) return answer(res, 200, type, await readFile(join(__dirname, 'page', file)));
  if (req.method === 'GET' && path === '/setup')
    return answer(res, 200, 'application/json', JSON.stringify(actions.setup()));
  if (req.method !== 'POST' || path !== '/action') return answer(res, 404, 'text/plain', 'Not found');
  if (
    req.headers['content-type'] !== 'application/json' ||
    !(Number(req.headers['content-length']) <= MAX_REQUEST_BYTES)
  ) {
    return answer(res, 400, 'text/plain', `An action is JSON of at most ${MAX_REQUEST_BYTES} bytes.`);
  }
  const request = await json(req).catch(() => undefined);
  answer(res, 200, 'application/json', JSON.stringify(await actions.perform(request)));
}

/**
 * Serves a phone for the browser on loopback, which dials the application at `url` and nothing else.
 * @example console.log((await webPhone('http://127.0.0.1:3000/ussd')).url);
 */
export async function webPhone(url: string, options: WebPhoneOptions = {}): Promise<WebPhone> {
  if (anHttpUrl(url)) throw new TypeError("webPhone() takes the application's http(s) URL first");
  checkOptions('webPhone', options, RULES);
  const actions = new Actions(url, options);
  const server = createServer((req, res) => {
    serve(actions, req, res).catch((error: unknown) => answer(res, 500, 'text/plain', String(error)));
  });
  const port = await listenOnLoopback(server, options.port);
  return { url: `http://${LOOPBACK}:${port}/`, close: () => closeServer(server) };
}
