// Finds a dialogue from outside its hops. The kind of its session id is unknown there, so each kind's key is tried.
import type { Hop } from '../hop/hop.js';
import { isObject } from '../options.js';
import { renamedKey } from './notes.js';
import { dialogueParts, openRecord, storeKey, UNREADABLE, type Data, type SessionRecord } from './record.js';
import { appData } from './remembered.js';
import type { RecordStore } from './stores/store.js';

/** A dialogue as `req.ussd` names it. */
export interface DialogueName {
  gateway: string;
  msisdn: string;
  /** Not needed where the wire has none. */
  sessionId?: string | undefined;
}

async function findRecord(store: RecordStore, name: DialogueName): Promise<SessionRecord | undefined> {
  const { gateway, msisdn, sessionId = '' } = name;
  const at = async (key: string): Promise<SessionRecord | undefined> => {
    const record = openRecord(await store.read(key));
    return record === UNREADABLE || (record?.caller ?? msisdn) !== msisdn ? undefined : record;
  };
  const as = (sessionIdKind: Hop['sessionIdKind']): Promise<SessionRecord | undefined> =>
    at(
      storeKey(
        ...dialogueParts(gateway, msisdn, { type: 'input', msisdn, sessionId, sessionIdKind, raw: {} }),
      ),
    );
  const record = (await as('unique')) ?? (await as('recycled')) ?? (await as('none'));
  if (record) return record;
  const note = await store.read(renamedKey(gateway, msisdn, sessionId));
  const moved = isObject(note) && typeof note.key === 'string' ? await at(note.key) : undefined;
  return moved?.push?.sessionId === sessionId ? moved : undefined;
}

/** A copy of the data that an open dialogue's last reply stored. It takes no lock. */
export async function readDialogue(store: RecordStore, name: DialogueName): Promise<Data | undefined> {
  const record = await findRecord(store, name);
  if (!record || (record.display.closing && record.action !== 'running')) return undefined;
  return JSON.parse(JSON.stringify(appData(record.data) ?? {})) as Data;
}
