import type { GatewayEvent } from '../hop/hop.js';
import type { Fields } from '../wire/fields.js';
import { kenyanNetwork } from '../hop/caller.js';
import { conOrEnd, textReply, type GatewayFormat } from './format.js';
import { hopOfTranscript } from '../hop/transcript.js';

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
  raw: {
    sessionId: string;
    phoneNumber: string;
    serviceCode: string | undefined;
    networkCode: string | undefined;
    /** `Success`, `Incomplete` or `Failed`. */
    status: string;
    /** In UTC. */
    date: string | undefined;
    cost: string | undefined;
    durationInMillis: string | undefined;
    hopsCount: string | undefined;
    /** Each reply's `at-ussd-hop-metadata` header, joined by `|`. */
    hopsMetadata: string | undefined;
    /** Every answer, **PINs included**. */
    input: string | undefined;
    /** The last reply, with its `CON` or `END`. */
    lastAppResponse: string | undefined;
    errorMessage: string | undefined;
  };
}

/** Not `input` or `lastAppResponse`: apps log `req.ussd.raw`, and those may hold a PIN. */
const ABORT_FIELDS = ['status', 'date', 'cost', 'durationInMillis', 'hopsCount', 'errorMessage'] as const;

function endEvent(body: Fields): GatewayEvent & AfricasTalkingEvent {
  const raw = {
    sessionId: body.required('sessionId'),
    phoneNumber: body.required('phoneNumber'),
    serviceCode: body.optional('serviceCode'),
    networkCode: body.optional('networkCode'),
    status: body.text('status'),
    date: body.optional('date'),
    cost: body.optional('cost'),
    durationInMillis: body.optional('durationInMillis'),
    hopsCount: body.optional('hopsCount'),
    hopsMetadata: body.optional('hopsMetadata'),
    input: body.optional('input'),
    lastAppResponse: body.optional('lastAppResponse'),
    errorMessage: body.optional('errorMessage'),
  };
  return { kind: 'ended', sessionId: raw.sessionId, msisdn: raw.phoneNumber, raw };
}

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
    const event = body.has('status') && !body.optional('text') ? endEvent(body) : undefined;
    if (event && body.is('status', 'success')) return { ...textReply('OK'), event };
    const raw: AfricasTalkingRaw = {
      sessionId: body.required('sessionId'),
      phoneNumber: body.required('phoneNumber'),
      serviceCode: body.optional('serviceCode'),
      networkCode: body.optional('networkCode'),
      text: event ? undefined : body.text('text'),
    };
    const { sessionId, phoneNumber: msisdn, serviceCode: dialled, networkCode: operator = '', text } = raw;
    const network = kenyanNetwork(operator);
    if (text !== undefined)
      return { ...hopOfTranscript(text), sessionId, msisdn, network, operator, dialled, raw };
    for (const name of ABORT_FIELDS) raw[name] = body.optional(name);
    const reason = body.is('status', 'failed') ? 'error' : 'unknown';
    return { type: 'abort', sessionId, msisdn, network, operator, dialled, reason, raw, event };
  },

  render: conOrEnd,
};
