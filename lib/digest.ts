import crypto from 'node:crypto';

/** 22 characters, which is over 128 bits. */
const LENGTH = 22;

// Node 20.12 and later hash in one call, which is cheaper.
const { hash } = crypto as Partial<typeof crypto>;

export function sha256(text: string): string {
  return hash
    ? hash('sha256', text, 'base64url')
    : crypto.createHash('sha256').update(text).digest('base64url');
}

/** A short hash of a list of JSON values. With a `key`, nobody without that key can check a guess at them. */
export function digest(parts: readonly unknown[], key?: Buffer): string {
  const text = JSON.stringify(parts);
  return (key ? crypto.createHmac('sha256', key).update(text).digest('base64url') : sha256(text)).slice(
    0,
    LENGTH,
  );
}
