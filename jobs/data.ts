// What a job may carry.
import { UssdError } from '../lib/errors.js';
import { isObject } from '../lib/options.js';
import { holdsSecret } from '../lib/session/remembered.js';
import type { JobPayload } from './types.js';

const MAX_BYTES = 16 * 1024;

export function badJob(message: string): UssdError {
  return new UssdError('USSD_BAD_JOB', message);
}

/** A replacer that refuses what JSON would drop or change. It names no value, since that may be a PIN. */
function onlyJson(this: unknown, name: string, value: unknown): unknown {
  const given: unknown = Reflect.get(this as object, name);
  const kind = Object.prototype.toString.call(given).slice('[object '.length, -1);
  const isKept =
    ['String', 'Boolean', 'Null', 'Array', 'Object'].includes(kind) ||
    Number.isFinite(given) ||
    (given === undefined && !Array.isArray(this));
  if (isKept && value === given) return value;
  throw badJob(`A job's data must be JSON, and it holds a value of the type ${kind} that JSON would change`);
}

/** No data gives an empty text. */
export function toJson(data: unknown): string {
  let json: string;
  try {
    json = data === undefined ? '' : JSON.stringify(data, onlyJson);
  } catch (error) {
    throw error instanceof UssdError
      ? error
      : badJob("A job's data must be JSON, without circular references");
  }
  if (Buffer.byteLength(json) <= MAX_BYTES) return json;
  throw badJob(`A job's data may be ${MAX_BYTES} bytes of JSON at most. Store it elsewhere, and pass its id`);
}

export function fromJson(json: string): unknown {
  return json === '' ? undefined : JSON.parse(json);
}

/** A handler often returns what its provider's client gave. That it cannot be stored does not fail the job. */
export function storableResult(result: unknown): unknown {
  try {
    const json = JSON.stringify(result) as string | undefined;
    return json && Buffer.byteLength(json) <= MAX_BYTES ? JSON.parse(json) : undefined;
  } catch {
    return undefined;
  }
}

/** Digits inside a longer number, a date or an id do not count, or a caller's PIN could make every payment fail. */
function standsAloneIn(text: string, answer: string): boolean {
  for (let at = text.indexOf(answer); at >= 0; at = text.indexOf(answer, at + 1)) {
    const isJoinedBefore = /([a-z\d]|\d[-.,/])$/i.test(text.slice(Math.max(0, at - 2), at));
    const isJoinedAfter = /^([a-z\d]|[-.,/]\d)/i.test(text.slice(at + answer.length));
    if (!isJoinedBefore && !isJoinedAfter) return true;
  }
  return false;
}

export function showsSecret(value: unknown, secret: string): boolean {
  return holdsSecret(value, secret, standsAloneIn);
}

/** Some queues deliver the payload as JSON text. */
export function readPayload(delivered: unknown): JobPayload {
  const payload = typeof delivered === 'string' ? parseOrUndefined(delivered) : delivered;
  const isPayload =
    isObject(payload) &&
    payload.v === 1 &&
    Number.isInteger(payload.attempt) &&
    ['key', 'name', 'msisdn', 'data'].every((field) => typeof payload[field] === 'string');
  if (isPayload) return payload as unknown as JobPayload;
  throw badJob(
    'run() takes the payload that queue.add() was given, unchanged. This payload is not a job, or a later release made it',
  );
}

function parseOrUndefined(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
