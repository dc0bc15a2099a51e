import { neverBlank } from '../screen/plain-text.js';
import { FIRST_HOP_FLAG, jsonReply, type GatewayFormat } from './format.js';
import { hasOthersMark } from './marks.js';

export interface MoolreRaw {
  sessionId: string;
  new: boolean;
  msisdn: string;
  network: string | undefined;
  message: string;
  /** Of `*203*109*11005#`, this is `109`. */
  extension: string | undefined;
  /** And this is `11005`. */
  data: string | undefined;
}

/** Moolre sends only what follows its own code. */
const SHARED_CODE = '*203';
const NETWORKS = new Map([
  ['3', 'mtn'],
  ['5', 'airteltigo'],
  ['6', 'vodafone'],
]);

export const moolreFormat: GatewayFormat<MoolreRaw> = {
  name: 'moolre',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 160,

  // Moolre's payment notices may come to the same URL. They have neither "new" nor "extension".
  recognise: ({ body }) =>
    body.count('new', 'extension') > 0 &&
    body.count('new', 'extension', 'sessionId', 'msisdn', 'message') >= 4 &&
    !hasOthersMark(body),

  parse({ body }) {
    const first = body.oneOf('new', FIRST_HOP_FLAG);
    const raw = {
      sessionId: body.required('sessionId'),
      new: first,
      msisdn: body.required('msisdn'),
      network: body.optional('network'),
      message: first ? (body.optional('message') ?? '') : body.text('message'),
      extension: body.optional('extension'),
      data: body.optional('data'),
    };
    return {
      type: first ? 'begin' : 'input',
      sessionId: raw.sessionId,
      msisdn: raw.msisdn,
      network: NETWORKS.get(raw.network ?? '') ?? raw.network,
      dialled: first ? `${[SHARED_CODE, raw.extension, raw.data].filter(Boolean).join('*')}#` : undefined,
      codeLength: 2,
      input: raw.message,
      raw,
    };
  },

  render: ({ text, open }) => jsonReply({ message: neverBlank(text), reply: open }),
};
