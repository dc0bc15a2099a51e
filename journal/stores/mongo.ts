import { isObject } from '../../lib/options.js';
import {
  codeOf,
  DUPLICATE_KEY,
  MongoCollection,
  type MongoDatabase,
} from '../../lib/session/stores/mongo-collection.js';
import { warnOnce } from '../../lib/warnings.js';
import { timeOf, type HopRow } from '../row.js';
import type { HopStore, Place } from './store.js';

type Document = Omit<HopRow, 'id'> & { _id: string };

/** What is used of the driver's collection. */
interface Collection {
  insertMany(documents: object[], options: object): Promise<unknown>;
  find(filter: object, options: object): { toArray(): Promise<Document[]> };
  deleteMany(filter: object): Promise<unknown>;
}

/** docs/journal.md gives the same ones. */
const INDEXES = [
  { key: { namespace: 1, _id: 1 } },
  { key: { dialogue: 1, namespace: 1 } },
  { key: { msisdn_end: 1, namespace: 1, _id: 1 } },
  { key: { failed: 1, namespace: 1, _id: 1 }, partialFilterExpression: { failed: true } },
  { key: { in_doubt: 1, namespace: 1, _id: 1 }, partialFilterExpression: { in_doubt: true } },
];

/** One round trip for each read. The texts were well formed when they were stored. */
const READ_OPTIONS = { batchSize: 20_000, enableUtf8Validation: false };

const MARKS = { all: {}, failed: { failed: true }, inDoubt: { in_doubt: true } };

/** A batch that is sent again finds some of its documents there. The driver's error quotes them, so it is not passed on. */
function ignoreDuplicates(error: unknown): void {
  if (!isObject(error) || !Array.isArray(error.writeErrors) || error.writeErrors.length === 0) throw error;
  const other = (error.writeErrors as { errmsg: string }[]).find((each) => codeOf(each) !== DUPLICATE_KEY);
  if (other) throw new Error(other.errmsg);
}

export function mongoHops(client: MongoDatabase, { table, namespace }: Place): HopStore {
  const hops = new MongoCollection<Collection>(client, table, INDEXES, () =>
    warnOnce(
      'USSD_JOURNAL_NO_INDEX',
      `This MongoDB user may not make the indexes of "${table}". Without them, the journal is slow to read. Create them as the manual shows.`,
    ),
  );
  const find = (filter: object, options: object): Promise<Document[]> =>
    hops.call((collection) =>
      collection.find({ namespace, ...filter }, { ...READ_OPTIONS, ...options }).toArray(),
    );

  return {
    async add(rows) {
      const documents = rows.map((row) => ({
        _id: row.id,
        at: new Date(timeOf(row.id)),
        ...row,
        id: undefined,
      }));
      await hops.call((collection) =>
        collection.insertMany(documents, { ordered: false, ignoreUndefined: true }).catch(ignoreDuplicates),
      );
    },
    async keys({ index, from, before = '~' }, limit) {
      const filter = typeof index === 'object' ? { msisdn_end: index.end } : MARKS[index];
      const options = { sort: { _id: -1 }, limit, projection: { dialogue: 1 } };
      const documents = await find({ ...filter, _id: { $gte: from, $lt: before } }, options);
      return documents.map(({ _id, dialogue }) => ({ id: _id, dialogue }));
    },
    async rowsOf(dialogues) {
      const documents = await find({ dialogue: { $in: dialogues } }, { projection: { at: 0 } });
      return documents.map((document) => Object.assign(document, { id: document._id }));
    },
    async remove(ids) {
      await hops.call((collection) => collection.deleteMany({ namespace, _id: { $in: ids } }));
    },
  };
}
