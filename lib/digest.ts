import { createHash, createHmac } from 'node:crypto';

/** 22 characters, which is over 128 bits. */
const LENGTH = 22;

/** An opaque name for a list of JSON values. With a key, only its holder can test a guess at them. */
export function digest(parts: readonly unknown[], key?: Buffer): string {
  const hash = key ? createHmac('sha256', key) : createHash('sha256');
  return hash.update(JSON.stringify(parts)).digest('base64url').slice(0, LENGTH);
}
