import { wholeDialString } from '../dial-string.js';
import { kenyanNetwork } from '../hop/caller.js';
import { hopOfTranscript } from '../hop/transcript.js';
import type { Fields } from '../wire/fields.js';
import { conOrEnd, fieldsOf, type GatewayFormat } from './format.js';
import { hasOthersMark } from './marks.js';

/** Under these names, however the vendor spells them. */
export interface AdvantaRaw {
  sessionId: string;
  msisdn: string;
  code: string;
  /** Every answer so far, joined by `*`. On a shared code, the extension comes first. */
  text: string;
  network: string | undefined;
}

const SPELLINGS = [
  { sessionId: 'SESSIONID', msisdn: 'MSISDN', code: 'USSDCODE', text: 'INPUT', network: 'NETWORK' },
  {
    sessionId: 'session_id',
    msisdn: 'msisdn',
    code: 'service_code',
    text: 'ussd_string',
    network: 'network_code',
  },
  {
    sessionId: 'session_id',
    msisdn: 'mobile_number',
    code: 'service_code',
    text: 'message',
    network: 'network',
  },
] as const;

/** Flares has the first spelling's names too, but never its `USSDCODE`. */
function spellingOf(fields: Fields): (typeof SPELLINGS)[number] | undefined {
  if (fields.has('INPUT') && !fields.has('USSDCODE')) return undefined;
  const given = ({ sessionId, msisdn, text }: (typeof SPELLINGS)[number]): number =>
    fields.count(sessionId, msisdn, text);
  return SPELLINGS.filter((names) => fields.has(names.code) && given(names) >= 2).sort(
    (a, b) => given(b) - given(a),
  )[0];
}

/** Some send the whole dial string as the text. That gives the same as its extension alone would. */
function withoutCode(text: string, base: string): string {
  const isWhole = base !== '' && `${text}*`.startsWith(base) && /[*#]/.test(`${text}*`.charAt(base.length));
  return isWhole ? text.slice(base.length).replace('#', '').replace(/^\*/, '') : text;
}

export const advantaFormat: GatewayFormat<AdvantaRaw> = {
  name: 'advanta',
  methods: ['GET', 'POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise: (wire) => spellingOf(fieldsOf(wire)) !== undefined && !hasOthersMark(fieldsOf(wire)),

  parse(wire) {
    const fields = fieldsOf(wire);
    const names = spellingOf(fields) ?? SPELLINGS[0];
    const raw = {
      sessionId: fields.required(names.sessionId),
      msisdn: fields.required(names.msisdn),
      code: fields.text(names.code),
      text: fields.text(names.text),
      network: fields.optional(names.network),
    };
    const code = wholeDialString(raw.code);
    const [, base = '', extension = ''] = /^([*#]+\d+)\*?(.*)#$/.exec(code) ?? [];
    const text = withoutCode(raw.text, base);
    // The session adds a first hop's text to the code, so an extension that is in both must count once.
    const isInBoth = extension !== '' && `${text}*`.startsWith(`${extension}*`);
    const isFirst = text === extension || (text !== raw.text && /^[^#]*#$/.test(raw.text));
    return {
      ...hopOfTranscript(text),
      ...(isFirst && { type: 'begin' }),
      sessionId: raw.sessionId,
      // An id may have only five digits.
      sessionIdKind: 'reused',
      msisdn: raw.msisdn,
      network: kenyanNetwork(raw.network),
      dialled: isInBoth ? `${base}#` : code,
      codeLength: 2,
      raw,
    };
  },

  render: conOrEnd,
};
