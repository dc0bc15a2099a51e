import { wholeDialString } from '../dial-string.js';
import { writeXml } from '../wire/xml.js';
import type { GatewayFormat, WireReply } from './format.js';

export interface TruRouteRaw {
  msisdn: string;
  sessionid: string;
  type: number;
  msg: string;
  /** A number of the link's own, not an operator's name. */
  network: string | undefined;
}

export interface TruRouteEvent {
  kind: 'chargeFailed';
  raw: TruRouteRaw;
}

const NAMES = ['msisdn', 'sessionid', 'type', 'msg'];
const TYPES = { 1: 'begin', 2: 'input', 3: 'cancelled', 4: 'timeout', 10: 'chargeFailed' } as const;

/** It has no `<premium>`, which would bill the caller. */
function reply(text: string, open: boolean): WireReply {
  const content = [
    { name: 'type', content: open ? '2' : '3' },
    { name: 'msg', content: text },
  ];
  const body = writeXml({ name: 'ussd', content }, { headless: true });
  return { contentType: 'text/xml; charset=utf-8', body };
}

export const truRouteFormat: GatewayFormat<TruRouteRaw> = {
  name: 'truRoute',
  methods: ['GET', 'POST'],
  deadlineMs: 4000,
  maxLength: 160,

  recognise(wire) {
    if (wire.method === 'GET') return wire.query.count(...NAMES) === NAMES.length;
    const root = wire.xmlOutline;
    // Amber's root has the same name, and attributes.
    return root?.name === 'ussd' && root.attributes.entries.length === 0 && root.fields.count(...NAMES) >= 3;
  },

  parse(wire) {
    const fields = wire.method === 'GET' ? wire.query : wire.xml.fields;
    const kind = fields.oneOf('type', TYPES);
    const raw = {
      msisdn: fields.required('msisdn'),
      sessionid: fields.required('sessionid').trim(),
      type: fields.wholeNumber('type'),
      msg: kind === 'begin' || kind === 'input' ? fields.text('msg') : (fields.optional('msg') ?? ''),
      network: fields.optional('network'),
    };
    const about = { sessionId: raw.sessionid, msisdn: raw.msisdn, raw };
    if (kind === 'chargeFailed') return { ...reply('', false), event: { kind, ...about } };
    // An id may have only four digits.
    const hop = { ...about, sessionIdKind: 'reused' } as const;
    if (kind === 'begin') return { type: kind, ...hop, dialled: wholeDialString(raw.msg) };
    if (kind === 'input') return { type: kind, ...hop, input: raw.msg };
    return { type: 'abort', ...hop, reason: kind };
  },

  render: ({ text, open }) => reply(text, open),
};
