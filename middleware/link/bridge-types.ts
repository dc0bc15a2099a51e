import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { UssdError } from '../../lib/errors.js';
import type { LinkState } from '../../lib/link/link.js';

export interface BridgeEvents {
  /** One hop, with `req.ussd` and `res.ussd` set. */
  request: [req: IncomingMessage, res: ServerResponse];
  /** The link is bound: at first, and after each reconnection. */
  bound: [];
  /** The link was lost, or an attempt failed. Without `retryInMs` the bridge has given up. */
  down: [error: UssdError, retryInMs: number | undefined];
  /** A PDU was unknown, unreadable or out of turn. The link stays up. */
  skipped: [error: Error];
}

/** A link to an operator's USSD centre. Without a listener, `down` and `skipped` write a line to stderr. */
export interface Bridge extends EventEmitter<BridgeEvents> {
  /** For a health check: only `'bound'` carries dialogues. */
  readonly state: LinkState;
  readonly openDialogues: number;
  /**
   * Resolves when bound; from then on, a lost link is bound again. It rejects if the first attempt fails,
   * or with `retry` only if the credentials are wrong.
   */
  connect(options?: { retry?: boolean | undefined }): Promise<void>;
  /** Turns new hops away, lets running ones finish, aborts the dialogues that remain, and unbinds. */
  close(): Promise<void>;
  /**
   * Begins a dialogue from the application's side, with `req.ussd.pushed` set to `data`. No receipt proves
   * that the screen was shown, so it resolves only when the handset responds to it.
   */
  push(msisdn: string, data?: unknown): Promise<void>;
}
