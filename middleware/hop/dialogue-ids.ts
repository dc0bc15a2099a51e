import { randomUUID } from 'node:crypto';
import { digest } from '../../lib/digest.js';
import type { Hop } from '../../lib/hop/hop.js';
import { dialogueId, dialogueParts, type SessionRecord } from '../../lib/session/record.js';
import { ExpiringMap } from '../../lib/session/stores/expiring-map.js';

/** Longer than any network keeps a silent dialogue open. */
const KEPT_MS = 10 * 60_000;
const MOST_KEPT = 100_000;

/** What the session found for a hop. */
interface Found {
  namespace: string | undefined;
  previous: SessionRecord | undefined;
  /** Of a dialogue that begins with this hop: the id that its record gets. */
  newId: string | undefined;
}

/** Gives each dial on one gateway a name that shows nothing of it. */
export class DialogueIds {
  /** For a hop that finds no record, where the wire alone does not name its dialogue. */
  readonly #latest = new ExpiringMap<string>();

  idOf(gateway: string, msisdn: string, hop: Hop, { namespace, previous, newId }: Partial<Found>): string {
    const parts = dialogueParts(gateway, msisdn, hop);
    const key = parts.join(' ');
    if ((hop.sessionIdKind ?? 'unique') === 'unique') {
      // The answers to a push may come under another session id.
      const pushId = previous?.push?.sessionId;
      if (pushId === undefined) return this.#latest.get(key) ?? digest(parts);
      return this.#keep(key, digest([gateway, msisdn, pushId]));
    }
    const recordId = previous ? dialogueId(previous) : newId;
    if (recordId !== undefined) return this.#keep(key, digest([namespace, recordId]));
    const latest = hop.type === 'begin' ? undefined : this.#latest.get(key);
    return this.#keep(key, latest ?? digest([randomUUID()]));
  }

  #keep(key: string, id: string): string {
    if (this.#latest.size >= MOST_KEPT) this.#latest.dropOldest(MOST_KEPT / 10);
    this.#latest.set(key, id, KEPT_MS);
    return id;
  }
}
