// The centre's side of the wire, written field by field from the protocol's tables and not with the bridge's codec.
import { hexDump } from '../link/hex-dump.js';

export interface Pdu {
  id: number;
  status: number;
  sequence: number;
  body: Buffer;
}

export interface Address {
  ton: number;
  npi: number;
  number: string;
}

/** The body of a submit_sm, deliver_sm or data_sm. */
export interface Message {
  source: Address;
  destination: Address;
  coding: number;
  content: Buffer;
  tlvs: Map<number, Buffer>;
}

export const ID = {
  generic_nack: 0,
  bind_receiver: 1,
  bind_transmitter: 2,
  submit_sm: 4,
  deliver_sm: 5,
  unbind: 6,
  bind_transceiver: 9,
  enquire_link: 0x15,
  data_sm: 0x103,
};

/** Added to a request's id. */
export const RESPONSE = 0x80000000;

export const TAG = {
  receipted_message_id: 0x001e,
  user_message_reference: 0x0204,
  message_payload: 0x0424,
  ussd_service_op: 0x0501,
  its_session_info: 0x1383,
  ussd_session_id: 0x1501,
};

export const STATUS = {
  badTextLength: 0x01,
  badLength: 0x02,
  badCommand: 0x03,
  notBound: 0x04,
  alreadyBound: 0x05,
  badSource: 0x0a,
  badDestination: 0x0b,
  bindFailed: 0x0d,
  badPassword: 0x0e,
  badSystemId: 0x0f,
  badServiceType: 0x15,
  submitFailed: 0x45,
  badSystemType: 0x53,
  badTlvs: 0xc0,
  tlvNotAllowed: 0xc1,
  tlvMissing: 0xc3,
  badTlvValue: 0xc4,
  // The rest are one vendor's.
  timeout: 1027,
  noSuchDialogue: 1031,
  wrongReference: 1038,
  networkCause: 1110,
  handsetBusy: 1224,
};

const MAX_SHORT_MESSAGE = 254;

/** A request that the centre does not take: the status for the application, and the cause for its author. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, cause: string) {
    super(cause);
    this.status = status;
  }
}

class Reader {
  #rest: Buffer;

  constructor(body: Buffer) {
    this.#rest = body;
  }

  bytes(count: number, status = STATUS.badLength): Buffer {
    if (count > this.#rest.length) throw new Refusal(status, 'the PDU ends inside a field');
    const bytes = this.#rest.subarray(0, count);
    this.#rest = this.#rest.subarray(count);
    return bytes;
  }

  byte(): number {
    return this.bytes(1).readUInt8();
  }

  /** `size` counts the NUL. */
  string(size: number, status = STATUS.badLength): string {
    const end = this.#rest.indexOf(0);
    if (end < 0) throw new Refusal(STATUS.badLength, 'a string has no NUL');
    if (end >= size) throw new Refusal(status, `a string is longer than its ${size - 1} characters`);
    return this.bytes(end + 1).toString('latin1', 0, end);
  }

  address(size: number, status: number): Address {
    return { ton: this.byte(), npi: this.byte(), number: this.string(size, status) };
  }

  tlvs(): Map<number, Buffer> {
    const tlvs = new Map<number, Buffer>();
    while (this.#rest.length > 0) {
      const head = this.bytes(4, STATUS.badTlvs);
      tlvs.set(head.readUInt16BE(0), this.bytes(head.readUInt16BE(2), STATUS.badTlvs));
    }
    return tlvs;
  }
}

export function cString(text: string): Buffer {
  return Buffer.from(`${text}\0`, 'latin1');
}

export function tlv(tag: number, value: Buffer): Buffer {
  return Buffer.concat([Buffer.of(tag >> 8, tag, value.length >> 8, value.length), value]);
}

export function toBytes({ id, status, sequence, body }: Pdu): Buffer {
  const header = Buffer.alloc(16);
  [16 + body.length, id, status, sequence].forEach((word, place) => header.writeUInt32BE(word, place * 4));
  return Buffer.concat([header, body]);
}

export function fromBytes(bytes: Buffer): Pdu {
  const word = (offset: number): number => bytes.readUInt32BE(offset);
  return { id: word(4), status: word(8), sequence: word(12), body: bytes.subarray(16) };
}

export function responseTo({ id, sequence }: Pdu, status = 0, ...body: Buffer[]): Pdu {
  return { id: id + RESPONSE, status, sequence, body: Buffer.concat(body) };
}

export function readBind(body: Buffer, passwordBytes = 9): { systemId: string; password: string } {
  const reader = new Reader(body);
  const systemId = reader.string(16, STATUS.badSystemId);
  const password = reader.string(passwordBytes, STATUS.badPassword);
  reader.string(13, STATUS.badSystemType);
  if (reader.byte() < 0x34) throw new Refusal(STATUS.bindFailed, 'TLVs need version 3.4');
  reader.address(41, STATUS.bindFailed);
  return { systemId, password };
}

export function readMessage({ id, body }: Pdu): Message {
  const reader = new Reader(body);
  const short = id !== ID.data_sm;
  reader.string(6, STATUS.badServiceType);
  const source = reader.address(short ? 21 : 65, STATUS.badSource);
  const destination = reader.address(short ? 21 : 65, STATUS.badDestination);
  reader.byte(); // esm_class
  if (short) {
    reader.bytes(2); // protocol_id, priority_flag
    reader.string(17); // schedule_delivery_time
    reader.string(17); // validity_period
  }
  reader.bytes(short ? 2 : 1); // registered_delivery, replace_if_present_flag
  const coding = reader.byte();
  // sm_default_msg_id comes before sm_length.
  const inline = reader.bytes(short ? reader.bytes(2).readUInt8(1) : 0, STATUS.badTextLength);
  const tlvs = reader.tlvs();
  const payload = tlvs.get(TAG.message_payload);
  if (payload && inline.length > 0)
    throw new Refusal(STATUS.tlvNotAllowed, 'the text is in both short_message and message_payload');
  return { source, destination, coding, content: payload ?? inline, tlvs };
}

export function writeMessage(id: number, { source, destination, coding, content, tlvs }: Message): Buffer {
  const inline = id !== ID.data_sm && content.length <= MAX_SHORT_MESSAGE;
  return Buffer.concat([
    cString('USSD'),
    ...[source, destination].flatMap(({ ton, npi, number }) => [Buffer.of(ton, npi), cString(number)]),
    id === ID.data_sm
      ? Buffer.of(0, 0, coding)
      : Buffer.of(0, 0, 0, 0, 0, 0, 0, coding, 0, inline ? content.length : 0),
    inline ? content : tlv(TAG.message_payload, content),
    ...[...tlvs].map(([tag, value]) => tlv(tag, value)),
  ]);
}

export function nameOf(id: number): string {
  const name = Object.entries(ID).find(([, known]) => known === id % RESPONSE)?.[0] ?? 'unknown';
  return id > RESPONSE ? `${name}_resp` : name;
}

export function describePdu(pdu: Pdu): string {
  return hexDump(nameOf(pdu.id), toBytes(pdu));
}
