import { TAG, type Tlvs } from './pdus.js';

const ID_TAGS = [TAG.sessionInfo, TAG.messageReference, TAG.sessionId, TAG.receiptedMessageId];

/** The TLVs that can name a dialogue. They are copied, so that they do not keep a socket's whole chunk alive. */
export function idsIn(tlvs: Tlvs): Tlvs {
  const ids = [...tlvs].filter(([tag]) => ID_TAGS.includes(tag));
  return new Map(ids.map(([tag, value]) => [tag, Buffer.from(value)]));
}

/** An id that only one side has is ignored. The second byte of its_session_info counts the hops. */
export function idsAgree(known: Tlvs, tlvs: Tlvs): boolean {
  for (const [tag, id] of known) {
    const other = tlvs.get(tag);
    if (other && !(tag === TAG.sessionInfo ? other[0] === id[0] : other.equals(id))) return false;
  }
  return true;
}

/** The seven bits of its_session_info before the end bit. */
export function counterIn(tlvs: Tlvs): number | undefined {
  const byte = tlvs.get(TAG.sessionInfo)?.[1];
  return byte === undefined ? undefined : byte >> 1;
}

/**
 * Some centres count hops in those bits, from 0 or 1. For 6D they are part of the dialogue's id, and never change.
 * `first` and `latest` are this dialogue's. An abort that is ignored by mistake costs only a time-out.
 */
export function isOtherDialogue(tlvs: Tlvs, first = 0, latest = first): boolean {
  const counter = counterIn(tlvs) ?? first;
  const ends = ((tlvs.get(TAG.sessionInfo)?.[1] ?? 0) & 1) === 1;
  if (latest !== first) return false;
  return counter < first || (ends && first > 1 && counter !== first);
}

export function withEndBit(sessionInfo: Buffer | undefined): Buffer {
  return Buffer.of(sessionInfo?.[0] ?? 0, (sessionInfo?.[1] ?? 0) | 1);
}
