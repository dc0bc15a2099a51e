import type { Capacity } from '../lib/screen/measure.js';
import type { Charge } from './charge.js';
import type { AnyEventOptions } from './events.js';

/** A request and its reply, exactly as they were sent. */
export interface RawExchange {
  request: string;
  response: string;
}

export interface Shown {
  text: string;
  open: boolean;
  charge?: Charge;
}

export interface Heard extends Shown {
  capacity: Capacity;
  raw: RawExchange;
}

/** The network between one handset and the application. */
export interface Line {
  dial(code: string): Promise<Heard>;
  send(text: string): Promise<Heard>;
  /** Undefined where the gateway tells the application nothing. */
  cancel(): Promise<RawExchange | undefined>;
  /** A lost signal. Undefined where the gateway tells the application nothing. */
  drop(): Promise<RawExchange | undefined>;
  repeat(): Promise<Heard>;
  /** Waits for a dialogue that the application begins. */
  receive(): Promise<Heard>;
  /** Absent where no gateway of this kind has an event. */
  sendEvent?(options: AnyEventOptions): Promise<RawExchange>;
}

export type HandsetErrorCode =
  | 'USSD_PROTOCOL_FAULT'
  | 'USSD_UNREACHABLE'
  | 'USSD_NOT_POSSIBLE'
  | 'USSD_BAD_TRANSCRIPT'
  | 'USSD_TRANSCRIPT_DIFFERS';

export class HandsetError extends Error {
  override readonly name = 'HandsetError';
  readonly code: HandsetErrorCode;
  /** The exchange that went wrong, if there was one. */
  raw: RawExchange | undefined;

  constructor(code: HandsetErrorCode, message: string, raw?: RawExchange) {
    super(message);
    this.code = code;
    this.raw = raw;
  }
}

/** The application did something that the real gateway would refuse. */
export function fault(message: string, raw?: RawExchange): HandsetError {
  return new HandsetError('USSD_PROTOCOL_FAULT', message, raw);
}

/** The handset was asked for something that it cannot do now. The dialogue is as it was. */
export function notPossible(message: string): HandsetError {
  return new HandsetError('USSD_NOT_POSSIBLE', message);
}

export interface Subscriber {
  msisdn: string;
  network: string;
  timeoutMs: number;
}

/** Runs `read`, and attaches the exchange to any fault that it finds. */
export function reading<Result>(raw: RawExchange, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    if (error instanceof HandsetError) error.raw ??= raw;
    throw error;
  }
}
