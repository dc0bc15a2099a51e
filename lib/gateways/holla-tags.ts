import { matchCode, wholeDialString } from '../dial-string.js';
import { neverBlank } from '../screen/plain-text.js';
import { fieldsOf, jsonReply, type GatewayFormat } from './format.js';
import { hasOthersMark } from './marks.js';

export interface HollaTagsRaw {
  session_id: string;
  session_msisdn: string;
  session_operation: string;
  session_msg: string;
  session_from: string | undefined;
  session_type: string | undefined;
  session_mno: string | undefined;
}

const TYPES = { begin: 'begin', continue: 'input', end: 'abort' } as const;

/** A first hop's text counts only if it goes on from the code. */
function dialledIn({ session_from: from = '', session_msg: text }: HollaTagsRaw): string {
  const [code, whole] = [wholeDialString(from), wholeDialString(text)];
  return code !== '' && matchCode(whole, [code]) ? whole : code;
}

export const hollaTagsFormat: GatewayFormat<HollaTagsRaw> = {
  name: 'hollaTags',
  methods: ['GET', 'POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise(wire) {
    const fields = fieldsOf(wire);
    return (
      fields.count('session_msisdn', 'session_operation', 'session_msg', 'session_from') >= 2 &&
      !hasOthersMark(fields)
    );
  },

  parse(wire) {
    const fields = fieldsOf(wire);
    const type = fields.oneOf('session_operation', TYPES);
    const raw = {
      session_id: fields.required('session_id'),
      session_msisdn: fields.required('session_msisdn'),
      session_operation: fields.text('session_operation'),
      session_msg: type === 'input' ? fields.text('session_msg') : (fields.optional('session_msg') ?? ''),
      session_from: fields.optional('session_from'),
      session_type: fields.optional('session_type'),
      session_mno: fields.optional('session_mno'),
    };
    return {
      type,
      sessionId: raw.session_id,
      msisdn: raw.session_msisdn,
      network: raw.session_mno,
      dialled: type === 'begin' ? dialledIn(raw) : undefined,
      input: raw.session_msg,
      raw,
    };
  },

  render: ({ text, open }, _hop, wire) =>
    jsonReply({
      session_operation: open ? 'continue' : 'end',
      session_type: open ? 1 : 4,
      session_id: fieldsOf(wire).scalar('session_id'),
      session_msg: neverBlank(text),
    }),
};
