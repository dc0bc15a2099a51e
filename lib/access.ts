import { createHash, timingSafeEqual } from 'node:crypto';
import { BlockList, isIP } from 'node:net';
import { rule } from './options.js';

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIP(address) === 6 ? 'ipv6' : 'ipv4';
}

function isRange(entry: unknown): boolean {
  const [, address = '', bits = '0'] =
    (typeof entry === 'string' && /^([^/]+)(?:\/(\d+))?$/.exec(entry)) || [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 6 ? 128 : 32);
}

export const addressRanges = rule(
  "a list of one or more addresses or CIDR ranges, such as ['203.0.113.0/24']",
  (value) => Array.isArray(value) && value.length > 0 && value.every(isRange),
);

export function addressMatcher(ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const range of ranges) {
    const [address = '', bits] = range.split('/');
    if (bits === undefined) list.addAddress(address, familyOf(address));
    else list.addSubnet(address, Number(bits), familyOf(address));
  }
  return (address) => isIP(address) !== 0 && list.check(address, familyOf(address));
}

export function tokenMatcher(token: string): (given: string) => boolean {
  // Digests have one length, so the comparison does not reveal the token's.
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  const expected = digest(token);
  return (given) => timingSafeEqual(digest(given), expected);
}
