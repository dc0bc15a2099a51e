export type Dialect = 'cuap' | 'uap';

/** The two ways in which deployments differ. */
export interface Framing {
  byteOrder: 'big' | 'little';
  dialect: Dialect;
}

export interface Body {
  systemId: string;
  password: string;
  systemType: string;
  interfaceVersion: number;
  version: number;
  opType: number;
  msisdn: string;
  /** In a Switch or SwitchBegin, the target's. */
  serviceCode: string;
  originCode: string;
  scheme: number;
  switchMode: number;
  chargeRatio: number;
  chargeType: number;
  chargeSource: string;
  chargeLocation: number;
  content: Buffer;
}

/** A field without a size takes the rest of the PDU. */
export type Field = readonly [name: keyof Body, kind: 'number' | 'text' | 'bytes', size?: number];

export const HEADER_BYTES = 20;
export const UNUSED_ID = 0xffffffff;
export const OP_TYPE = { request: 1, notify: 2, response: 3, release: 4 };
export const CREDENTIAL_BYTES = { systemId: 11, password: 9, systemType: 13 };
export const SERVICE_CODE_BYTES = { cuap: 21, uap: 4 };
export const MSISDN_BYTES = 21;

export const COMMAND_IDS = {
  Bind: 0x65,
  UnBind: 0x66,
  BindResp: 0x67,
  UnBindResp: 0x68,
  Begin: 0x6f,
  Continue: 0x70,
  End: 0x71,
  Abort: 0x72,
  Switch: 0x74,
  ChargeInd: 0x75,
  ChargeIndResp: 0x76,
  SwitchBegin: 0x77,
  Shake: 0x83,
  ShakeResp: 0x84,
};

export type Command = keyof typeof COMMAND_IDS;

export interface Header {
  command: Command;
  status: number;
  senderId: number;
  receiverId: number;
}

export type Pdu = Header & Partial<Body>;

/** Ids that are left out are unused; other fields are zero or empty. */
export type PduDraft = Pick<Pdu, 'command'> & Partial<Pdu>;

function bodiesIn(dialect: Dialect): Partial<Record<Command, readonly Field[]>> {
  const systemId: Field = ['systemId', 'text', CREDENTIAL_BYTES.systemId];
  const msisdn: Field = ['msisdn', 'text', MSISDN_BYTES];
  const serviceCode: Field = ['serviceCode', 'text', SERVICE_CODE_BYTES[dialect]];
  const content: Field = ['content', 'bytes'];
  const caller: Field[] = [['version', 'number', 1], ['opType', 'number', 1], msisdn];
  const text: Field[] = [['scheme', 'number', 1], content];
  const route: Field[] = [
    ['originCode', 'text', 21],
    ['serviceCode', 'text', 21],
  ];
  const hop = [...caller, serviceCode, ...text];
  return {
    Bind: [
      systemId,
      ['password', 'text', CREDENTIAL_BYTES.password],
      ['systemType', 'text', CREDENTIAL_BYTES.systemType],
      ['interfaceVersion', 'number', 4],
    ],
    BindResp: [systemId],
    Begin: hop,
    Continue: hop,
    End: hop,
    Switch: [['switchMode', 'number', 1], msisdn, ...(dialect === 'uap' ? [serviceCode] : route), content],
    SwitchBegin: [...caller, ...route, ...text],
    ChargeInd: [
      ['chargeRatio', 'number', 4],
      ['chargeType', 'number', 4],
      ['chargeSource', 'text', 21],
      ['chargeLocation', 'number', 1],
    ],
  };
}

/** The fields after the header. A command that is not listed has none. */
export const BODIES = { cuap: bodiesIn('cuap'), uap: bodiesIn('uap') };
