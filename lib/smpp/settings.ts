import { aField, LINK_DEFAULTS, LINK_RULES, type LinkOptions, type LinkSettings } from '../link/settings.js';
import { aBoolean, aCount, definedIn, oneOf, rule, type Rules } from '../options.js';
import { LONGEST } from './pdus.js';
import type { Alphabet } from './text.js';

export interface SmppSettings extends LinkOptions {
  /** Up to 15 characters. */
  systemId: string;
  /** SMPP allows 8 characters, but operators give out longer ones. Up to 64 are sent whole. */
  password: string;
  /** Up to 12 characters. Default: `'USSD'`. */
  systemType?: string | undefined;
  /** Up to 40 characters. Default: empty. */
  addressRange?: string | undefined;
  /** `'pair'` binds a transmitter and a receiver. Default: `'transceiver'`. */
  bind?: 'transceiver' | 'pair' | undefined;
  /** The ussd_service_op of a last screen. Default: 17. */
  endOp?: number | undefined;
  /** Whether the last bit of its_session_info ends a dialogue. Default: `false`. */
  endBit?: boolean | undefined;
  /** The ussd_service_op that this side aborts with. Default: 17. */
  releaseOp?: number | undefined;
  /** What the codings 0 and 15 hold. Default: `'gsm'`, a byte for each septet. */
  alphabet?: Alphabet | undefined;
  /** The data_coding of 7-bit screens. Default: 0. */
  dataCoding?: 0 | 1 | 3 | 15 | undefined;
  /** The data_coding of 16-bit screens. Default: 8. */
  wideCoding?: 8 | 72 | undefined;
  /** The operator's limit on screens that await their response. Default: none. */
  window?: number | undefined;
  /** The address that pushes come from, such as `'123'`. Required for `push()`. */
  serviceCode?: string | undefined;
  /** Default: 30000. */
  enquireLinkMs?: number | undefined;
  /** How long the centre may take over a bind, an enquire_link or an unbind. Default: 10000. */
  responseTimeoutMs?: number | undefined;
}

export type SmppLinkSettings = SmppSettings & LinkSettings & Required<Omit<SmppSettings, 'serviceCode'>>;

const DEFAULTS = {
  systemType: 'USSD',
  addressRange: '',
  bind: 'transceiver',
  endOp: 17,
  endBit: false,
  releaseOp: 17,
  alphabet: 'gsm',
  dataCoding: 0,
  wideCoding: 8,
  window: Infinity,
  enquireLinkMs: 30_000,
  responseTimeoutMs: 10_000,
} satisfies Partial<SmppSettings>;

const anOp = rule(
  'a ussd_service_op from 2 to 255',
  (value) => Number.isInteger(value) && Number(value) >= 2 && Number(value) <= 255,
);

export const SMPP_RULES: Rules<SmppSettings> = {
  ...LINK_RULES,
  systemId: aField(LONGEST.systemId),
  password: aField(LONGEST.password, 0),
  systemType: aField(LONGEST.systemType, 0),
  addressRange: aField(LONGEST.addressRange, 0),
  bind: oneOf('transceiver', 'pair'),
  endOp: anOp,
  endBit: aBoolean,
  releaseOp: anOp,
  alphabet: oneOf('gsm', 'gsm-packed', 'latin1'),
  dataCoding: oneOf(0, 1, 3, 15),
  wideCoding: oneOf(8, 72),
  window: aCount,
  serviceCode: aField(LONGEST.address),
  enquireLinkMs: aCount,
};

export function withDefaults(settings: SmppSettings): SmppLinkSettings {
  return { ...LINK_DEFAULTS, ...DEFAULTS, ...definedIn(settings) };
}
