import { arkeselOrNalo } from './arkesel.js';
import { plainMsisdn } from '../hop/caller.js';
import { neverBlank } from '../screen/plain-text.js';
import { FIRST_HOP_FLAG, jsonReply, type GatewayFormat } from './format.js';

export interface NaloRaw {
  /** The account, which is the same for all callers. */
  USERID: string | undefined;
  MSISDN: string;
  USERDATA: string;
  MSGTYPE: boolean;
  NETWORK: string | undefined;
  SESSIONID: string | undefined;
}

export const naloFormat: GatewayFormat<NaloRaw> = {
  name: 'nalo',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 120,

  recognise: ({ body }) => arkeselOrNalo(body) === 'nalo',

  parse({ body }) {
    const first = body.oneOf('MSGTYPE', FIRST_HOP_FLAG);
    const raw = {
      USERID: body.optional('USERID'),
      MSISDN: body.required('MSISDN'),
      USERDATA: first ? (body.optional('USERDATA') ?? '') : body.text('USERDATA'),
      MSGTYPE: first,
      NETWORK: body.optional('NETWORK'),
      SESSIONID: body.optional('SESSIONID'),
    };
    return {
      type: first ? 'begin' : 'input',
      sessionId: raw.SESSIONID || plainMsisdn(raw.MSISDN),
      sessionIdKind: raw.SESSIONID ? 'unique' : 'none',
      msisdn: raw.MSISDN,
      network: raw.NETWORK,
      // Nalo may leave the closing # off.
      dialled: first ? raw.USERDATA.replace(/^\*[^#]+$/, '$&#') : undefined,
      input: raw.USERDATA,
      raw,
    };
  },

  render({ text, open }, _hop, { body }) {
    return jsonReply({
      USERID: body.scalar('USERID'),
      MSISDN: body.scalar('MSISDN'),
      USERDATA: body.scalar('USERDATA') ?? '',
      SESSIONID: body.scalar('SESSIONID'),
      MSG: neverBlank(text),
      MSGTYPE: open,
    });
  },
};
