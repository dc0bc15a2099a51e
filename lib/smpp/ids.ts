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

export function withEndBit(sessionInfo: Buffer | undefined): Buffer {
  return Buffer.of(sessionInfo?.[0] ?? 0, (sessionInfo?.[1] ?? 0) | 1);
}
