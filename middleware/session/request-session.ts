import type { Request } from 'express';
import session from 'express-session';

type Data = Record<string, unknown>;
type Callback = (error?: unknown, data?: unknown) => void;

/** The session properties of a request, as express-session sets them. */
interface SessionSlots {
  session?: object | null;
  sessionID?: string;
  sessionStore?: unknown;
}

/** Not queueMicrotask, which fake timers hold back. */
function soon(callback: () => void): void {
  void Promise.resolve().then(() => callback());
}

/**
 * A real express-session `req.session` for one hop. This object is its store: `save()`, `reload()`,
 * `destroy()` and `regenerate()` act on the hop's copy, which is stored with the reply.
 */
export class RequestSession {
  readonly #req: SessionSlots;
  readonly #id: string;
  readonly #ttlMs: number;
  readonly #showsId: boolean;
  #kept: Data | undefined;

  /** Takes the site's own session off the request, so that its middleware neither saves nor waits for it. */
  constructor(req: Request, id: string, ttlMs: number) {
    this.#req = req;
    this.#id = id;
    this.#ttlMs = ttlMs;
    // A cookie middleware that ran earlier saves req.session and sets a cookie only if there is a sessionID.
    this.#showsId = this.#req.sessionStore === undefined;
    if ('session' in req) delete this.#req.session;
    if (!this.#showsId) this.#req.sessionID = undefined;
  }

  open(data: Data | undefined): void {
    this.#kept = data;
    this.#req.sessionStore = this;
    this.createSession(this.#req, data);
  }

  /** What the handlers left in `req.session`. */
  data(): Data | undefined {
    const current = this.#req.sessionStore === this ? this.#req.session : undefined;
    return current ? { ...current, cookie: undefined } : undefined;
  }

  createSession(req: SessionSlots, data: Data | undefined): void {
    req.sessionID = this.#id;
    const cookie = { originalMaxAge: this.#ttlMs };
    session.Store.prototype.createSession(req as Request, { ...data, cookie });
    if (!this.#showsId) req.sessionID = undefined;
  }

  get(_id: string, callback: Callback): void {
    soon(() => callback(null, this.#kept ?? {}));
  }

  set(_id: string, _session: unknown, callback: Callback): void {
    this.#kept = this.data();
    soon(callback);
  }

  destroy(_id: string, callback?: Callback): void {
    this.#kept = undefined;
    if (callback) soon(callback);
  }

  regenerate(_req: unknown, callback?: Callback): void {
    this.open(undefined);
    if (callback) soon(callback);
  }
}
