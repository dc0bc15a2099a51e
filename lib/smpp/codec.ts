import { UssdError } from '../errors.js';
import type { FrameFormat } from '../link/framer.js';
import { COMMANDS, HEADER_BYTES, RESPONSE_BIT, TAG } from './pdus.js';
import type { Command, Field, Header, Pdu, PduDraft } from './pdus.js';
import { STATUS } from './status.js';

export const FRAMES: FrameFormat = {
  byteOrder: 'big',
  minBytes: HEADER_BYTES,
  maxBytes: 16384,
  badPduCode: 'USSD_SMPP_BAD_PDU',
};

const BY_ID = new Map(Object.entries(COMMANDS).map(([name, { id }]) => [id, name as Command]));
/** The longest of any field. It holds for all, since a centre may put a whole dial string into an address. */
const LONGEST_TEXT = 64;
const TLV_HEADER_BYTES = 4;

/** `status` is what the centre is told. */
export function badPdu(message: string, status?: number): UssdError {
  return new UssdError('USSD_SMPP_BAD_PDU', message, { gatewayStatus: status });
}

function fieldsOf(command: Command, response: boolean): readonly Field[] {
  return COMMANDS[command][response ? 'response' : 'request'];
}

export function encodePdu(pdu: PduDraft): Buffer {
  const { command, response = false, status = 0, sequence = 0, tlvs = [] } = pdu;
  const fields = fieldsOf(command, response);
  let length = HEADER_BYTES + fields.length;
  for (const [name] of fields) {
    const value = pdu[name];
    if (value !== undefined && typeof value !== 'number') length += value.length;
  }
  for (const [, value] of tlvs) length += TLV_HEADER_BYTES + value.length;

  const bytes = Buffer.allocUnsafe(length).fill(0);
  const id = COMMANDS[command].id + (response ? RESPONSE_BIT : 0);
  [length, id, status, sequence].forEach((word, place) => bytes.writeUInt32BE(word, place * 4));
  let offset = HEADER_BYTES;
  for (const [name] of fields) {
    // An empty field of any kind is the one byte 0.
    const value = pdu[name] ?? 0;
    if (typeof value === 'number') bytes.writeUInt8(value, offset);
    else if (typeof value === 'string') offset += bytes.write(value, offset, 'latin1');
    else offset += value.copy(bytes, bytes.writeUInt8(value.length, offset));
    offset += 1;
  }
  for (const [tag, value] of tlvs) {
    offset = bytes.writeUInt16BE(value.length, bytes.writeUInt16BE(tag, offset));
    offset += value.copy(bytes, offset);
  }
  return bytes;
}

export function decodeHeader(frame: Buffer): Header {
  const id = frame.readUInt32BE(4);
  return {
    command: BY_ID.get(id % RESPONSE_BIT),
    response: id >= RESPONSE_BIT,
    status: frame.readUInt32BE(8),
    sequence: frame.readUInt32BE(12),
  };
}

/** Returns where the TLVs start. */
function readFields(frame: Buffer, command: Command, pdu: Pdu): number {
  const body = pdu as unknown as Record<string, unknown>;
  let offset = HEADER_BYTES;
  for (const [name, kind] of fieldsOf(command, pdu.response)) {
    const first = frame[offset] ?? 0;
    const last = kind === 'text' ? frame.indexOf(0, offset) : offset + (kind === 'bytes' ? first : 0);
    if (last < 0 || last >= frame.length)
      throw badPdu(`A ${command} ends inside its field ${name}`, STATUS.badLength);
    if (kind === 'text' && last - offset > LONGEST_TEXT)
      throw badPdu(`The field ${name} of a ${command} is too long`, STATUS.badLength);
    if (kind === 'text') body[name] = frame.toString('latin1', offset, last);
    else body[name] = kind === 'byte' ? first : frame.subarray(offset + 1, last + 1);
    offset = last + 1;
  }
  return offset;
}

function readTlvs(frame: Buffer, from: number, command: Command, { tlvs }: Pdu): void {
  // Some centres end a PDU with a stray byte, so a rest that is too short to be a TLV is ignored.
  for (let offset = from; offset + TLV_HEADER_BYTES <= frame.length;) {
    const start = offset + TLV_HEADER_BYTES;
    const end = start + frame.readUInt16BE(offset + 2);
    if (end > frame.length) throw badPdu(`A TLV runs past the end of its ${command}`, STATUS.badTlv);
    const tag = frame.readUInt16BE(offset);
    if (tag === TAG.op && end - start !== 1)
      throw badPdu(`The ussd_service_op of a ${command} has ${end - start} bytes, not 1`, STATUS.badTlv);
    tlvs.set(tag, frame.subarray(start, end));
    offset = end;
  }
}

/** Throws for a request that cannot be read. Of a response, only the header is required. */
export function decodePdu(frame: Buffer, header = decodeHeader(frame)): Pdu {
  const { command, response, status, sequence } = header;
  const pdu: Pdu = { command, response, status, sequence, tlvs: new Map() };
  try {
    if (command) readTlvs(frame, readFields(frame, command, pdu), command, pdu);
  } catch (error) {
    if (!response) throw error;
  }
  return pdu;
}
