import { writeXml } from '../wire/xml.js';
import { xmlReply, type GatewayFormat } from './format.js';

export interface ChannelMobileRaw {
  msisdn: string;
  provider: string | undefined;
  ussdSessionId: string;
  request: string | undefined;
  requestid: number;
}

const BEGIN = 0;
const END = 99;

function nextStep(step: number): number {
  return step + 1 === END ? END + 1 : step + 1;
}

export const channelMobileFormat: GatewayFormat<ChannelMobileRaw> = {
  name: 'channelMobile',
  methods: ['GET'],
  deadlineMs: 8000,

  maxLength({ first, network }) {
    if (network === 'vodacom') return 182;
    return first && network !== 'cellc' && network !== 'telkom' ? 140 : 160;
  },

  recognise({ query }) {
    return query.has('requestid') && query.count('msisdn', 'ussdSessionId', 'provider', 'request') >= 2;
  },

  parse({ query }) {
    const requestid = query.wholeNumber('requestid');
    const type = requestid === BEGIN ? 'begin' : requestid === END ? 'abort' : 'input';
    const raw = {
      msisdn: query.required('msisdn'),
      provider: query.optional('provider'),
      ussdSessionId: query.required('ussdSessionId'),
      request: type === 'input' ? query.text('request') : query.optional('request'),
      requestid,
    };
    return {
      type,
      sessionId: raw.ussdSessionId,
      sequence: requestid,
      follows: requestid === END + 1 ? END - 1 : requestid - 1,
      msisdn: raw.msisdn,
      network: raw.provider,
      dialled: type === 'begin' ? raw.request : undefined,
      input: raw.request,
      raw,
    };
  },

  render({ text, open }, { sequence = BEGIN }) {
    const content = [
      { name: 'displaytext', content: text },
      { name: 'requestid', content: String(open ? nextStep(sequence) : END) },
    ];
    return xmlReply(writeXml({ name: 'request', content }));
  },
};
