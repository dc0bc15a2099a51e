// The centre's side of the wire, written by offsets from the protocol's tables and not with the bridge's codec.
import iconv from 'iconv-lite';
import { fault } from '../line.js';
import { hexDump } from '../link/hex-dump.js';

export interface Style {
  byteOrder: 'big' | 'little';
  dialect: 'cuap' | 'uap';
  wideCharset: 'utf-16be' | 'gbk';
}

export interface Packet {
  id: number;
  status: number;
  sender: number;
  receiver: number;
  body: Buffer;
}

/** The body of a Begin, Continue or End. */
export interface Message {
  version: number;
  opType: number;
  msisdn: string;
  serviceCode: string;
  text: string;
}

export const ID = {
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
  Shake: 0x83,
  ShakeResp: 0x84,
};

export const NONE = 0xffffffff;

export function codeBytes({ dialect }: Style): number {
  return dialect === 'uap' ? 4 : 21;
}

export function packet(id: number, fields: Partial<Packet> = {}): Packet {
  return { id, status: 0, sender: NONE, receiver: NONE, body: Buffer.alloc(0), ...fields };
}

export function wordAt(bytes: Buffer, offset: number, { byteOrder }: Style): number {
  return byteOrder === 'big' ? bytes.readUInt32BE(offset) : bytes.readUInt32LE(offset);
}

export function stringAt(bytes: Buffer, offset: number, size: number): string {
  return bytes.toString('latin1', offset, offset + size).split('\0')[0] ?? '';
}

export function toBytes({ id, status, sender, receiver, body }: Packet, { byteOrder }: Style): Buffer {
  const header = Buffer.alloc(20);
  [20 + body.length, id, status, sender, receiver].forEach((word, place) =>
    header.writeUInt32BE(word, place * 4),
  );
  return Buffer.concat([byteOrder === 'big' ? header : header.swap32(), body]);
}

export function fromBytes(bytes: Buffer, style: Style): Packet {
  const word = (offset: number): number => wordAt(bytes, offset, style);
  return { id: word(4), status: word(8), sender: word(12), receiver: word(16), body: bytes.subarray(20) };
}

export function writeMessage({ version, opType, msisdn, serviceCode, text }: Message, style: Style): Buffer {
  const wide = /\P{ASCII}/u.test(text);
  const head = Buffer.alloc(24 + codeBytes(style));
  head.set([version, opType]);
  head.write(msisdn, 2, 21, 'latin1');
  head.write(serviceCode, 23, codeBytes(style), 'latin1');
  head[head.length - 1] = wide ? 0x48 : 0x44;
  return Buffer.concat([head, iconv.encode(text, wide ? style.wideCharset : 'latin1')]);
}

export function readMessage(body: Buffer, style: Style): Message {
  const contentAt = 24 + codeBytes(style);
  if (body.length < contentAt) throw fault(`the PDU is too short for the dialect '${style.dialect}'`);
  const scheme = body.readUInt8(contentAt - 1);
  const content = body.subarray(contentAt);
  const wide = scheme === 0x48 || scheme === 0x11;
  if (!wide && scheme !== 0x0f && scheme !== 0x44)
    throw fault(`the scheme 0x${scheme.toString(16)} is unknown`);
  if (scheme === 0x0f && content.some((byte) => byte > 0x7f))
    throw fault('the scheme 0x0f carries ASCII only');
  if (content.length > (scheme === 0x0f ? 182 : 160))
    throw fault(`the screen is too long: ${content.length} bytes`);
  return {
    version: body.readUInt8(0),
    opType: body.readUInt8(1),
    msisdn: stringAt(body, 2, 21),
    serviceCode: stringAt(body, 23, codeBytes(style)),
    text: iconv.decode(content, wide ? style.wideCharset : 'latin1'),
  };
}

export function describePacket(described: Packet, style: Style): string {
  const name = Object.entries(ID).find(([, id]) => id === described.id)?.[0] ?? 'Unknown';
  return hexDump(name, toBytes(described, style));
}
