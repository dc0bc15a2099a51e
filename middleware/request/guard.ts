import type { Request } from 'express';
import { addressMatcher, addressRanges, tokenMatcher } from '../../lib/access.js';
import { UssdError } from '../../lib/errors.js';
import type { WireRequest } from '../../lib/gateways/format.js';
import { aText } from '../../lib/options.js';
import { warnOnce } from '../../lib/warnings.js';
import type { GatewayOptions } from '../types.js';

export const GUARD_RULES = { allowIps: addressRanges, token: aText };

/** A check that throws a 403 error for a call that is not the gateway's. */
export function guardFor(
  gateway: string,
  options: GatewayOptions,
): (req: Request, wire: WireRequest) => void {
  for (const name of ['allowIps', 'token'] as const) {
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
      throw new UssdError(
        'USSD_FORBIDDEN',
        "The caller is not in allowIps; behind a proxy, set the app's 'trust proxy'",
      );
    }
    if (!isToken) return;
    const given = wire.query.entries.filter(([name]) => name.toLowerCase() === 'token');
    if (given.length !== 1 || !isToken(String(given[0]?.[1]))) {
      throw new UssdError(
        'USSD_FORBIDDEN',
        'The call lacks the right ?token=; add it to the URL that the gateway calls',
      );
    }
  };
}
