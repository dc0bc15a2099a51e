import { UssdError } from '../errors.js';
import { TAG, type Pdu } from './pdus.js';

/** `account`: trying again cannot help. `later`: not taken, for now. `unsure`: the screen may have been shown. */
type Kind = 'account' | 'later' | 'unbound' | 'refused' | 'unsure';

const STATUSES: [codes: number[], kind: Kind, words: string][] = [
  [[0x0e], 'account', 'bad password'],
  [[0x0f], 'account', 'bad system id'],
  [[0x53], 'account', 'bad system type'],
  [[0x0d], 'refused', 'bind failed'],
  [[0x05], 'refused', 'already bound'],
  [[0x58], 'later', 'throttled'],
  [[0x14], 'later', 'its queue is full'],
  [[0x04], 'unbound', 'not bound for this'],
  [[0x02], 'refused', 'bad PDU length'],
  [[0x03], 'refused', 'unknown command'],
  [[0x0a, 0x48, 0x49], 'refused', 'bad source address'],
  [[0x0b, 0x50, 0x51], 'refused', 'bad destination address'],
  [[0x01], 'refused', 'bad text length'],
  [[0x15], 'refused', 'bad service type'],
  [[0x43], 'refused', 'bad esm_class'],
  [[0xc0, 0xc1, 0xc2, 0xc3, 0xc4], 'refused', 'a TLV is wrong or missing'],
  [[0x08], 'unsure', 'system error'],
  [[0x45], 'unsure', 'submit failed'],
  [[0x64], 'unsure', 'a passing fault'],
  [[0xfe], 'unsure', 'not delivered'],
  [[0xff], 'unsure', 'unknown error'],
];
const FIRST_OF_VENDORS = 0x400;

const BY_CODE = new Map(
  STATUSES.flatMap(([codes, kind, words]) => codes.map((code) => [code, { kind, words }] as const)),
);

/** What this side answers with. */
export const STATUS = { ok: 0, badLength: 2, badCommand: 3, badSource: 0x0a, notNow: 0x64, badTlv: 0xc0 };

/** A generic_nack is a failure even if it gives no cause. */
export function succeeded({ command, status }: Pdu): boolean {
  return status === STATUS.ok && command !== 'generic_nack';
}

export function statusKind(status: number): Kind {
  return BY_CODE.get(status)?.kind ?? 'unsure';
}

/** Includes the centre's own text, with the `password` removed. */
export function statusInWords({ status, tlvs }: Pdu, password: string): string {
  const unlisted = status >= FIRST_OF_VENDORS ? "a cause of the vendor's" : 'an unlisted cause';
  const words = `${BY_CODE.get(status)?.words ?? unlisted} (status ${status}, 0x${status.toString(16)})`;
  const text = tlvs.get(TAG.statusText)?.toString('latin1') ?? '';
  const said = (password ? text.replaceAll(password, '[password]') : text).replace(/[^ -~]+/g, ' ').trim();
  return said ? `${words}: ${said.slice(0, 255)}` : words;
}

export function screenFailure(response: Pdu, password: string): UssdError {
  const gatewayStatus = response.status;
  const why = statusInWords(response, password);
  return statusKind(gatewayStatus) === 'unsure'
    ? new UssdError('USSD_SEND_UNCONFIRMED', `A screen failed, but may have been shown: ${why}`, {
        gatewayStatus,
      })
    : new UssdError('USSD_SEND_REFUSED', `The USSD centre refused a screen: ${why}`, { gatewayStatus });
}
