import { digest } from '../digest.js';
import { writeXml } from '../wire/xml.js';
import { plainMsisdn } from '../hop/caller.js';
import type { AbortReason } from '../hop/hop.js';
import { xmlReply, type GatewayFormat, type WireRequest } from './format.js';

export interface AmberRaw {
  msisdn: string;
  operation: string;
  value: string;
  network: string | undefined;
  /** The billing ticket, which may change with each operation. */
  ticket: string | undefined;
}

const TYPES = { request: 'begin', result: 'input', error: 'abort', timeout: 'abort' } as const;

const REASONS = new Map<string, AbortReason>([
  ['USERABORT', 'cancelled'],
  ['USERTIMEOUT', 'timeout'],
  ['USERERROR', 'error'],
]);

const NAMES = ['msisdn', 'operation', 'value', 'network', 'ticket'];
const USSD_ROOT = /^(?:<[?!][^<]*)*<USSD(?:[\s/>]|$)/i;

/** Other vendors' `<ussd>` has children in place of these attributes. */
function isAmbersRoot(wire: WireRequest): boolean {
  if (!USSD_ROOT.test(wire.text)) return false;
  const root = wire.xmlOutline;
  return !root || root.children.length === 0 || root.attributes.count(...NAMES) > 0;
}

export const amberFormat: GatewayFormat<AmberRaw> = {
  name: 'amber',
  methods: ['GET', 'POST'],
  deadlineMs: 4000,
  maxLength: 159,

  recognise(wire) {
    if (wire.method === 'POST') return isAmbersRoot(wire);
    const { query } = wire;
    if (query.has('msisdn') && query.is('operation', ...Object.keys(TYPES))) return true;
    return query.count(...NAMES) >= 4;
  },

  parse(wire) {
    const fields = wire.method === 'POST' ? wire.xml.attributes : wire.query;
    const type = fields.oneOf('OPERATION', TYPES);
    const msisdn = fields.required('MSISDN');
    const value = type === 'abort' ? (fields.optional('VALUE') ?? '') : fields.text('VALUE');
    const network = fields.optional('NETWORK');
    const ticket = fields.optional('TICKET');
    return {
      type,
      sessionId: plainMsisdn(msisdn),
      sessionIdKind: 'none',
      ticket: ticket ? digest([ticket]).slice(0, 11) : undefined,
      msisdn,
      network,
      dialled: type === 'begin' ? value : undefined,
      input: value,
      reason: fields.is('OPERATION', 'timeout') ? 'timeout' : REASONS.get(value.trim().toUpperCase()),
      raw: { msisdn, operation: fields.required('OPERATION'), value, network, ticket },
    };
  },

  render({ text, open }) {
    const attributes = { OPERATION: open ? 'REQUEST' : 'CLOSE' };
    const content = [{ name: 'TEXT', content: text }];
    return xmlReply(writeXml({ name: 'USSD', attributes, content }, { headless: true }));
  },
};
