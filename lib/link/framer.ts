import { UssdError, type UssdErrorCode } from '../errors.js';

/** Each PDU starts with its own length, in 32 bits. */
export interface FrameFormat {
  byteOrder: 'big' | 'little';
  minBytes: number;
  maxBytes: number;
  badPduCode: UssdErrorCode;
}

/** Cuts a byte stream into frames, wherever its chunks were split or joined. */
export class Framer {
  #pending: Buffer = Buffer.alloc(0);

  constructor(private readonly format: FrameFormat) {}

  add(chunk: Buffer): void {
    this.#pending = this.#pending.length === 0 ? chunk : Buffer.concat([this.#pending, chunk]);
  }

  /** The next whole frame. Throws for an impossible length, after which the stream cannot be followed. */
  next(): Buffer | undefined {
    if (this.#pending.length < 4) return undefined;
    const { byteOrder, minBytes, maxBytes, badPduCode } = this.format;
    const length = byteOrder === 'big' ? this.#pending.readUInt32BE() : this.#pending.readUInt32LE();
    if (length < minBytes || length > maxBytes)
      throw new UssdError(badPduCode, `A PDU claims ${length} bytes, outside ${minBytes} to ${maxBytes}`);
    if (this.#pending.length < length) return undefined;
    const frame = this.#pending.subarray(0, length);
    this.#pending = this.#pending.subarray(length);
    return frame;
  }
}
