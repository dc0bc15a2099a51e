import { isServiceCode, wholeDialString } from '../dial-string.js';
import { neverBlank } from '../screen/plain-text.js';
import { fieldsOf, jsonReply, textReply, type GatewayFormat } from './format.js';
import { hasOthersMark } from './marks.js';

export interface WigalRaw {
  network: string | undefined;
  sessionid: string;
  mode: string;
  /** Version 2 may call it `phonenumber`. */
  msisdn: string;
  userdata: string;
  username: string | undefined;
  trafficid: string | undefined;
  other: string | undefined;
}

const TYPES = { start: 'begin', more: 'input', end: 'abort' } as const;
const ECHOED = ['network', 'sessionid', 'msisdn', 'phonenumber', 'username', 'trafficid', 'other'];

/** Version 1 replies in one line, where `|` ends a field and `^` is a line break. Neither can be escaped. */
function asField(text = ''): string {
  return text.replaceAll('|', '/').replace(/[\^\p{Cc}\u2028\u2029]/gu, ' ');
}

export const wigalFormat: GatewayFormat<WigalRaw> = {
  name: 'wigal',
  methods: ['GET', 'POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise(wire) {
    const fields = fieldsOf(wire);
    return (
      fields.count('mode', 'trafficid', 'userdata', 'sessionid') >= 3 &&
      !hasOthersMark(fields) &&
      !fields.has('input')
    );
  },

  parse(wire) {
    const fields = fieldsOf(wire);
    const type = fields.oneOf('mode', TYPES);
    const raw = {
      network: fields.optional('network'),
      sessionid: fields.required('sessionid'),
      mode: fields.text('mode'),
      msisdn: fields.required(fields.optional('phonenumber') ? 'phonenumber' : 'msisdn'),
      userdata: type === 'input' ? fields.text('userdata') : (fields.optional('userdata') ?? ''),
      username: fields.optional('username'),
      trafficid: fields.optional('trafficid'),
      other: fields.optional('other'),
    };
    return {
      type,
      sessionId: raw.sessionid,
      msisdn: raw.msisdn,
      network: raw.network?.replace(/^wigal_|_gh$/gi, ''),
      dialled: type === 'begin' && isServiceCode(raw.userdata) ? wholeDialString(raw.userdata) : undefined,
      input: raw.userdata,
      fingerprint: raw.trafficid?.trim() || undefined,
      raw,
    };
  },

  render({ text, open }, { raw }, wire) {
    const mode = open ? 'MORE' : 'END';
    const lines = neverBlank(text).split(/[\n\f]/);
    if (wire.method === 'POST') {
      const echoed = ECHOED.map((name) => [name, fieldsOf(wire).scalar(name)] as const);
      return jsonReply({
        ...Object.fromEntries(echoed),
        mode,
        userdata: lines.join('\n').replaceAll('^', ' '),
      });
    }
    const before = [raw.network, mode, raw.msisdn, raw.sessionid].map(asField);
    const after = [raw.username, raw.trafficid, ...(raw.other ? [raw.other] : [])].map(asField);
    return textReply([...before, lines.map(asField).join('^'), ...after].join('|'));
  },
};
