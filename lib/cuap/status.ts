import type { AbortReason } from '../hop/hop.js';

/** `account`: trying again cannot help. `unreachable`: a push never got to the handset. */
type Kind = 'account' | 'unreachable' | 'cancelled' | 'timeout' | 'error';

const STATUSES: [codes: number[], kind: Kind, words: string][] = [
  [[1001, 1005], 'account', 'no such account'],
  [[1009], 'account', 'bad password'],
  [[1033], 'account', 'not permitted'],
  [[1050], 'account', 'authentication failed'],
  [[1056], 'account', 'the account is blocked'],
  [[2001], 'account', 'bad system id'],
  [[2002], 'account', 'bad credentials'],
  [[1003], 'error', 'too many binds'],
  [[254, 2017], 'cancelled', 'released by the subscriber'],
  [[2018], 'cancelled', 'network failure, or cancelled'],
  [[1034], 'timeout', 'timed out'],
  [[1057, 2008], 'timeout', 'the whole dialogue timed out'],
  [[2006], 'timeout', 'the subscriber did not answer'],
  [[2007], 'timeout', 'the application did not answer'],
  [[1], 'unreachable', 'unknown subscriber'],
  [[27], 'unreachable', 'absent subscriber'],
  [[29, 256], 'unreachable', 'the subscriber is busy'],
  [[1013, 2013], 'unreachable', 'bad service code'],
  [[1043, 2009], 'unreachable', 'no route'],
  [[1020, 2003], 'error', 'too many dialogues'],
  [[1021, 2004], 'error', 'no such dialogue'],
  [[1022, 2012], 'error', 'bad string'],
  [[1031], 'error', 'corrupt packet'],
  [[2020], 'error', 'balance too low'],
];

const BY_CODE = new Map(
  STATUSES.flatMap(([codes, kind, words]) => codes.map((code) => [code, { kind, words }] as const)),
);

/** The causes that this side gives in an Abort. */
export const CAUSE = { released: 254, corrupt: 1031, notPermitted: 1033, timedOut: 1034 };

export function statusKind(status: number): Kind | undefined {
  return BY_CODE.get(status)?.kind;
}

export function statusInWords(status: number): string {
  return `${BY_CODE.get(status)?.words ?? 'an unlisted cause'} (status ${status})`;
}

export function abortReason(status: number): AbortReason {
  const kind = statusKind(status);
  if (kind === undefined) return 'unknown';
  return kind === 'cancelled' || kind === 'timeout' ? kind : 'error';
}

/** Whether an Abort with this cause shows that the screen before it reached the handset. */
export function provesDelivery(status: number): boolean {
  return [254, 2017, 2006].includes(status);
}
