import { Router, type Request, type RequestHandler, type Response } from 'express';
import { toError } from '../../lib/errors.js';
import { checkOptions, isObject, rule, type Rules } from '../../lib/options.js';
import type { JournalReader } from '../types.js';
import { chartPage } from './chart-page.js';
import { dialoguePage, transcriptFile } from './dialogue-page.js';
import { Clock, isTimeZone } from './format.js';
import { guarded } from './guard.js';
import { layout, problemPage, type Page } from './layout.js';
import { listPage } from './list-page.js';
import { STYLE } from './style.js';
import { BadAddress, Visit } from './visit.js';

export interface ViewerOptions {
  /** Middleware that calls `next()` only for staff, such as your app's log-in. All of a list must pass. */
  guard: RequestHandler | readonly RequestHandler[];
  /** The zone of the times that are shown, such as `'Africa/Nairobi'`. Default: the server's. */
  timeZone?: string | undefined;
}

// A function of four parameters is an error handler.
const isMiddleware = (value: unknown): boolean => typeof value === 'function' && value.length < 4;

const RULES: Rules<ViewerOptions> = {
  guard: rule('middleware (req, res, next), or a list of it that is not empty', (value) => {
    const guards = [value].flat();
    return guards.length > 0 && guards.every(isMiddleware);
  }),
  timeZone: rule("the name of a time zone, such as 'Africa/Nairobi'", isTimeZone),
};

const PAGES = new Map<string, (reader: JournalReader, visit: Visit) => Promise<Page | string>>([
  ['', listPage],
  ['/dialogue', dialoguePage],
  ['/transcript', transcriptFile],
  ['/screens', chartPage],
]);

const POLICY =
  "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'self'";

function send(res: Response, status: number, type: string, body: string): void {
  if (!res.hasHeader('Content-Security-Policy')) res.setHeader('Content-Security-Policy', POLICY);
  res.status(status).type(type).set('X-Content-Type-Options', 'nosniff');
  res.end(body);
}

/** A page, or the text of a file to save. */
async function pageFor(reader: JournalReader, visit: Visit, path: string): Promise<Page | string> {
  const draw = PAGES.get(path.replace(/\/$/, ''));
  if (!draw) return problemPage(visit, 404, 'There is no such page', 'Check the address.');
  try {
    return await draw(reader, visit);
  } catch (error) {
    if (error instanceof BadAddress)
      return problemPage(visit, 400, 'This address is not right', error.message);
    // A driver's message can name hosts and users, so it goes to the log only.
    console.error(`express-ussd (journal) The viewer could not read the journal: ${toError(error).message}`);
    const advice = "Its database may be down. Try again in a moment. The server's log has the reason.";
    return problemPage(visit, 503, 'The journal could not be read', advice);
  }
}

/** The pages of a journal, for a support desk. They only read, and only after `guard` has passed. */
export function viewer(reader: JournalReader, options: ViewerOptions): Router {
  const given: unknown = options;
  if (!isObject(given) || given.guard === undefined) {
    throw new TypeError(
      'viewer(): option "guard" is required, since the pages show callers\' numbers and screens. ' +
        'Give it the middleware of your staff log-in: viewer({ guard: requireStaff })',
    );
  }
  checkOptions('viewer', options, RULES);
  const clock = new Clock(options.timeZone);

  async function serve(req: Request, res: Response): Promise<void> {
    if (req.method !== 'GET' && req.method !== 'HEAD')
      return send(res.set('Allow', 'GET, HEAD'), 405, 'text', 'The viewer only reads. Use GET.');
    if (req.path === '/viewer.css') return send(res, 200, 'css', STYLE);
    const visit = new Visit(req, clock);
    const page = await pageFor(reader, visit, req.path);
    if (typeof page === 'string') return send(res.attachment('dialogue.txt'), 200, 'text', page);
    send(res, page.status ?? 200, 'html', layout(visit, page).toString());
  }

  // A guard may need the parameters of the mount path.
  return Router({ mergeParams: true }).use(guarded([options.guard].flat()), (req, res, next) => {
    serve(req, res).catch(next);
  });
}
