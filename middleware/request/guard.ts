import type { Request, Response } from 'express';
import { addressMatcher, addressRanges, tokenMatcher } from '../../lib/access.js';
import { forbidden } from '../../lib/errors.js';
import type { WireRequest } from '../../lib/gateways/format.js';
import { aFunction, aText } from '../../lib/options.js';
import { warnOnce } from '../../lib/warnings.js';
import type { GatewayOptions } from '../types.js';

export const GUARD_RULES = { allowIps: addressRanges, token: aText, verify: aFunction };

/** Rejects with a 403 error. `bytes` is undefined if the raw body is not available. */
export type Verifier = (req: Request, res: Response, bytes: Buffer | undefined) => Promise<void>;

/** A check that throws a 403 error for a call that is not the gateway's. */
export function guardFor(
  gateway: string,
  options: GatewayOptions,
): (req: Request, wire: WireRequest) => void {
  for (const name of ['allowIps', 'token', 'verify'] as const) {
    if (name in options && options[name] === undefined) {
      warnOnce(
        'USSD_GUARD_UNSET',
        `${gateway}() got an undefined "${name}", which guards nothing. Is a variable unset?`,
      );
    }
  }
  const allowsAddress = options.allowIps && addressMatcher(options.allowIps);
  const isToken = options.token === undefined ? undefined : tokenMatcher(options.token);

  return (req, wire) => {
    if (allowsAddress && !allowsAddress(req.ip ?? '')) {
      throw forbidden("The caller is not in allowIps; behind a proxy, set the app's 'trust proxy'");
    }
    if (!isToken) return;
    const given = wire.query.entries.filter(([name]) => name.toLowerCase() === 'token');
    if (given.length !== 1 || !isToken(String(given[0]?.[1]))) {
      throw forbidden('The call lacks the right ?token=; add it to the URL that the gateway calls');
    }
  };
}

export function verifierFor(gateway: string, { verify }: GatewayOptions): Verifier | undefined {
  if (!verify) return undefined;
  return async (req, res, bytes) => {
    if (!bytes) {
      throw forbidden(
        `${gateway}() cannot verify a body that an earlier parser has read, or one that is compressed, ` +
          'multipart, slow or over 16 KiB; mount the gateway before any body parser',
      );
    }
    try {
      if ((await verify(req, res, bytes)) !== false && !res.headersSent) return;
    } catch {
      // What was thrown may quote the body, and so a PIN.
    }
    throw forbidden(`The "verify" option of ${gateway}() refused the call`);
  };
}
