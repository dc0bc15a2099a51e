import request from 'supertest';
import { methodCall } from './xml-rpc.mjs';

const escapeXml = (value) => String(value).replace(/[&<"]/g, (character) => `&#${character.charCodeAt(0)};`);

const textElements = (fields) =>
  Object.entries(fields)
    .map(([name, value]) => `<${name}>${escapeXml(value)}</${name}>`)
    .join('');

export const ENCODERS = {
  flaresXml: (fields) => `<request type="pull">${textElements(fields)}</request>`,
  truRouteXml: (fields) => `<ussd>${textElements(fields)}</ussd>`,
  query: (fields) => new URLSearchParams(fields).toString(),
  form: (fields) => new URLSearchParams(fields).toString(),
  json: (fields) => JSON.stringify(fields),
  xmlRpc: methodCall,
  xml: (fields) =>
    `<USSD ${Object.entries(fields)
      .map(([name, value]) => `${name}="${escapeXml(value)}"`)
      .join(' ')} />`,
  soap: (fields) =>
    '<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Header>' +
    '<NotifySOAPHeader xmlns="http://www.huawei.com.cn/schema/common/v2_1"><spId>000001</spId>' +
    '<traceUniqueID>100000000001260102030404000001</traceUniqueID></NotifySOAPHeader></S:Header><S:Body>' +
    '<notifyUssdReception xmlns="http://www.csapi.org/schema/parlayx/ussd/notification/v1_0/local">' +
    Object.entries(fields)
      .map(([name, value]) => `<${name}>${escapeXml(value)}</${name}>`)
      .join('') +
    '</notifyUssdReception></S:Body></S:Envelope>',
};

export const TYPES = {
  flaresXml: 'application/xml',
  truRouteXml: 'text/xml',
  form: 'application/x-www-form-urlencoded',
  json: 'application/json',
  xml: 'text/xml',
  xmlRpc: 'text/xml',
  soap: 'text/xml',
};

const AMBER = {
  MSISDN: '27820002222',
  OPERATION: 'RESULT',
  VALUE: '1',
  NETWORK: 'vodacom',
  TICKET: '218651008',
};
const amber = { gateway: 'amber', fields: AMBER, phone: 'MSISDN', input: 'VALUE', word: 'OPERATION' };
const SOUTH_AFRICAN = {
  msisdn: '27820002222',
  provider: 'Vodacom',
  ussdSessionId: '1234567890',
  request: '1',
};
const beem = (response) => ({
  command: 'continue',
  msisdn: '27820002222',
  session_id: '4985',
  operator: 'vodacom',
  payload: { request_id: 0, response },
});

/**
 * An input hop of each wire, with fields as its documents name them. `phone`, `input` and `word` name the
 * number, the typed text and an enumeration; `required` lists the fields whose absence is an error.
 */
export const SAMPLES = [
  ...['query', 'form', 'json'].map((encoding) => ({
    gateway: 'flares',
    encoding,
    fields: { MSISDN: '27820002222', input: '1', sessionId: '1700000001', newRequest: '0' },
    phone: 'MSISDN',
    input: 'input',
    word: 'newRequest',
    required: ['MSISDN', 'input'],
    hidesNetwork: true,
  })),
  {
    gateway: 'flaresXml',
    encoding: 'flaresXml',
    fields: { subscriberInput: '1', sessionId: '1700000002', msisdn: '27820002222', newRequest: '0' },
    phone: 'msisdn',
    input: 'subscriberInput',
    word: 'newRequest',
    required: ['subscriberInput', 'sessionId', 'msisdn', 'newRequest'],
  },
  ...['truRouteXml', 'query'].map((encoding) => ({
    gateway: 'truRoute',
    encoding,
    fields: { msisdn: '27820002222', sessionid: '4711', type: '2', msg: '1' },
    phone: 'msisdn',
    input: 'msg',
    word: 'type',
    // A query that lacks one of these common names is not TruRoute's.
    required: encoding === 'query' ? [] : ['msisdn', 'sessionid', 'type', 'msg'],
    hidesNetwork: true,
  })),
  {
    gateway: 'ideamart',
    encoding: 'json',
    fields: {
      message: '1',
      ussdOperation: 'mo-cont',
      requestId: '1330933229901',
      sessionId: '1330929317043',
      encoding: '440',
      sourceAddress: 'tel:27820002222',
      applicationId: 'APP_000001',
      version: '1.0',
    },
    phone: 'sourceAddress',
    input: 'message',
    word: 'ussdOperation',
    required: ['message', 'ussdOperation', 'requestId', 'sessionId', 'sourceAddress', 'applicationId'],
  },
  {
    gateway: 'aat',
    encoding: 'query',
    fields: { ussd_id: 'a1', ussd_step: '1', ...SOUTH_AFRICAN },
    phone: 'msisdn',
    input: 'request',
    required: ['msisdn', 'ussd_id', 'ussd_step'],
  },
  { ...amber, encoding: 'query', required: ['MSISDN', 'OPERATION', 'VALUE'] },
  { ...amber, encoding: 'xml', required: ['MSISDN', 'OPERATION', 'VALUE'] },
  {
    gateway: 'channelMobile',
    encoding: 'query',
    fields: { ...SOUTH_AFRICAN, requestid: '1' },
    phone: 'msisdn',
    input: 'request',
    required: ['msisdn', 'ussdSessionId', 'request'],
  },
  {
    gateway: 'africasTalking',
    encoding: 'form',
    fields: {
      sessionId: 'ATUid_1',
      phoneNumber: '+27820002222',
      serviceCode: '*384#',
      networkCode: '63902',
      text: '1',
    },
    phone: 'phoneNumber',
    input: 'text',
    required: ['sessionId', 'phoneNumber', 'text'],
  },
  {
    gateway: 'hubtel',
    encoding: 'json',
    fields: {
      Type: 'Response',
      Mobile: '27820002222',
      SessionId: 'a1',
      ServiceCode: '713',
      Message: '1',
      Operator: 'mtn',
      Sequence: 2,
    },
    phone: 'Mobile',
    input: 'Message',
    word: 'Type',
    required: ['Type', 'Mobile', 'SessionId', 'Message'],
  },
  {
    gateway: 'hux',
    encoding: 'xmlRpc',
    fields: {
      TransactionId: '90000001',
      MSISDN: '27820002222',
      USSDServiceCode: '123',
      USSDRequestString: '1',
      response: 'true',
    },
    phone: 'MSISDN',
    input: 'USSDRequestString',
    word: 'response',
    required: ['TransactionId', 'MSISDN', 'USSDRequestString'],
  },
  ...['query', 'form'].map((encoding) => ({
    gateway: 'yo',
    hidesNetwork: true,
    encoding,
    fields: {
      transactionId: '90000002',
      transactionTime: '20260102T03:04:04',
      msisdn: '27820002222',
      ussdServiceCode: '123',
      ussdRequestString: '1',
      response: 'true',
    },
    phone: 'msisdn',
    input: 'ussdRequestString',
    word: 'response',
    required: ['transactionId', 'msisdn', 'ussdRequestString'],
  })),
  {
    gateway: 'arkesel',
    encoding: 'json',
    fields: {
      sessionID: '2005',
      userID: 'ACME',
      newSession: false,
      msisdn: '27820002222',
      userData: '1',
      network: 'MTN',
    },
    phone: 'msisdn',
    input: 'userData',
    required: ['sessionID', 'newSession', 'msisdn', 'userData'],
  },
  ...['json', 'form'].map((encoding) => ({
    gateway: 'nalo',
    encoding,
    fields: {
      USERID: 'ACME',
      MSISDN: '27820002222',
      USERDATA: '1',
      MSGTYPE: false,
      NETWORK: 'MTN',
      SESSIONID: '17',
    },
    phone: 'MSISDN',
    input: 'USERDATA',
    required: ['MSISDN', 'USERDATA', 'MSGTYPE'],
  })),
  ...['query', 'form'].map((encoding) => ({
    gateway: 'advanta',
    encoding,
    fields: { SESSIONID: '41207', USSDCODE: '*415#', MSISDN: '27820002222', INPUT: '1', NETWORK: 'vodacom' },
    growing: true,
    phone: 'MSISDN',
    input: 'INPUT',
    required: ['SESSIONID', 'MSISDN', 'INPUT'],
  })),
  {
    gateway: 'uzo',
    encoding: 'json',
    fields: {
      sessionID: '7001',
      msisdn: '+27820002222',
      ussdString: '1',
      ussdServiceOp: '18',
      network: '01',
    },
    phone: 'msisdn',
    input: 'ussdString',
    required: ['sessionID', 'msisdn', 'ussdString', 'ussdServiceOp'],
  },
  {
    gateway: 'moolre',
    encoding: 'json',
    fields: {
      sessionId: '3-17074657982460137',
      new: false,
      msisdn: '27820002222',
      network: 3,
      message: '1',
      extension: '109',
      data: '',
    },
    phone: 'msisdn',
    input: 'message',
    required: ['sessionId', 'new', 'msisdn', 'message'],
  },
  ...['query', 'json'].map((encoding) => ({
    gateway: 'wigal',
    encoding,
    fields: {
      sessionid: '8001',
      mode: 'MORE',
      msisdn: '27820002222',
      userdata: '1',
      network: 'vodacom',
      username: 'acme',
      trafficid: 't2',
    },
    phone: 'msisdn',
    input: 'userdata',
    word: 'mode',
    required: ['sessionid', 'mode', 'msisdn', 'userdata'],
  })),
  {
    gateway: 'hollaTags',
    encoding: 'query',
    fields: {
      session_id: '9001',
      session_msisdn: '27820002222',
      session_operation: 'continue',
      session_msg: '1',
      session_from: '*7006#',
      session_mno: 'VODACOM',
    },
    phone: 'session_msisdn',
    input: 'session_msg',
    word: 'session_operation',
    required: ['session_id', 'session_msisdn', 'session_operation', 'session_msg'],
  },
  {
    gateway: 'beem',
    encoding: 'json',
    fields: beem('1'),
    phone: 'msisdn',
    input: beem,
    word: 'command',
    required: ['command', 'msisdn', 'session_id', 'payload'],
  },
  {
    gateway: 'cuapGateway',
    encoding: 'json',
    fields: { command: 112, sid: '0x00013731', length: 66, msisdn: '27820002222', content: '1' },
    phone: 'msisdn',
    input: 'content',
    required: ['command', 'sid', 'msisdn', 'content'],
  },
  {
    gateway: 'huaweiSdp',
    encoding: 'soap',
    fields: {
      msgType: '1',
      senderCB: '300000001',
      receiveCB: '300000001',
      ussdOpType: '3',
      msIsdn: '27820002222',
      serviceCode: '123',
      codeScheme: '15',
      ussdString: '1',
    },
    phone: 'msIsdn',
    input: 'ussdString',
    word: 'msgType',
    required: ['msgType', 'senderCB', 'msIsdn', 'serviceCode', 'ussdString'],
  },
];

/** Sends a sample's wire text, or bytes, exactly as given. A `type` of null sends no content type. */
export function deliver(
  url,
  { encoding, fields },
  payload = ENCODERS[encoding](fields),
  type = TYPES[encoding],
) {
  if (encoding === 'query') return request(url).get(`/?${payload}`);
  const call = request(url)
    .post('/')
    .serialize((body) => body);
  if (type !== null) call.set('Content-Type', type);
  return call.send(Buffer.from(payload));
}
