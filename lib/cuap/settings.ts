import type { ConnectionOptions } from 'node:tls';
import {
  aCount,
  aText,
  definedIn,
  isCount,
  isObject,
  oneOf,
  rule,
  type Rule,
  type Rules,
} from '../options.js';
import type { WideCharset } from './content.js';
import { CREDENTIAL_BYTES, SERVICE_CODE_BYTES, type Dialect } from './pdus.js';

export interface CuapSettings {
  /** The operator's USSD centre. */
  host: string;
  port: number;
  /** Up to 11 characters. */
  systemId: string;
  /** Up to 9 characters. */
  password: string;
  /** Up to 13 characters. Default: `'USSD'`. */
  systemType?: string;
  /** Default: `'big'`. */
  byteOrder?: 'big' | 'little';
  /** Huawei's `'uap'` has a 4-byte service code. Default: `'cuap'`. */
  dialect?: Dialect;
  /** What 16-bit text is written in. Default: `'utf-16be'`. */
  wideCharset?: WideCharset;
  /** The op type of every End. Default: 3, or 4 for a pushed dialogue. */
  endOpType?: 2 | 3 | 4;
  /** The code that pushes come from, such as `'*123'`. Required for `push()`. */
  serviceCode?: string;
  /** `true`, or options for `tls.connect()`. Default: plain TCP. */
  tls?: boolean | ConnectionOptions;
  /** Further callers get the `busy` message. Default: 10000. */
  maxDialogues?: number;
  /** How long a dialogue may be idle. Default: three minutes. */
  idleMs?: number;
  /** Default: 4000. */
  shakeIntervalMs?: number;
  /** How long the centre may take over a Bind, ChargeInd or UnBind. Default: 5000. */
  responseTimeoutMs?: number;
  /** The first pause before reconnecting. It doubles with each failure. Default: 500. */
  reconnectMs?: number;
  /** The longest such pause. Default: 30000. */
  maxReconnectMs?: number;
}

const DEFAULTS = {
  systemType: 'USSD',
  byteOrder: 'big',
  dialect: 'cuap',
  wideCharset: 'utf-16be',
  tls: false,
  maxDialogues: 10_000,
  idleMs: 180_000,
  shakeIntervalMs: 4000,
  responseTimeoutMs: 5000,
  reconnectMs: 500,
  maxReconnectMs: 30_000,
} satisfies Partial<CuapSettings>;

export type LinkSettings = CuapSettings & Required<Pick<CuapSettings, keyof typeof DEFAULTS>>;

export function aField(size: number, least = 1): Rule {
  return rule(
    `a string of ${least} to ${size} ASCII characters, which is what its field holds`,
    (value) =>
      typeof value === 'string' && value.length >= least && value.length <= size && /^[ -~]*$/.test(value),
  );
}

export const CUAP_RULES: Rules<CuapSettings> = {
  host: aText,
  port: rule('a port number', (value) => isCount(value) && value < 65536),
  systemId: aField(CREDENTIAL_BYTES.systemId),
  password: aField(CREDENTIAL_BYTES.password, 0),
  systemType: aField(CREDENTIAL_BYTES.systemType, 0),
  byteOrder: oneOf('big', 'little'),
  dialect: oneOf('cuap', 'uap'),
  wideCharset: oneOf('utf-16be', 'gbk'),
  endOpType: oneOf(2, 3, 4),
  serviceCode: aField(SERVICE_CODE_BYTES.cuap),
  tls: rule(
    'a boolean, or options for tls.connect()',
    (value) => typeof value === 'boolean' || isObject(value),
  ),
  maxDialogues: aCount,
  idleMs: aCount,
  shakeIntervalMs: aCount,
  responseTimeoutMs: aCount,
  reconnectMs: aCount,
  maxReconnectMs: aCount,
};

export function withDefaults(settings: CuapSettings): LinkSettings {
  return { ...DEFAULTS, ...definedIn(settings) };
}
