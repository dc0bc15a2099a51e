// What follows the service code in a dial string may be a PIN, so such a string is stored encrypted.
import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import type { SessionRecord } from './record.js';

const CIPHER = 'aes-256-gcm';
const IV_BYTES = 12;
const TAG_BYTES = 16;
const SERVICE_CODE = /^[*#]+\d+#?$/;

/** The store holds `parts` only as a digest, and never sees the secret. */
export function deriveKey(secret: string, parts: readonly string[]): Buffer {
  return createHmac('sha256', secret).update(JSON.stringify(parts)).digest();
}

export function seal(text: string, key: Buffer): string {
  const iv = randomBytes(IV_BYTES);
  const cipher = createCipheriv(CIPHER, key, iv);
  return Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()]).toString('base64url');
}

/** Undefined under another key. */
export function unseal(sealed: string, key: Buffer): string | undefined {
  const bytes = Buffer.from(sealed, 'base64url');
  try {
    const cipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES), { authTagLength: TAG_BYTES });
    cipher.setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([cipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), cipher.final()]).toString();
  } catch {
    return undefined;
  }
}

/** The record as it may be stored. */
export function sealRecord(record: SessionRecord, key: () => Buffer): SessionRecord {
  const { dialled, sealed } = record;
  if (dialled === undefined || SERVICE_CODE.test(dialled)) return record;
  return { ...record, dialled: undefined, sealed: sealed ?? seal(dialled, key()) };
}

export function unsealRecord(record: SessionRecord, key: () => Buffer): SessionRecord {
  return record.sealed === undefined ? record : { ...record, dialled: unseal(record.sealed, key()) };
}
