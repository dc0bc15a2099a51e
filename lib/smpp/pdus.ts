export interface Body {
  systemId: string;
  password: string;
  systemType: string;
  interfaceVersion: number;
  addressTon: number;
  addressNpi: number;
  addressRange: string;
  serviceType: string;
  sourceTon: number;
  sourceNpi: number;
  source: string;
  destinationTon: number;
  destinationNpi: number;
  destination: string;
  esmClass: number;
  protocolId: number;
  priority: number;
  deliveryTime: string;
  validity: string;
  registeredDelivery: number;
  replaceIfPresent: number;
  dataCoding: number;
  defaultMessageId: number;
  shortMessage: Buffer;
  messageId: string;
}

/** `text` ends with a NUL, and `bytes` start with their count. */
export type Field = readonly [name: keyof Body, kind: 'byte' | 'text' | 'bytes'];
export type Tlvs = Map<number, Buffer>;

export const HEADER_BYTES = 16;
export const RESPONSE_BIT = 0x80000000;
export const LAST_SEQUENCE = 0x7fffffff;
export const INTERFACE_VERSION = 0x34;
export const SHORT_MESSAGE_BYTES = 254;
/** In characters, without the NUL. */
export const LONGEST = { systemId: 15, password: 64, systemType: 12, addressRange: 40, address: 20 };

export const ESM_CLASS = { mode: 0x03, receipt: 0x3c, header: 0x40 };

export const TAG = {
  statusText: 0x001d,
  receiptedMessageId: 0x001e,
  messageReference: 0x0204,
  payload: 0x0424,
  op: 0x0501,
  sessionInfo: 0x1383,
  sessionId: 0x1501,
};

const BIND: Field[] = [
  ['systemId', 'text'],
  ['password', 'text'],
  ['systemType', 'text'],
  ['interfaceVersion', 'byte'],
  ['addressTon', 'byte'],
  ['addressNpi', 'byte'],
  ['addressRange', 'text'],
];
const ENVELOPE: Field[] = [
  ['serviceType', 'text'],
  ['sourceTon', 'byte'],
  ['sourceNpi', 'byte'],
  ['source', 'text'],
  ['destinationTon', 'byte'],
  ['destinationNpi', 'byte'],
  ['destination', 'text'],
  ['esmClass', 'byte'],
];
const SHORT_MESSAGE: Field[] = [
  ...ENVELOPE,
  ['protocolId', 'byte'],
  ['priority', 'byte'],
  ['deliveryTime', 'text'],
  ['validity', 'text'],
  ['registeredDelivery', 'byte'],
  ['replaceIfPresent', 'byte'],
  ['dataCoding', 'byte'],
  ['defaultMessageId', 'byte'],
  ['shortMessage', 'bytes'],
];
const DATA: Field[] = [...ENVELOPE, ['registeredDelivery', 'byte'], ['dataCoding', 'byte']];
const BOUND: Field[] = [['systemId', 'text']];
const TAKEN: Field[] = [['messageId', 'text']];

/** Each command's fields after the header, and those of its response. TLVs follow them. */
export const COMMANDS = {
  generic_nack: { id: 0, request: [], response: [] },
  bind_receiver: { id: 0x01, request: BIND, response: BOUND },
  bind_transmitter: { id: 0x02, request: BIND, response: BOUND },
  submit_sm: { id: 0x04, request: SHORT_MESSAGE, response: TAKEN },
  deliver_sm: { id: 0x05, request: SHORT_MESSAGE, response: TAKEN },
  unbind: { id: 0x06, request: [], response: [] },
  bind_transceiver: { id: 0x09, request: BIND, response: BOUND },
  outbind: { id: 0x0b, request: [], response: [] },
  enquire_link: { id: 0x15, request: [], response: [] },
  alert_notification: { id: 0x102, request: [], response: [] },
  data_sm: { id: 0x103, request: DATA, response: TAKEN },
} satisfies Record<string, { id: number; request: Field[]; response: Field[] }>;

export type Command = keyof typeof COMMANDS;

export interface Header {
  /** Undefined for one that is not in the table. */
  command: Command | undefined;
  response: boolean;
  status: number;
  sequence: number;
}

export type Pdu = Header & Partial<Body> & { tlvs: Tlvs };

/** Fields that are left out are zero or empty. */
export type PduDraft = Partial<Pdu> & { command: Command };
