import { createHash, createHmac } from 'node:crypto';

/** 22 characters, which is over 128 bits. */
const LENGTH = 22;

export function sha256(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}

/** A short hash of a list of JSON values. With a `key`, nobody without that key can check a guess at them. */
export function digest(parts: readonly unknown[], key?: Buffer): string {
  const text = JSON.stringify(parts);
  const hash = key ? createHmac('sha256', key).update(text).digest('base64url') : sha256(text);
  return hash.slice(0, LENGTH);
}
