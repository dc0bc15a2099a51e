import { wholeDialString } from '../dial-string.js';
import { writeXml } from '../wire/xml.js';
import { withoutLeadingBreaks } from './flares.js';
import { FIRST_HOP_FLAG, xmlReply, type GatewayFormat } from './format.js';

export interface FlaresXmlRaw {
  type: 'pull' | 'cleanup';
  msisdn: string;
  sessionId: string;
  newRequest: boolean | undefined;
  subscriberInput: string | undefined;
  transactionId: string | undefined;
  dateFormat: string | undefined;
  /** A clean-up's code. */
  statusCode: string | undefined;
}

const TYPES = { pull: 'pull', cleanup: 'cleanup' } as const;

export const flaresXmlFormat: GatewayFormat<FlaresXmlRaw> = {
  name: 'flaresXml',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise({ xmlOutline: root }) {
    if (root?.name !== 'request') return false;
    const { attributes, fields } = root;
    return (
      fields.has('subscriberInput') || (attributes.is('type', 'pull', 'cleanup') && fields.has('msisdn'))
    );
  },

  parse({ xml: { attributes, fields } }) {
    const type = attributes.oneOf('type', TYPES);
    const pull = type === 'pull';
    const raw = {
      type,
      msisdn: fields.required('msisdn').trim(),
      sessionId: fields.required('sessionId').trim(),
      newRequest: pull ? fields.oneOf('newRequest', FIRST_HOP_FLAG) : undefined,
      subscriberInput: pull ? fields.text('subscriberInput') : undefined,
      transactionId: fields.optional('transactionId'),
      dateFormat: fields.optional('dateFormat'),
      statusCode: fields.optional('statusCode'),
    };
    const { msisdn, sessionId, newRequest, subscriberInput: input = '' } = raw;
    if (!pull) return { type: 'abort', sessionId, msisdn, raw };
    if (newRequest) return { type: 'begin', sessionId, msisdn, dialled: wholeDialString(input), raw };
    return { type: 'input', sessionId, msisdn, input, raw };
  },

  render({ text, open }, { msisdn, sessionId }) {
    const freeflow = [
      { name: 'freeflowState', content: open ? 'FC' : 'FB' },
      { name: 'freeflowCharging', content: 'N' },
      { name: 'freeflowChargingAmount', content: '0' },
    ];
    const content = [
      { name: 'msisdn', content: msisdn },
      { name: 'sessionid', content: sessionId },
      { name: 'applicationResponse', content: withoutLeadingBreaks(text) },
      { name: 'freeflow', content: freeflow },
    ];
    return xmlReply(writeXml({ name: 'response', content }));
  },
};
