import { UssdError } from '../errors.js';
import type { FrameFormat } from '../link/framer.js';
import { BODIES, COMMAND_IDS, HEADER_BYTES, UNUSED_ID } from './pdus.js';
import type { Command, Field, Framing, Header, Pdu, PduDraft } from './pdus.js';

const COMMANDS = new Map(Object.entries(COMMAND_IDS).map(([name, id]) => [id, name as Command]));
const NO_BYTES = Buffer.alloc(0);

export function badPdu(message: string): UssdError {
  return new UssdError('USSD_CUAP_BAD_PDU', message);
}

function readNumber(bytes: Buffer, offset: number, size: number, { byteOrder }: Framing): number {
  return byteOrder === 'big' ? bytes.readUIntBE(offset, size) : bytes.readUIntLE(offset, size);
}

function writeNumber(bytes: Buffer, value: number, offset: number, size: number, framing: Framing): void {
  if (framing.byteOrder === 'big') bytes.writeUIntBE(value, offset, size);
  else bytes.writeUIntLE(value, offset, size);
}

/** A real centre leaves junk after the first NUL. */
function readText(bytes: Buffer, offset: number, size: number): string {
  return bytes.toString('latin1', offset, offset + size).replace(/\0.*/s, '');
}

function fixedLength(fields: readonly Field[]): number {
  return fields.reduce((length, [, , size = 0]) => length + size, HEADER_BYTES);
}

export function encodePdu(pdu: PduDraft, framing: Framing): Buffer {
  const { command, status = 0, senderId = UNUSED_ID, receiverId = UNUSED_ID, content = NO_BYTES } = pdu;
  const fields = BODIES[framing.dialect][command] ?? [];
  const bytes = Buffer.allocUnsafe(fixedLength(fields) + content.length).fill(0);
  [bytes.length, COMMAND_IDS[command], status, senderId, receiverId].forEach((value, place) =>
    writeNumber(bytes, value, place * 4, 4, framing),
  );
  let offset = HEADER_BYTES;
  for (const [name, , size = 0] of fields) {
    const value = pdu[name];
    if (typeof value === 'number') writeNumber(bytes, value, offset, size, framing);
    else if (typeof value !== 'string') value?.copy(bytes, offset);
    else if (value.length <= size) bytes.write(value, offset, 'latin1');
    else throw badPdu(`The ${name} of a ${command} holds at most ${size} characters`);
    offset += size;
  }
  return bytes;
}

/** Reads the header of one whole frame. Throws for an unknown command. */
export function decodeHeader(frame: Buffer, framing: Framing): Header {
  if (frame.length < HEADER_BYTES) throw badPdu(`A PDU of ${frame.length} bytes has no whole header`);
  const word = (place: number): number => readNumber(frame, place * 4, 4, framing);
  const command = COMMANDS.get(word(1));
  if (!command) throw badPdu(`The command 0x${word(1).toString(16)} is unknown`);
  return { command, status: word(2), senderId: word(3), receiverId: word(4) };
}

export function decodePdu(frame: Buffer, framing: Framing, header = decodeHeader(frame, framing)): Pdu {
  const fields = BODIES[framing.dialect][header.command] ?? [];
  // A centre that refuses a bind may leave the body out.
  if (header.command === 'BindResp' && frame.length === HEADER_BYTES) return header;
  if (frame.length < fixedLength(fields)) {
    throw badPdu(
      `A ${header.command} of ${frame.length} bytes is too short for the dialect '${framing.dialect}'; check the option dialect`,
    );
  }
  const body = header as unknown as Record<string, unknown>;
  let offset = HEADER_BYTES;
  for (const [name, kind, size = 0] of fields) {
    if (kind === 'number') body[name] = readNumber(frame, offset, size, framing);
    else body[name] = kind === 'text' ? readText(frame, offset, size) : frame.subarray(offset);
    offset += size;
  }
  return header;
}

/** The cap is several times the largest PDU that the protocol describes. */
export function frameFormat({ byteOrder }: Framing): FrameFormat {
  return { byteOrder, minBytes: HEADER_BYTES, maxBytes: 2048, badPduCode: 'USSD_CUAP_BAD_PDU' };
}
