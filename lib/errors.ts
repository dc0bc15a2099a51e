import { types } from 'node:util';

export type UssdErrorCode =
  | 'USSD_BAD_REQUEST'
  | 'USSD_FORBIDDEN'
  | 'USSD_BAD_SCREEN'
  | 'USSD_SCREEN_TOO_LONG'
  | 'USSD_ALREADY_REPLIED'
  | 'USSD_BAD_FLOW'
  | 'USSD_NO_SESSION'
  | 'USSD_DEADLINE'
  | 'USSD_STORE_FAILED'
  | 'USSD_HOP_INTERRUPTED'
  | 'USSD_SEND_REFUSED'
  | 'USSD_SEND_UNCONFIRMED'
  | 'USSD_HTTP_ANSWER'
  | 'USSD_SMPP_BIND_REFUSED'
  | 'USSD_SMPP_LINK_DOWN'
  | 'USSD_SMPP_BAD_PDU'
  | 'USSD_CUAP_BIND_REFUSED'
  | 'USSD_CUAP_LINK_DOWN'
  | 'USSD_CUAP_BAD_PDU';

const HTTP_STATUS: Partial<Record<UssdErrorCode, number>> = { USSD_BAD_REQUEST: 400, USSD_FORBIDDEN: 403 };

interface ErrorDetails {
  cause?: unknown;
  gatewayStatus?: string | number;
}

/** An error of this library. Its message never holds typed input or a password. */
export class UssdError extends Error {
  override readonly name = 'UssdError';
  readonly code: UssdErrorCode;
  /** The HTTP status for Express: 400, 403 or 500. */
  readonly status: number;
  /** The gateway's own code for a refusal, such as `'E1313'`. */
  declare readonly gatewayStatus?: string | number;
  /** In a flow: the name of the screen that the dialogue was on. */
  declare readonly screen?: string;

  constructor(code: UssdErrorCode, message: string, { cause, gatewayStatus }: ErrorDetails = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.status = HTTP_STATUS[code] ?? 500;
    if (gatewayStatus !== undefined) this.gatewayStatus = gatewayStatus;
  }
}

export function badRequest(message: string): UssdError {
  return new UssdError('USSD_BAD_REQUEST', message);
}

export function forbidden(message: string): UssdError {
  return new UssdError('USSD_FORBIDDEN', message);
}

/** Under Jest, Node's own errors come from another realm. */
export function isError(thrown: unknown): thrown is Error {
  return (
    thrown instanceof Error ||
    types.isNativeError(thrown) ||
    Object.prototype.toString.call(thrown) === '[object DOMException]'
  );
}

/** The library's own errors pass as they are. */
export function storeFailure(what: string, thrown: unknown): UssdError {
  if (thrown instanceof UssdError) return thrown;
  const cause = toError(thrown);
  return new UssdError('USSD_STORE_FAILED', `${what}: ${cause.message}`, { cause });
}

export function toError(thrown: unknown): Error {
  return isError(thrown) ? thrown : new Error('A value that is no Error was thrown', { cause: thrown });
}
