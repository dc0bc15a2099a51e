import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { LinkState } from '../lib/link/link.js';
import type { CuapSettings } from '../lib/cuap/settings.js';
import type { UssdError } from '../lib/errors.js';
import type { RequestOptions } from './request/in-process.js';
import type { HopOptions, UssdRequest } from './types.js';

export interface CuapOptions extends CuapSettings, RequestOptions, HopOptions {}

export interface CuapEvents {
  /** One hop, with `req.ussd` and `res.ussd` set. */
  request: [req: IncomingMessage, res: ServerResponse];
  /** The link is bound: at first, and after each reconnection. */
  bound: [];
  /** The link was lost, or an attempt failed. Without `retryInMs` the bridge has given up. */
  down: [error: UssdError, retryInMs: number | undefined];
  /** A PDU was unknown, unreadable or out of turn. The link stays up. */
  skipped: [error: Error];
}

export interface SwitchOptions {
  /** ASCII text for the other service. Default: none. */
  text?: string;
  /** Default: `'global'`. */
  mode?: 'global' | 'local';
}

/** The fields of a ChargeInd. Your operator says what they mean. */
export interface Charge {
  ratio: number;
  type: number;
  /** Up to 21 characters. */
  source: string;
  location: number;
}

/** A link to an operator's USSD centre. Without a listener, `down` and `skipped` write a line to stderr. */
export interface CuapBridge extends EventEmitter<CuapEvents> {
  /** For a health check: only `'bound'` carries dialogues. */
  readonly state: LinkState;
  readonly openDialogues: number;
  /**
   * Resolves when bound; from then on, a lost link is bound again. It rejects if the first attempt fails,
   * or with `retry` only if the credentials are wrong.
   */
  connect(options?: { retry?: boolean }): Promise<void>;
  /** Turns new hops away, lets running ones finish, aborts the dialogues that remain, and unbinds. */
  close(): Promise<void>;
  /**
   * Begins a dialogue from the application's side, with `req.ussd.pushed` set to `data`. CUAP has no
   * receipt, so it resolves only when the handset answers or dismisses the screen.
   */
  push(msisdn: string, data?: unknown): Promise<void>;
  /** Replies to a hop by handing the subscriber to another service. Never checked against an operator. */
  switch(req: UssdRequest, serviceCode: string, options?: SwitchOptions): void;
  /** Sends a ChargeInd, and resolves when the centre accepts it. Never checked against an operator. */
  charge(req: UssdRequest, charge: Charge): Promise<void>;
}
