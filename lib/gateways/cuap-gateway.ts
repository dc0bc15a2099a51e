import { CUAP_LIMIT } from '../cuap/content.js';
import { COMMAND_IDS, OP_TYPE } from '../cuap/pdus.js';
import { badRequest } from '../errors.js';
import { Fields } from '../wire/fields.js';
import { neverBlank } from '../screen/plain-text.js';
import { jsonReply, type GatewayFormat, type WireRequest } from './format.js';

export interface CuapGatewayRaw {
  command: number;
  sid: string;
  length: string | undefined;
  /** Absent on an abort. */
  msisdn: string | undefined;
  content: string | undefined;
}

// The program's bind notice is 101, though its README gives 103.
const TYPES = { 101: 'bind', 103: 'bind', 111: 'begin', 112: 'input', 113: 'abort', 114: 'abort' } as const;

const SUCCESS = jsonReply({ status: 200, message: 'Success' });

// cuap-gateway pastes what was typed into this text without escaping it.
const TEMPLATE =
  /^\{ "command": (\d+), "sid": "(\w+)", "length": (\d+), "msisdn": "([^"]*)", "content": "([^]*)" \}\s*$/;
const TEMPLATE_NAMES = ['command', 'sid', 'length', 'msisdn', 'content'];

function fieldsOf(wire: WireRequest): Fields {
  const values = TEMPLATE.exec(wire.text);
  if (values) return new Fields(TEMPLATE_NAMES.map((name, place) => [name, values[place + 1]]));
  if (wire.text === '' && !/json/i.test(wire.header('content-type') ?? '')) {
    throw badRequest(
      'another parser read the body first, so typed text could pose as a field; mount the gateway before that parser',
    );
  }
  return wire.body;
}

export const cuapGatewayFormat: GatewayFormat<CuapGatewayRaw> = {
  name: 'cuapGateway',
  methods: ['GET', 'POST'],
  deadlineMs: 8000,
  maxLength: CUAP_LIMIT,
  charset: 'ascii',

  recognise({ body }) {
    if (body.has('command') && (body.has('sid') || body.has('system_id'))) return true;
    return body.count('command', 'sid', 'length', 'msisdn', 'content') >= 4;
  },

  parse(wire) {
    const fields = fieldsOf(wire);
    const type = fields.oneOf('command', TYPES);
    if (type === 'bind') return SUCCESS;
    const raw = {
      command: fields.wholeNumber('command'),
      sid: fields.required('sid'),
      length: fields.optional('length'),
      msisdn: type === 'abort' ? fields.optional('msisdn') : fields.required('msisdn'),
      content: type === 'abort' ? undefined : fields.text('content'),
    };
    return {
      type,
      sessionId: raw.sid.toLowerCase(),
      sessionIdKind: 'recycled',
      msisdn: raw.msisdn ?? '',
      dialled: type === 'begin' ? raw.content : undefined,
      input: raw.content,
      raw,
    };
  },

  render({ text, open }, { msisdn }) {
    if (!open) return jsonReply({ command: COMMAND_IDS.End, op_type: OP_TYPE.notify, msisdn, content: text });
    const content = neverBlank(text);
    return jsonReply({ command: COMMAND_IDS.Continue, op_type: OP_TYPE.request, msisdn, content });
  },
};
