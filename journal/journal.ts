import { types } from 'node:util';
import type { UssdHopRecord } from '../lib/hop/hop-record.js';
import {
  aDuration,
  aFunction,
  aText,
  checkOptions,
  isCount,
  isObject,
  oneOf,
  rule,
  type Rules,
} from '../lib/options.js';
import { aClient, aNamespace, aTable } from '../lib/session/stores/choose-store.js';
import { Sweeper } from '../lib/session/stores/sweeper.js';
import { warnOnce } from '../lib/warnings.js';
import { forget } from './forget.js';
import type { JournalOptions, UssdJournal } from './journal-types.js';
import { Reader } from './reader.js';
import { journalFailure, reporterFor } from './report.js';
import { idAt, isId, toRow } from './row.js';
import { hopStoreOn } from './stores/choose-store.js';
import type { HopStore } from './stores/store.js';
import type { DialogueQuery } from './types.js';
import { viewer } from './viewer/index.js';
import { Writer } from './writer.js';

const DAY_MS = 24 * 60 * 60_000;
const CATCH_UP_MS = 250;
const QUIET_MS = 60_000;

const RULES: Rules<JournalOptions> = {
  client: aClient,
  table: aTable,
  namespace: aNamespace,
  keepMs: aDuration,
  redact: aFunction,
  onError: aFunction,
};

const since = rule('a Date, or milliseconds since 1970', (value) =>
  Number.isFinite(types.isDate(value) ? value.getTime() : value),
);

const QUERY_RULES: Rules<DialogueQuery> = {
  msisdn: aText,
  since,
  only: oneOf('failed', 'inDoubt'),
  before: rule('the cursor of a dialogue', isId),
  limit: rule('a whole number from 1 to 1000', (value) => isCount(value) && value <= 1000),
};

/** A hop that reached no session has no step, and no namespace to compare. */
function checkNamespace({ namespace, step }: UssdHopRecord, own: string | undefined): void {
  if (namespace === own || (namespace === undefined && step === undefined)) return;
  const name = (value: string | undefined): string => (value ? `the namespace "${value}"` : 'no namespace');
  warnOnce(
    'USSD_JOURNAL_NAMESPACE',
    `A journal with ${name(own)} was given a hop of a session with ${name(namespace)}, and keeps it as its own. Give both the same namespace.`,
  );
}

function redacted(record: UssdHopRecord, redact: JournalOptions['redact']): UssdHopRecord | null {
  if (!redact) return record;
  // The app may log the same record, so `redact` gets a copy.
  const result: unknown = redact({ ...record, ...(record.inDoubt && { inDoubt: { ...record.inDoubt } }) });
  if (types.isPromise(result)) result.catch(() => undefined);
  else if (result === null || isObject(result)) return result as UssdHopRecord | null;
  throw new TypeError('"redact" must return a record or null, and must not be async');
}

async function deleteExpired(store: HopStore, keepMs: number, limit: number): Promise<number> {
  const keys = await store.keys({ index: 'all', from: idAt(0), before: idAt(Date.now() - keepMs) }, limit);
  if (keys.length > 0) await store.remove(keys.map(({ id }) => id));
  return keys.length;
}

/**
 * Keeps the record of each hop in your database, without ever delaying a hop.
 * @example app.use('/ussd', africasTalking({ onHop: ussdJournal({ client }).record }), sessions, flow);
 */
export function ussdJournal(options: JournalOptions = {}): UssdJournal {
  checkOptions('ussdJournal', options, RULES);
  const { client, table = 'ussd_hops', namespace, keepMs = 30 * DAY_MS, redact } = options;
  const store = hopStoreOn(client, { table, namespace: namespace ?? '', keepMs });
  const report = reporterFor(options.onError);
  // Only a journal that writes deletes, so one that only reads cannot shorten another's `keepMs`.
  const sweeper = new Sweeper((limit) => deleteExpired(store, keepMs, limit), keepMs, Infinity);
  const writer = new Writer(async (rows) => {
    await store.add(rows);
    sweeper.noteUse();
  }, report);
  const reader = new Reader(store, keepMs, () => writer.catchUp(CATCH_UP_MS));
  let unusable = 0;
  let quietUntil = 0;

  return {
    record(given) {
      try {
        checkNamespace(given, namespace);
        const record = redacted(given, redact);
        if (record) writer.add(toRow(record, namespace ?? ''));
      } catch (error) {
        unusable += 1;
        if (performance.now() < quietUntil) return;
        quietUntil = performance.now() + QUIET_MS;
        report(journalFailure('The journal dropped a record', error));
      }
    },
    get dropped() {
      return unusable + writer.dropped;
    },
    flush: () => writer.flush(),
    async dialogues(query = {}) {
      checkOptions('dialogues', query, QUERY_RULES);
      return reader.dialogues(query);
    },
    async dialogue(id) {
      if (aText(id)) throw new TypeError('dialogue() takes the id of a dialogue');
      return reader.dialogue(id);
    },
    async screens(query = {}) {
      checkOptions('screens', query, { since });
      return reader.screens(query);
    },
    chart: (query) => reader.chart(query),
    viewer: (viewerOptions) => viewer(reader, viewerOptions),
    async forget(msisdn) {
      if (aText(msisdn)) throw new TypeError("forget() takes a number, such as '254700000001'");
      await forget(msisdn, { store, reader, writer });
    },
  };
}
