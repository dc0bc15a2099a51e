import { neverBlank } from '../screen/plain-text.js';
import { jsonReply, type GatewayFormat } from './format.js';

export interface HubtelRaw {
  Type: string;
  Mobile: string;
  SessionId: string;
  ServiceCode: string | undefined;
  Message: string | undefined;
  Operator: string | undefined;
  Sequence: number | undefined;
  ClientState: string | undefined;
  Platform: string | undefined;
}

export interface HubtelExtras {
  label?: string;
}

export interface HubtelEvent {
  kind: 'fulfilment';
  raw: unknown;
}

const TYPES = { initiation: 'begin', response: 'input', timeout: 'abort', release: 'abort' } as const;

export const hubtelFormat: GatewayFormat<HubtelRaw> = {
  name: 'hubtel',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 182,
  charset: 'ascii',

  recognise({ body }) {
    if (body.has('Mobile') && body.is('Type', ...Object.keys(TYPES))) return true;
    return body.count('Type', 'Mobile', 'SessionId', 'ServiceCode', 'Message', 'Operator', 'Sequence') >= 5;
  },

  parse({ body }) {
    const type = body.oneOf('Type', TYPES);
    const raw = {
      Type: body.required('Type'),
      Mobile: body.required('Mobile'),
      SessionId: body.required('SessionId'),
      ServiceCode: body.optional('ServiceCode'),
      Message: type === 'input' ? body.text('Message') : body.optional('Message'),
      Operator: body.optional('Operator'),
      Sequence: body.optional('Sequence') ? body.wholeNumber('Sequence') : undefined,
      ClientState: body.optional('ClientState'),
      Platform: body.optional('Platform'),
    };
    return {
      type,
      sessionId: raw.SessionId,
      // It counts from 1, so 0 is a sender's way of leaving it out.
      sequence: raw.Sequence || undefined,
      follows: raw.Sequence && raw.Sequence - 1,
      msisdn: raw.Mobile,
      network: raw.Operator,
      dialled: type === 'begin' ? raw.Message : undefined,
      input: raw.Message,
      reason: body.is('Type', 'timeout') ? 'timeout' : 'cancelled',
      raw,
    };
  },

  render({ text, open }, { sessionId }) {
    const Message = neverBlank(text);
    return jsonReply({
      SessionId: sessionId,
      Type: open ? 'Response' : 'Release',
      Message,
      Label: Message.trim().split('\n', 1)[0],
      DataType: open ? 'input' : 'display',
      FieldType: 'text',
    });
  },
};
