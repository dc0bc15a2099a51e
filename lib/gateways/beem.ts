import { NO_FIELDS } from '../wire/fields.js';
import { neverBlank } from '../screen/plain-text.js';
import { jsonReply, type GatewayFormat } from './format.js';

export interface BeemRaw {
  command: string;
  msisdn: string;
  session_id: string;
  operator: string | undefined;
  /** `request_id` keeps its JSON type. On the first hop, `response` is a filler. */
  payload: { request_id: string | number | boolean | undefined; response: string | undefined };
}

const TYPES = { initiate: 'begin', continue: 'input', terminate: 'abort' } as const;

export const beemFormat: GatewayFormat<BeemRaw> = {
  name: 'beem',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise({ body }) {
    if (body.count('msisdn', 'session_id') === 2 && body.is('command', ...Object.keys(TYPES))) return true;
    return body.count('command', 'msisdn', 'session_id', 'operator', 'payload') >= 4;
  },

  parse({ body }) {
    const type = body.oneOf('command', TYPES);
    const payload = type === 'input' || body.has('payload') ? body.nested('payload') : NO_FIELDS;
    const response = type === 'input' ? payload.text('response') : payload.optional('response');
    const raw = {
      command: body.required('command'),
      msisdn: body.required('msisdn'),
      session_id: body.required('session_id'),
      operator: body.optional('operator'),
      payload: { request_id: payload.scalar('request_id'), response },
    };
    const requestId = String(raw.payload.request_id);
    return {
      type,
      sessionId: raw.session_id,
      sessionIdKind: 'reused',
      // Beem may count the hops, or only send back the id that the reply echoed.
      counter: /^\d{1,15}$/.test(requestId) ? Number(requestId) : undefined,
      msisdn: raw.msisdn,
      network: raw.operator,
      input: response,
      raw,
    };
  },

  render({ text, open }, { raw }, { body }) {
    return jsonReply({
      msisdn: body.scalar('msisdn'),
      operator: body.scalar('operator'),
      session_id: body.scalar('session_id'),
      command: open ? 'continue' : 'terminate',
      payload: { request_id: raw.payload.request_id, request: neverBlank(text) },
    });
  },
};
