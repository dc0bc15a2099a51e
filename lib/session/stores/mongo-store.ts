import { warnOnce } from '../../warnings.js';
import { codeOf, DUPLICATE_KEY, MongoCollection, type MongoDatabase } from './mongo-collection.js';
import {
  parseStored,
  STORE_VERSION,
  type Acquired,
  type Busy,
  type Claim,
  type RecordStore,
} from './store.js';

interface Stored {
  version?: number;
  /** JSON, so that any key and any character survive. */
  value?: string;
  lockToken?: string;
  interrupted?: boolean;
}

/** What is used of the driver's collection. */
interface Collection {
  findOne(filter: object): Promise<Stored | null>;
  findOneAndUpdate(filter: object, update: object[], options: object): Promise<{ value: Stored | null }>;
  updateOne(filter: object, update: object[], options?: object): Promise<{ matchedCount: number }>;
  deleteOne(filter: object): Promise<{ deletedCount: number }>;
}

const NOW = '$$NOW';
const NEVER = new Date(0);
const UNLOCKED = { lockToken: '$$REMOVE', lockUntil: NEVER };

const inMs = (ms: number): object => ({ $add: [NOW, ms] });
const isFuture = (field: string): object => ({ $gt: [`$${field}`, NOW] });

/** Sets the fields, and then `expiresAt`, by which the TTL index deletes a document that holds nothing more. */
function setting(fields: object): object[] {
  return [{ $set: fields }, { $set: { expiresAt: { $max: ['$valueUntil', '$markUntil', NEVER] } } }];
}

/** Picks a document whose lock is still the caller's. */
function held(key: string, token: string): object {
  return { _id: key, lockToken: token, $expr: isFuture('markUntil') };
}

function withValue(value: object | undefined, ttlMs: number): object {
  if (!value) return { value: '$$REMOVE', valueUntil: NEVER };
  return { version: STORE_VERSION, value: { $literal: JSON.stringify(value) }, valueUntil: inMs(ttlMs) };
}

/** Records and locks in one collection. Each method is one command, timed by the database's clock. */
export class MongoRecordStore implements RecordStore {
  readonly #collection: MongoCollection<Collection>;

  constructor(client: MongoDatabase, name: string) {
    // Expired documents are never read, so the index only frees their space.
    const ttlIndex = { key: { expiresAt: 1 }, expireAfterSeconds: 0 };
    this.#collection = new MongoCollection(client, name, [ttlIndex], () =>
      warnOnce(
        'USSD_NO_TTL_INDEX',
        `This MongoDB user may not make the TTL index of "${name}". Without it, expired documents are never deleted. Create it as the manual shows.`,
      ),
    );
  }

  async acquire(key: string, { token, leaseMs, ttlMs, force }: Claim): Promise<Acquired | Busy> {
    const ifFree = (field: string, value: unknown): unknown =>
      force ? value : { $cond: [isFuture('lockUntil'), `$${field}`, value] };
    const update = setting({
      value: { $cond: [isFuture('valueUntil'), '$value', '$$REMOVE'] },
      interrupted: ifFree('interrupted', isFuture('markUntil')),
      lockToken: ifFree('lockToken', { $literal: token }),
      lockUntil: ifFree('lockUntil', inMs(leaseMs)),
      markUntil: ifFree('markUntil', inMs(leaseMs + ttlMs)),
    });
    const options = { upsert: true, returnDocument: 'after', includeResultMetadata: true };
    const { value: stored } = await this.#call((collection) =>
      collection.findOneAndUpdate({ _id: key }, update, options),
    );
    const value = parseStored(stored?.value, stored?.version);
    const holder = stored?.lockToken ?? '';
    return holder === token ? { value, interrupted: stored?.interrupted === true } : { holder, value };
  }

  update(key: string, token: string, value: object, ttlMs: number): Promise<boolean> {
    return this.#setIfHeld(key, token, withValue(value, ttlMs));
  }

  async commit(key: string, token: string, value: object | undefined, ttlMs: number): Promise<boolean> {
    if (value)
      return this.#setIfHeld(key, token, { ...withValue(value, ttlMs), ...UNLOCKED, markUntil: NEVER });
    return (await this.#call((collection) => collection.deleteOne(held(key, token)))).deletedCount > 0;
  }

  async release(key: string, token: string, keepMark: boolean): Promise<void> {
    await this.#setIfHeld(key, token, keepMark ? UNLOCKED : { ...UNLOCKED, markUntil: NEVER });
  }

  async read(key: string): Promise<unknown> {
    const stored = await this.#call((collection) =>
      collection.findOne({ _id: key, $expr: isFuture('valueUntil') }),
    );
    return parseStored(stored?.value, stored?.version);
  }

  async write(key: string, value: object | undefined, ttlMs: number): Promise<void> {
    const update = setting(withValue(value, ttlMs));
    await this.#call((collection) =>
      collection.updateOne({ _id: key }, update, { upsert: value !== undefined }),
    );
  }

  async #setIfHeld(key: string, token: string, fields: object): Promise<boolean> {
    return (
      (await this.#call((collection) => collection.updateOne(held(key, token), setting(fields))))
        .matchedCount > 0
    );
  }

  #call<Result>(command: (collection: Collection) => Promise<Result>): Promise<Result> {
    return this.#collection.call((collection) =>
      command(collection).catch((error: unknown) => {
        // Two processes have inserted the key at the same moment. The second try finds the document.
        if (codeOf(error) === DUPLICATE_KEY) return command(collection);
        throw error;
      }),
    );
  }
}
