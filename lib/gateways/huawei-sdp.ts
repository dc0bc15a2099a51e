import { forbidden } from '../errors.js';
import type { AbortReason, Hop } from '../hop/hop.js';
import { neverBlank } from '../screen/plain-text.js';
import { NO_FIELDS } from '../wire/fields.js';
import { inNamespace, operationIn, SOAP_TYPE, writeEnvelope } from '../wire/soap.js';
import type { GatewayFormat, WireReply } from './format.js';
import { sendUssd, type HuaweiSdpSettings } from './huawei-sdp-send.js';

export interface HuaweiSdpRaw {
  operation: 'notifyUssdReception' | 'notifyUssdAbort';
  spId?: string;
  serviceId?: string;
  timeStamp?: string;
  traceUniqueID?: string;
  linkid?: string;
  OperatorID?: string;
  senderCB: string;
  receiveCB?: string;
  /** On a `notifyUssdAbort`, which has none of the fields below. */
  abortReason?: string;
  msgType?: string;
  ussdOpType?: string;
  msIsdn?: string;
  serviceCode?: string;
  codeScheme?: string;
  ussdString?: string;
}

const OPERATIONS = new Map<string | undefined, HuaweiSdpRaw['operation']>([
  ['notifyussdreception', 'notifyUssdReception'],
  ['notifyussdabort', 'notifyUssdAbort'],
]);

const TYPES = { 0: 'begin', 1: 'input', 2: 'abort' } as const;

const notification = inNamespace('loc', 'http://www.csapi.org/schema/parlayx/ussd/notification/v1_0/local');

const receipts: Partial<Record<HuaweiSdpRaw['operation'], WireReply>> = {};

function receipt({ raw: { operation } }: Hop<HuaweiSdpRaw>): WireReply {
  const result = operation === 'notifyUssdReception' ? 0 : undefined;
  return (receipts[operation] ??= {
    contentType: SOAP_TYPE,
    body: writeEnvelope(notification(`${operation}Response`, { result })),
  });
}

function reasonIn(prose = ''): AbortReason {
  if (/time[ds]?[ -]?out/i.test(prose)) return 'timeout';
  return /user.*cancel/i.test(prose) ? 'cancelled' : 'unknown';
}

export function huaweiSdpFormat(settings: HuaweiSdpSettings): GatewayFormat<HuaweiSdpRaw> {
  return {
    name: 'huaweiSdp',
    methods: ['POST'],
    deadlineMs: 4000,
    maxLength: 160,
    charset: 'ascii',

    recognise: ({ xmlOutline }) => OPERATIONS.has(operationIn(xmlOutline)?.name),

    parse({ xml }) {
      const operation = OPERATIONS.get(operationIn(xml)?.name) ?? 'notifyUssdReception';
      const body = xml.child('Body').child(operation).fields;
      const header = xml.find('Header')?.find('NotifySOAPHeader')?.fields ?? NO_FIELDS;
      const inHeader = (name: string): string | undefined => header.optional(name)?.trim() || undefined;
      const inBody = (name: string): string | undefined => body.optional(name)?.trim();
      const raw: HuaweiSdpRaw = {
        operation,
        spId: inHeader('spId'),
        serviceId: inHeader('serviceId'),
        timeStamp: inHeader('timeStamp'),
        traceUniqueID: inHeader('traceUniqueID'),
        linkid: inHeader('linkid'),
        OperatorID: inHeader('OperatorID'),
        senderCB: body.required('senderCB').trim(),
        receiveCB: inBody('receiveCB'),
      };
      if (raw.spId !== undefined && raw.spId !== settings.spId)
        throw forbidden('The call is for another "spId" than this router has');
      const dialogue = { sessionId: raw.senderCB, sessionIdKind: 'recycled', raw } as const;

      if (operation === 'notifyUssdAbort') {
        raw.abortReason = inBody('abortReason');
        return { ...dialogue, type: 'abort', msisdn: '', reason: reasonIn(raw.abortReason) };
      }
      const type = body.oneOf('msgType', TYPES);
      for (const name of ['msgType', 'ussdOpType', 'msIsdn', 'serviceCode', 'codeScheme'] as const)
        raw[name] = inBody(name);
      if (type === 'abort') return { ...dialogue, type, msisdn: raw.msIsdn ?? '' };

      // The screen must echo it.
      raw.serviceCode = body.text('serviceCode').trim();
      raw.ussdString = body.text('ussdString');
      return {
        ...dialogue,
        type,
        fingerprint: header.required('traceUniqueID').trim(),
        msisdn: body.required('msIsdn').trim(),
        dialled: type === 'begin' ? raw.ussdString.trim() : undefined,
        input: raw.ussdString,
      };
    },

    render: (_screen, hop) => receipt(hop),
    receipt,
    send: ({ text, open }, { raw }) => sendUssd(settings, raw, neverBlank(text), open),
  };
}
