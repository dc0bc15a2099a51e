import type { CuapSettings } from '../lib/cuap/settings.js';
import type { Bridge } from './link/bridge-types.js';
import type { RequestOptions } from './request/in-process.js';
import type { HopOptions, UssdRequest } from './types.js';

export interface CuapOptions extends CuapSettings, RequestOptions, HopOptions {}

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
export interface CuapBridge extends Bridge {
  /** Replies to a hop by handing the subscriber to another service. Never checked against an operator. */
  switch(req: UssdRequest, serviceCode: string, options?: SwitchOptions): void;
  /** Sends a ChargeInd, and resolves when the centre accepts it. Never checked against an operator. */
  charge(req: UssdRequest, charge: Charge): Promise<void>;
}
