import { digest } from '../../lib/digest.js';
import type { Hop } from '../../lib/hop/hop.js';
import { dialledWith } from '../../lib/hop/transcript.js';
import { withKey } from '../../lib/screen/keys.js';
import type { LockedRecord } from '../../lib/session/locked-record.js';
import { unsealRecord } from '../../lib/session/seal.js';
import type { RequestUssd } from '../hop/request-ussd.js';

function recallDialled(ussd: RequestUssd, hop: Hop, { previous, sealKey }: LockedRecord): void {
  const answers = hop.transcript?.slice(0, previous && (previous.dialledLength ?? 0)) ?? '';
  const given = previous && hop.ifFirst !== undefined ? undefined : ussd.dialled;
  if (previous?.sealed === undefined) ussd.dialled = dialledWith(previous?.dialled ?? given, answers);
  else ussd.dialledLater(() => dialledWith(unsealRecord(previous, sealKey).dialled ?? given, answers));
}

/** Gives `req.ussd` what only the dialogue's record can tell. */
export function completeUssd(ussd: RequestUssd, hop: Hop, record: LockedRecord): void {
  const { previous, sealKey } = record;
  recallDialled(ussd, hop, record);
  ussd.keyWith(() => digest([record.position, hop.sequence, hop.fingerprint, hop.input], sealKey()));
  if (!previous) return;
  ussd.msisdn = previous.caller ?? ussd.msisdn;
  if (previous.push) Object.assign(ussd, { sessionId: previous.push.sessionId, pushed: previous.push.data });
  const choice = ussd.input === undefined ? undefined : withKey(ussd.input, previous.display.choices);
  ussd.choice = choice && { key: choice.key, label: choice.label, value: choice.value };
}
