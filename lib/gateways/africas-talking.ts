import { neverBlank } from '../screen/plain-text.js';
import { textReply, type GatewayFormat } from './format.js';
import { lastAnswer } from '../hop/transcript.js';

export interface AfricasTalkingRaw {
  sessionId: string;
  phoneNumber: string;
  serviceCode: string | undefined;
  networkCode: string | undefined;
  /** Every answer so far, joined by `*`. Absent on the end-of-dialogue event. */
  text: string | undefined;
  /** On that event only, as are the fields below. */
  status?: string;
  date?: string;
  cost?: string;
  durationInMillis?: string;
  hopsCount?: string;
  errorMessage?: string;
}

export interface AfricasTalkingEvent {
  kind: 'ended';
  raw: AfricasTalkingRaw;
}

const EVENT_FIELDS = ['status', 'date', 'cost', 'durationInMillis', 'hopsCount', 'errorMessage'] as const;

const NETWORKS = new Map([
  ['63902', 'safaricom'],
  ['63903', 'airtel'],
  ['63907', 'telkom'],
  ['63999', 'equitel'],
  ['99999', 'sandbox'],
]);

export const africasTalkingFormat: GatewayFormat<AfricasTalkingRaw> = {
  name: 'africasTalking',
  methods: ['POST'],
  deadlineMs: 8000,
  maxLength: 160,

  recognise({ body }) {
    return (
      body.count('serviceCode', 'networkCode') > 0 && body.count('sessionId', 'phoneNumber', 'text') >= 2
    );
  },

  parse({ body }) {
    const isEvent = body.has('status') && !body.optional('text');
    if (isEvent && body.is('status', 'success')) return textReply('OK');
    const raw: AfricasTalkingRaw = {
      sessionId: body.required('sessionId'),
      phoneNumber: body.required('phoneNumber'),
      serviceCode: body.optional('serviceCode'),
      networkCode: body.optional('networkCode'),
      text: isEvent ? undefined : body.text('text'),
    };
    const { sessionId, phoneNumber: msisdn, serviceCode: dialled, networkCode = '', text } = raw;
    const network = NETWORKS.get(networkCode) ?? networkCode;
    if (text !== undefined) {
      const type = text === '' ? 'begin' : 'input';
      return { type, sessionId, msisdn, network, dialled, input: lastAnswer(text), transcript: text, raw };
    }
    for (const name of EVENT_FIELDS) raw[name] = body.optional(name);
    const reason = body.is('status', 'failed') ? 'error' : 'unknown';
    return { type: 'abort', sessionId, msisdn, network, dialled, reason, raw };
  },

  render({ text, open }) {
    return textReply(`${open ? 'CON' : 'END'} ${neverBlank(text)}`);
  },
};
