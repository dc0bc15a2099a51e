export type DialectName = 'plain' | 'endBit' | '6d' | 'reference' | 'smppPlus' | 'notice' | 'packed';

/** The options that `smppBridge()` needs for a dialect. */
export interface DialectOptions {
  endOp?: 2 | 3 | undefined;
  endBit?: boolean | undefined;
  releaseOp?: 32 | 68 | 128 | undefined;
  alphabet?: 'gsm-packed' | undefined;
}

export interface Dialect {
  options: DialectOptions;
  /** The TLV that names a dialogue. */
  idTag: 'its_session_info' | 'user_message_reference' | 'ussd_session_id' | 'receipted_message_id';
  /** The op by which the centre aborts, and the one for a failure if that differs. */
  abortOp: number;
  failureOp?: number;
  /** The second byte of its_session_info counts the hops. */
  countsHops?: boolean;
  /** A menu's response waits for the subscriber, and its status reports an abort. */
  holdsResponses?: boolean;
  /** `*123*4#` comes as the text `4`, to `ussd:123`. */
  splitsCode?: boolean;
  dataSm?: boolean;
}

export const OP = {
  begin: 1,
  ask: 2,
  notice: 3,
  end: 17,
  input: 18,
  noticed: 19,
  lastQuestion: 130,
  lastNotice: 131,
  lastInput: 146,
};

export const DIALECTS: Record<DialectName, Dialect> = {
  plain: { options: {}, idTag: 'its_session_info', abortOp: 129, countsHops: true },
  // Only the end bit tells its abort from an answer.
  endBit: {
    options: { endOp: 2, endBit: true },
    idTag: 'its_session_info',
    abortOp: OP.input,
    countsHops: true,
  },
  '6d': { options: { endBit: true }, idTag: 'its_session_info', abortOp: 129 },
  reference: {
    options: {},
    idTag: 'user_message_reference',
    abortOp: 129,
    holdsResponses: true,
    splitsCode: true,
  },
  smppPlus: { options: { releaseOp: 128 }, idTag: 'ussd_session_id', abortOp: 129 },
  notice: { options: { endOp: 3, releaseOp: 32 }, idTag: 'user_message_reference', abortOp: 33 },
  packed: {
    options: { alphabet: 'gsm-packed', releaseOp: 68 },
    idTag: 'receipted_message_id',
    abortOp: 65,
    failureOp: 66,
    dataSm: true,
  },
};

/** The TLV's value for a centre's nth dialogue. Short ones come round again. */
export function nthId({ idTag }: Dialect, nth: number): Buffer {
  if (idTag === 'receipted_message_id') return Buffer.from(`D${nth}\0`);
  // A first byte of 0 marks a push, and the last bit is the end bit.
  if (idTag === 'its_session_info') return Buffer.of((nth % 255) + 1, nth << 1);
  const id = Buffer.of(nth >> 24, nth >> 16, nth >> 8, nth);
  return idTag === 'ussd_session_id' ? id : id.subarray(2);
}

/** The part of an id that stays the same through a dialogue. Undefined where it names none. */
export function keyOf({ idTag }: Dialect, id: Buffer | undefined): string | undefined {
  if (idTag !== 'its_session_info') return id?.toString('hex');
  return id?.[0] ? id.toString('hex', 0, 1) : undefined;
}
