import { aField, LINK_DEFAULTS, LINK_RULES, type LinkOptions, type LinkSettings } from '../link/settings.js';
import { aCount, definedIn, oneOf, type Rules } from '../options.js';
import type { WideCharset } from './content.js';
import { CREDENTIAL_BYTES, SERVICE_CODE_BYTES, type Dialect } from './pdus.js';

export interface CuapSettings extends LinkOptions {
  /** Up to 11 characters. */
  systemId: string;
  /** Up to 9 characters. */
  password: string;
  /** Up to 13 characters. Default: `'USSD'`. */
  systemType?: string | undefined;
  /** Default: `'big'`. */
  byteOrder?: 'big' | 'little' | undefined;
  /** Huawei's `'uap'` has a 4-byte service code. Default: `'cuap'`. */
  dialect?: Dialect | undefined;
  /** What 16-bit text is written in. Default: `'utf-16be'`. */
  wideCharset?: WideCharset | undefined;
  /** The op type of every End. Default: 3, or 4 for a pushed dialogue. */
  endOpType?: 2 | 3 | 4 | undefined;
  /** The code that pushes come from, such as `'*123'`. Required for `push()`. */
  serviceCode?: string | undefined;
  /** Default: 4000. */
  shakeIntervalMs?: number | undefined;
}

const DEFAULTS = {
  systemType: 'USSD',
  byteOrder: 'big',
  dialect: 'cuap',
  wideCharset: 'utf-16be',
  shakeIntervalMs: 4000,
} satisfies Partial<CuapSettings>;

export type CuapLinkSettings = CuapSettings &
  LinkSettings &
  Required<Pick<CuapSettings, keyof typeof DEFAULTS>>;

const { host, port, tls, maxDialogues, idleMs, ...timeRules } = LINK_RULES;

/** In the order in which an error lists them. */
export const CUAP_RULES: Rules<CuapSettings> = {
  host,
  port,
  systemId: aField(CREDENTIAL_BYTES.systemId),
  password: aField(CREDENTIAL_BYTES.password, 0),
  systemType: aField(CREDENTIAL_BYTES.systemType, 0),
  byteOrder: oneOf('big', 'little'),
  dialect: oneOf('cuap', 'uap'),
  wideCharset: oneOf('utf-16be', 'gbk'),
  endOpType: oneOf(2, 3, 4),
  serviceCode: aField(SERVICE_CODE_BYTES.cuap),
  tls,
  maxDialogues,
  idleMs,
  shakeIntervalMs: aCount,
  ...timeRules,
};

export function withDefaults(settings: CuapSettings): CuapLinkSettings {
  return { ...LINK_DEFAULTS, ...DEFAULTS, ...definedIn(settings) };
}
