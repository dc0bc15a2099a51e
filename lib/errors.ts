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
  | 'USSD_SCREEN_LOST'
  | 'USSD_BAD_JOB'
  | 'USSD_QUEUE_FAILED'
  | 'USSD_JOB_UNKNOWN'
  | 'USSD_JOURNAL_FAILED'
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

/** A flow's action or a job that may have moved money, though the caller did not see the outcome. */
export interface InDoubt {
  /** What the action read as `req.ussd.idempotencyKey`. */
  idempotencyKey: string;
  /** In a flow: the name of the screen whose answer started the action. */
  screen: string | undefined;
}

/** Any error of a hop. Those of your own code get these properties too. */
export interface HopError extends Error {
  /** In a flow: the name of the screen that the dialogue was on. */
  readonly screen?: string;
  readonly inDoubt?: InDoubt;
}

interface ErrorDetails {
  cause?: unknown;
  gatewayStatus?: string | number;
}

/** An error of this library. Its message never holds typed input or a password. */
export class UssdError extends Error implements HopError {
  override readonly name = 'UssdError';
  readonly code: UssdErrorCode;
  /** The HTTP status for Express: 400, 403 or 500. */
  readonly status: number;
  /** The gateway's own code for a refusal, such as `'E1313'`. */
  declare readonly gatewayStatus?: string | number;
  declare readonly screen?: string;
  declare readonly inDoubt?: InDoubt;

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

/** Marks the error as the report of a payment in doubt. One that cannot be changed becomes the cause of another. */
export function withDoubt(error: Error, inDoubt: InDoubt): Error {
  if ((error as HopError).inDoubt?.idempotencyKey === inDoubt.idempotencyKey) return error;
  // The app may throw one error object on many hops, and each report must keep its own key.
  const marked =
    Object.isExtensible(error) && !('inDoubt' in error)
      ? error
      : new UssdError('USSD_SCREEN_LOST', 'The hop failed after its action had started', { cause: error });
  const advice = `Money may have moved: look up the key ${inDoubt.idempotencyKey} in your ledger`;
  const message = `${marked.message.replace(/\.$/, '')}. ${advice}`;
  const stack = marked.stack?.replace(marked.message, () => message);
  for (const [name, value] of Object.entries({ message, stack }))
    Reflect.defineProperty(marked, name, { value, writable: true, configurable: true });
  return Object.assign(marked, { inDoubt });
}

export function toError(thrown: unknown): Error {
  return isError(thrown) ? thrown : new Error('The thrown value is not an Error', { cause: thrown });
}
