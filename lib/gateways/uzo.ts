import { wholeDialString } from '../dial-string.js';
import { badRequest } from '../errors.js';
import { neverBlank } from '../screen/plain-text.js';
import { jsonReply, type GatewayFormat } from './format.js';
import { hasOthersMark } from './marks.js';

export interface UzoRaw {
  sessionID: string;
  msisdn: string;
  ussdString: string;
  ussdServiceOp: number;
  /** The MNC, such as `01`. */
  network: string | undefined;
  /** Korba sends neither of these. */
  code: string | undefined;
  country: string | undefined;
}

const OP = { begin: 1, ask: 2, end: 17, input: 18, firstAbort: 29, release: 30 };
const NETWORKS = new Map([
  ['01', 'mtn'],
  ['02', 'vodafone'],
  ['03', 'airteltigo'],
  ['06', 'airteltigo'],
  ['07', 'glo'],
]);

export const uzoFormat: GatewayFormat<UzoRaw> = {
  name: 'uzo',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise: ({ body }) =>
    body.count('ussdServiceOp', 'ussdString', 'sessionID', 'msisdn') >= 3 && !hasOthersMark(body),

  parse({ body }) {
    const op = body.wholeNumber('ussdServiceOp');
    const raw = {
      sessionID: body.required('sessionID'),
      msisdn: body.required('msisdn'),
      ussdString: op === OP.input ? body.text('ussdString') : (body.optional('ussdString') ?? ''),
      ussdServiceOp: op,
      network: body.optional('network'),
      code: body.optional('code'),
      country: body.optional('country'),
    };
    const network = NETWORKS.get(raw.network?.padStart(2, '0') ?? '') ?? raw.network;
    const hop = { sessionId: raw.sessionID, msisdn: raw.msisdn, network, raw };
    if (op === OP.begin)
      return { type: 'begin', ...hop, dialled: wholeDialString(raw.ussdString || (raw.code ?? '')) };
    if (op === OP.input) return { type: 'input', ...hop, input: raw.ussdString };
    if (op < OP.firstAbort) throw badRequest('"ussdServiceOp" must be 1, 18, or 29 or more');
    return { type: 'abort', ...hop, reason: op === OP.release ? 'cancelled' : 'unknown' };
  },

  render: ({ text, open }) => jsonReply({ message: neverBlank(text), ussdServiceOp: open ? OP.ask : OP.end }),
};
