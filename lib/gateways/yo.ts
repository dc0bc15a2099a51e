import { wholeDialString } from '../dial-string.js';
import type { Fields } from '../wire/fields.js';
import { FIRST_HOP_FLAG, textReply, type GatewayFormat, type WireRequest } from './format.js';

export interface YoRaw {
  transactionId: string;
  /** Such as `20260102T03:04:04` at Yo, and Unix seconds at Dmark. */
  transactionTime: string | undefined;
  msisdn: string;
  ussdServiceCode: string | undefined;
  ussdRequestString: string;
  /** False on the first hop. Undefined where the link does not mark it. */
  response: boolean | undefined;
  creationTime: string | undefined;
}

const fieldsOf = ({ method, query, body }: WireRequest): Fields => (method === 'GET' ? query : body);

/** The text as a dial string, if it is the code or goes on from it. */
function dialStringIn(text: string, code: string): string | undefined {
  const whole = wholeDialString(text);
  const fits = whole === code || whole.startsWith(`${code.slice(0, -1)}*`);
  return code !== '' && text.trim().startsWith('*') && fits ? whole : undefined;
}

export const yoFormat: GatewayFormat<YoRaw> = {
  name: 'yo',
  methods: ['GET', 'POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise(wire) {
    const fields = fieldsOf(wire);
    return (
      fields.count('ussdRequestString', 'ussdServiceCode') > 0 && fields.count('transactionId', 'msisdn') > 0
    );
  },

  parse(wire) {
    const fields = fieldsOf(wire);
    const response = fields.has('response') ? fields.oneOf('response', FIRST_HOP_FLAG) : undefined;
    const text = response ? fields.text('ussdRequestString') : (fields.optional('ussdRequestString') ?? '');
    const raw = {
      transactionId: fields.required('transactionId'),
      transactionTime: fields.optional('transactionTime'),
      msisdn: fields.required('msisdn'),
      ussdServiceCode: fields.optional('ussdServiceCode'),
      ussdRequestString: text,
      response,
      creationTime: fields.optional('creationTime'),
    };
    const hop = { sessionId: raw.transactionId.trim(), msisdn: raw.msisdn, raw };
    if (response) return { ...hop, type: 'input', input: text };
    const code = wholeDialString(raw.ussdServiceCode ?? '');
    const dialled = dialStringIn(text, code);
    if (response === false) return { ...hop, type: 'begin', dialled: dialled ?? code };
    // A first text is a dial string, nothing, or filler. Any other with a digit is an answer, and may be a PIN.
    const isFiller = !/\d/.test(text) || wholeDialString(text) === code;
    const ifFirst = dialled ?? (isFiller ? code : undefined);
    return { ...hop, type: 'input', input: text, dialled: code, ifFirst };
  },

  render: ({ text, open }) =>
    textReply(`responseString=${encodeURIComponent(text)}&action=${open ? 'request' : 'end'}`),
};
