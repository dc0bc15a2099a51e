import type { ConnectionOptions } from 'node:tls';
import { aCount, aText, isCount, isObject, rule, type Rule, type Rules } from '../options.js';

export interface LinkOptions {
  /** The operator's USSD centre. */
  host: string;
  port: number;
  /** `true`, or options for `tls.connect()`. Default: plain TCP. */
  tls?: boolean | ConnectionOptions | undefined;
  /** Further callers get the `busy` message. Default: 10000. */
  maxDialogues?: number | undefined;
  /** How long a dialogue may be idle. Default: three minutes. */
  idleMs?: number | undefined;
  /** How long the centre may take over a bind, a charge or an unbind. Default: 5000. */
  responseTimeoutMs?: number | undefined;
  /** The first pause before reconnecting. It doubles with each failure. Default: 500. */
  reconnectMs?: number | undefined;
  /** The longest such pause. Default: 30000. */
  maxReconnectMs?: number | undefined;
}

export type LinkSettings = Required<LinkOptions>;

export const LINK_DEFAULTS = {
  tls: false,
  maxDialogues: 10_000,
  idleMs: 180_000,
  responseTimeoutMs: 5000,
  reconnectMs: 500,
  maxReconnectMs: 30_000,
};

export const LINK_RULES: Rules<LinkOptions> = {
  host: aText,
  port: rule('a port number', (value) => isCount(value) && value < 65536),
  tls: rule('a boolean, or options for tls.connect()', (tls) => typeof tls === 'boolean' || isObject(tls)),
  maxDialogues: aCount,
  idleMs: aCount,
  responseTimeoutMs: aCount,
  reconnectMs: aCount,
  maxReconnectMs: aCount,
};

export function aField(size: number, least = 1): Rule {
  return rule(
    `a string of ${least} to ${size} ASCII characters, which is what its field holds`,
    (value) =>
      typeof value === 'string' && value.length >= least && value.length <= size && /^[ -~]*$/.test(value),
  );
}
