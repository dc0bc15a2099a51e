import type { SessionData } from 'express-session';
import { storeFailure } from '../../lib/errors.js';
import { plainMsisdn } from '../../lib/hop/caller.js';
import { aText, checkOptions } from '../../lib/options.js';
import { unlock } from '../../lib/session/lockout.js';
import { readDialogue, type DialogueName } from '../../lib/session/open-dialogue.js';
import { eraseRemembered } from '../../lib/session/remembered.js';
import { PROBE_KEY } from '../../lib/session/stores/guarded-store.js';
import type { RecordStore } from '../../lib/session/stores/store.js';
import { within } from '../../lib/timers.js';

/** What the app can do with the store from outside a dialogue. */
export interface SessionAccess {
  /**
   * A copy of an open dialogue's data, as its last reply stored it. Undefined once it has closed.
   * @example const data = await session.read({ gateway: 'hubtel', msisdn, sessionId });
   */
  read(dialogue: DialogueName): Promise<Partial<SessionData> | undefined>;
  /** Erases what is remembered for a number. */
  forget(msisdn: string): Promise<void>;
  /**
   * Lifts a number's lock under the `lockout` of this name, and clears its count.
   * @example await sessions.unlock('254700000001', 'pin');
   */
  unlock(msisdn: string, name: string): Promise<void>;
  /** Resolves if the store answers, and otherwise rejects within two seconds. For a readiness probe. */
  ping(): Promise<void>;
}

/** How long `forget()` and `unlock()` wait for a hop that is changing the same value. */
const WAIT_MS = 5000;

const PING_MS = 2000;

function storeFailed(thrown: unknown): never {
  throw storeFailure('The session store failed', thrown);
}

// Registered, because Jest's resetModules() can have a later export load this file anew.
const STORAGE = Symbol.for('express-ussd.storage');

interface Storage {
  store: RecordStore;
  namespace: string | undefined;
}

/** Where a session middleware keeps its data. */
export function storageOf(sessions: SessionAccess): Storage;
export function storageOf(sessions: object): Storage | undefined;
export function storageOf(sessions: object): Storage | undefined {
  return Reflect.get(sessions, STORAGE) as Storage | undefined;
}

export function accessTo(store: RecordStore, namespace: string | undefined): SessionAccess {
  return {
    ...{ [STORAGE]: { store, namespace } },
    async read(dialogue) {
      // Other properties are allowed, so that `req.ussd` or an event can be passed as it is.
      const { gateway, msisdn, sessionId } = Object(dialogue) as DialogueName;
      const rules = { gateway: aText, msisdn: aText, sessionId: aText };
      checkOptions('read', { gateway, msisdn, sessionId }, rules, ['gateway', 'msisdn']);
      return readDialogue(store, { gateway, msisdn: plainMsisdn(msisdn), sessionId }).catch(storeFailed);
    },
    async forget(msisdn) {
      if (aText(msisdn)) throw new TypeError("forget() takes a number, such as '254700000001'");
      await eraseRemembered(store, plainMsisdn(msisdn), performance.now() + WAIT_MS).catch(storeFailed);
    },
    ping: () => within(PING_MS, store.read(PROBE_KEY)).then(() => undefined, storeFailed),
    async unlock(msisdn, name) {
      if (aText(msisdn) ?? aText(name))
        throw new TypeError(
          "unlock() takes a number and the lockout's name, such as ('254700000001', 'pin')",
        );
      await unlock(store, plainMsisdn(msisdn), name, performance.now() + WAIT_MS).catch(storeFailed);
    },
  };
}
