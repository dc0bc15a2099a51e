import { wholeDialString } from '../dial-string.js';
import { neverBlank } from '../screen/plain-text.js';
import { dateTime, isCallTo, methodResponse, structOf } from '../wire/xml-rpc.js';
import { writeXml } from '../wire/xml.js';
import { FIRST_HOP_FLAG, type GatewayFormat } from './format.js';

export interface HuxRaw {
  TransactionId: string;
  TransactionTime: string | undefined;
  MSISDN: string;
  USSDServiceCode: string | undefined;
  USSDRequestString: string;
  /** False on the first hop. Undefined where the link does not mark it. */
  response: boolean | undefined;
  SessionId: string | undefined;
  Sequence: string | undefined;
  IMSI: string | undefined;
  USSDEncoding: string | undefined;
}

/** What can follow the code in a dial string: nothing, `#`, `*4*5#` or `4*5#`. */
const AFTER_CODE = /^(?:[\d*]*#)?$/;

function dialString(code: string, afterCode: string): string {
  const rest = afterCode.trim().replace(/^\*|#$/g, '');
  return rest === '' ? code : `${code.slice(0, -1)}*${rest}#`;
}

export const huxFormat: GatewayFormat<HuxRaw> = {
  name: 'hux',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise: ({ xmlOutline }) => isCallTo(xmlOutline, 'handleussdrequest', 'handleussd'),

  parse({ xml }) {
    const struct = structOf(xml);
    const response = struct.has('response') ? struct.oneOf('response', FIRST_HOP_FLAG) : undefined;
    const text = response ? struct.text('USSDRequestString') : (struct.optional('USSDRequestString') ?? '');
    const raw = {
      TransactionId: struct.required('TransactionId').trim(),
      TransactionTime: struct.optional('TransactionTime'),
      MSISDN: struct.required('MSISDN'),
      USSDServiceCode: response ? struct.optional('USSDServiceCode') : struct.required('USSDServiceCode'),
      USSDRequestString: text,
      response,
      SessionId: struct.optional('SessionId'),
      Sequence: struct.optional('Sequence'),
      IMSI: struct.optional('IMSI'),
      USSDEncoding: struct.optional('USSDEncoding'),
    };
    const hop = { sessionId: raw.SessionId?.trim() || raw.TransactionId, msisdn: raw.MSISDN, raw };
    const code = wholeDialString(raw.USSDServiceCode ?? '');
    if (response === false) return { ...hop, type: 'begin', dialled: dialString(code, text) };
    if (response || !AFTER_CODE.test(text.trim())) return { ...hop, type: 'input', input: text };
    // `1234#` is a shortcut or a PIN, and the code comes with both, so the text stays out of the dial string.
    return { ...hop, type: 'input', input: text, dialled: code, ifFirst: code };
  },

  render({ text, open }, { raw }) {
    const response = methodResponse([
      ['TransactionId', 'string', raw.TransactionId],
      ['TransactionTime', 'dateTime.iso8601', dateTime(new Date())],
      ['USSDResponseString', 'string', neverBlank(text)],
      ['action', 'string', open ? 'request' : 'end'],
    ]);
    return { contentType: 'text/xml; charset=utf-8', body: writeXml(response) };
  },
};
