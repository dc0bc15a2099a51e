import { splitDialled } from '../../lib/dial-string.js';
import { digest } from '../../lib/digest.js';
import { networkCodeOf } from '../../lib/hop/operator.js';
import { dialogueId } from '../../lib/session/record.js';
import type { RunningHop } from '../hop/running-hop.js';
import type { HopSession } from '../hop/settings.js';

/** The body that Africa's Talking posts. */
export interface LegacyBody {
  sessionId: string;
  phoneNumber: string;
  serviceCode: string;
  networkCode: string;
  text: string;
}

/** The service code, and what was dialled after it. Without a known code, all of the dial string is the code. */
export function splitServiceCode({
  hop,
  ussd,
  routing: { serviceCodes },
}: RunningHop): [code: string, text: string] {
  if (ussd.gateway === 'africasTalking') return [hop.dialled ?? '', hop.transcript ?? ''];
  if (ussd.dialled === undefined) return ['', ''];
  const [code, answers] = splitDialled(ussd.dialled, serviceCodes.length > 0 ? serviceCodes : undefined);
  return [`${code}#`, answers.join('*')];
}

export function bodyFor(running: RunningHop, { dialogue }: HopSession, text: string): LegacyBody {
  const { hop, ussd, req } = running;
  // An old app keeps its own data under this id, so two dials must never share one.
  const isUnique = (hop.sessionIdKind ?? 'unique') === 'unique';
  const { previous, stamp } = dialogue;
  const own = {
    sessionId: isUnique ? ussd.sessionId : digest([previous ? dialogueId(previous) : stamp]),
    phoneNumber: /^\d+$/.test(ussd.msisdn) ? `+${ussd.msisdn}` : ussd.msisdn,
    serviceCode: splitServiceCode(running)[0],
    networkCode: networkCodeOf(hop) ?? '',
  };
  return ussd.gateway === 'africasTalking' ? { ...own, ...(req.body as object), text } : { ...own, text };
}
