import { hasMethods, isObject } from '../../options.js';
import { warnOnce } from '../../warnings.js';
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
  createIndex(keys: object, options: object): Promise<unknown>;
  indexes(): Promise<{ key: object; expireAfterSeconds?: number }[]>;
}

interface Database {
  readonly databaseName: string;
  readonly writeConcern?: { w?: unknown } | undefined;
  collection(name: string, options: never): unknown;
}

interface MongooseConnection {
  readonly db: unknown;
  readonly readyState: number;
  asPromise(): Promise<unknown>;
}

/** A `Db` or a `MongoClient` of the package `mongodb`, or a connection of Mongoose. */
export type MongoDatabase = Database | { db(): Database; startSession(): unknown } | MongooseConnection;

const NOW = '$$NOW';
const NEVER = new Date(0);
const CONNECTING = 2;
const UNAUTHORIZED = 13;
const DUPLICATE_KEY = 11000;
const UNLOCKED = { lockToken: '$$REMOVE', lockUntil: NEVER };

const inMs = (ms: number): object => ({ $add: [NOW, ms] });
const isFuture = (field: string): object => ({ $gt: [`$${field}`, NOW] });
const codeOf = (error: unknown): unknown => isObject(error) && error.code;

const isMongoose = (client: unknown): client is MongooseConnection =>
  hasMethods(client, 'asPromise', 'getClient', 'model');
const isClient = (client: unknown): client is { db(): Database } => hasMethods(client, 'db', 'startSession');

export function isMongoDatabase(client: unknown): client is MongoDatabase {
  return isMongoose(client) || isClient(client) || hasMethods(client, 'collection', 'command', 'admin');
}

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

/** What must not be inherited from the app's client. */
function optionsFor({ writeConcern }: Database): object {
  return {
    // A secondary, or a majority, may still show a record from before the last hop.
    readPreference: 'primary',
    readConcern: { level: 'local' },
    raw: false,
    promoteValues: true,
    // Only an acknowledgement tells whether the lock was still held.
    ...(writeConcern?.w === 0 && { writeConcern: { w: 1 } }),
  };
}

/**
 * A client whose first connection failed never tries again by itself, and sends nothing. One that the app has closed
 * has no topology, and stays closed.
 */
async function reconnect(database: unknown, error: unknown): Promise<boolean> {
  if (!isObject(error) || error.name !== 'MongoTopologyClosedError') return false;
  const { client } = database as { client?: { topology?: unknown; connect(): Promise<unknown> } };
  if (!client?.topology) return false;
  await client.connect();
  return true;
}

/** These can quote a document, which would put the session's data in the log. */
function throwWithoutData(error: unknown): never {
  if (isObject(error)) for (const name of ['errInfo', 'errorResponse']) Reflect.deleteProperty(error, name);
  throw error;
}

/** Records and locks in one collection. Each method is one command, timed by the database's clock. */
export class MongoRecordStore implements RecordStore {
  readonly #client: MongoDatabase;
  readonly #name: string;
  #known: { database: unknown; collection: Collection } | undefined;
  #hasIndex = false;

  constructor(client: MongoDatabase, name: string) {
    this.#client = !isMongoose(client) && isClient(client) ? client.db() : client;
    this.#name = name;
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

  async #call<Result>(command: (collection: Collection) => Promise<Result>): Promise<Result> {
    const collection = await this.#collection();
    const result = await command(collection)
      .catch(async (error: unknown) => {
        // Two processes have inserted the key at the same moment. The second try finds the document.
        if (codeOf(error) === DUPLICATE_KEY) return command(collection);
        if (await reconnect(this.#known?.database, error)) return command(collection);
        throw error;
      })
      .catch(throwWithoutData);
    if (!this.#hasIndex) void this.#makeIndex(collection);
    return result;
  }

  /** Mongoose has no database until it has connected, and may get another one later. */
  async #collection(): Promise<Collection> {
    const client = this.#client;
    if (isMongoose(client) && !client.db && client.readyState === CONNECTING) await client.asPromise();
    const database = (isMongoose(client) ? client.db : client) as Database | undefined;
    if (!database) throw new Error('Mongoose is not connected; call mongoose.connect() first');
    if (this.#known?.database !== database) {
      const collection = database.collection(this.#name, optionsFor(database) as never) as Collection;
      this.#known = { database, collection };
    }
    return this.#known.collection;
  }

  /** It runs beside the hops. Expired documents are never read, so the index only frees their space. */
  async #makeIndex(collection: Collection): Promise<void> {
    this.#hasIndex = true;
    try {
      const indexes = await collection.indexes().catch(() => []);
      if (
        indexes.some(({ key, expireAfterSeconds }) => 'expiresAt' in key && expireAfterSeconds !== undefined)
      )
        return;
      await collection.createIndex({ expiresAt: 1 }, { expireAfterSeconds: 0 });
    } catch (error) {
      this.#hasIndex = codeOf(error) === UNAUTHORIZED;
      if (!this.#hasIndex) return;
      warnOnce(
        'USSD_NO_TTL_INDEX',
        `This MongoDB user may not make the TTL index of "${this.#name}". Without it, expired documents are never deleted. Create it as the manual shows.`,
      );
    }
  }
}
