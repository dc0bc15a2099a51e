import { randomInt } from 'node:crypto';
import type { Dialogue } from './dialogue.js';
import { UNUSED_ID, type Header } from './pdus.js';
import { statusKind } from './status.js';

/** Below 2^31, for a centre that reads ids as signed. */
const LAST_ID = 2 ** 31 - 1;

/** The open dialogues of a link, by either side's id. */
export class Directory {
  readonly #byOwnId = new Map<number, Dialogue>();
  readonly #byCentreId = new Map<number, Dialogue>();
  readonly #unansweredPushes = new Set<Dialogue>();
  // A random start keeps a restarted process off the ids that the centre still remembers.
  #lastId = randomInt(LAST_ID);

  get size(): number {
    return this.#byOwnId.size;
  }

  all(): Dialogue[] {
    return [...this.#byOwnId.values()];
  }

  freeId(): number {
    do this.#lastId = (this.#lastId % LAST_ID) + 1;
    while (this.#byOwnId.has(this.#lastId));
    return this.#lastId;
  }

  /** Also for a push that has just learnt the centre's id. */
  add(dialogue: Dialogue): void {
    const { ownId, centreId } = dialogue.party;
    this.#byOwnId.set(ownId, dialogue);
    if (centreId === undefined) return void this.#unansweredPushes.add(dialogue);
    this.#unansweredPushes.delete(dialogue);
    this.#byCentreId.set(centreId, dialogue);
  }

  remove(dialogue: Dialogue): void {
    const { ownId, centreId = UNUSED_ID } = dialogue.party;
    if (this.#byOwnId.get(ownId) === dialogue) this.#byOwnId.delete(ownId);
    if (this.#byCentreId.get(centreId) === dialogue) this.#byCentreId.delete(centreId);
    this.#unansweredPushes.delete(dialogue);
  }

  withCentreId(centreId: number): Dialogue | undefined {
    return this.#byCentreId.get(centreId);
  }

  /** The dialogue that a PDU of the centre belongs to. */
  find({ command, status, senderId, receiverId }: Header): Dialogue | undefined {
    if (receiverId !== UNUSED_ID && receiverId !== 0) {
      const dialogue = this.#byOwnId.get(receiverId);
      const centreId = dialogue?.party.centreId ?? senderId;
      return dialogue?.onLink && (senderId === centreId || senderId === UNUSED_ID) ? dialogue : undefined;
    }
    const known = this.#byCentreId.get(senderId);
    if (known || command !== 'Abort' || statusKind(status) !== 'unreachable') return known;
    // A real centre was seen to refuse a push without naming it. With one push out, it can only be that one.
    const out = [...this.#unansweredPushes].filter(({ onLink }) => onLink);
    return out.length === 1 ? out[0] : undefined;
  }
}
