import { hasMethods, isObject } from '../../options.js';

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

export interface MongoIndex {
  key: object;
  expireAfterSeconds?: number;
  partialFilterExpression?: object;
}

interface Indexed {
  createIndexes(indexes: MongoIndex[]): Promise<unknown>;
  indexes(): Promise<MongoIndex[]>;
}

const CONNECTING = 2;
const UNAUTHORIZED = 13;
export const DUPLICATE_KEY = 11000;

export const codeOf = (error: unknown): unknown => isObject(error) && error.code;

const isMongoose = (client: unknown): client is MongooseConnection =>
  hasMethods(client, 'asPromise', 'getClient', 'model');
const isClient = (client: unknown): client is { db(): Database } => hasMethods(client, 'db', 'startSession');

export function isMongoDatabase(client: unknown): client is MongoDatabase {
  return isMongoose(client) || isClient(client) || hasMethods(client, 'collection', 'command', 'admin');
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

function serves(found: MongoIndex, wanted: MongoIndex): boolean {
  const expires = wanted.expireAfterSeconds === undefined || found.expireAfterSeconds !== undefined;
  return expires && Object.keys(found.key).join() === Object.keys(wanted.key).join();
}

/** A collection of any kind of client. `Collection` is what its user needs of the driver's. */
export class MongoCollection<Collection> {
  readonly #client: MongoDatabase;
  readonly #name: string;
  readonly #indexes: readonly MongoIndex[];
  readonly #onIndexRefused: () => void;
  #known: { database: unknown; collection: Collection & Indexed } | undefined;
  #hasIndexes = false;

  constructor(
    client: MongoDatabase,
    name: string,
    indexes: readonly MongoIndex[],
    onIndexRefused: () => void,
  ) {
    this.#client = !isMongoose(client) && isClient(client) ? client.db() : client;
    this.#name = name;
    this.#indexes = indexes;
    this.#onIndexRefused = onIndexRefused;
  }

  async call<Result>(command: (collection: Collection) => Promise<Result>): Promise<Result> {
    const collection = await this.#collection();
    const result = await command(collection)
      .catch(async (error: unknown) => {
        if (await reconnect(this.#known?.database, error)) return command(collection);
        throw error;
      })
      .catch(throwWithoutData);
    if (!this.#hasIndexes) void this.#makeIndexes(collection);
    return result;
  }

  /** Mongoose has no database until it has connected, and may get another one later. */
  async #collection(): Promise<Collection & Indexed> {
    const client = this.#client;
    if (isMongoose(client) && !client.db && client.readyState === CONNECTING) await client.asPromise();
    const database = (isMongoose(client) ? client.db : client) as Database | undefined;
    if (!database) throw new Error('Mongoose is not connected; call mongoose.connect() first');
    if (this.#known?.database !== database) {
      const collection = database.collection(this.#name, optionsFor(database) as never) as Collection &
        Indexed;
      this.#known = { database, collection };
    }
    return this.#known.collection;
  }

  /** It runs beside the hops. */
  async #makeIndexes(collection: Indexed): Promise<void> {
    this.#hasIndexes = true;
    try {
      const found = await collection.indexes().catch(() => []);
      const missing = this.#indexes.filter((wanted) => !found.some((index) => serves(index, wanted)));
      // Together, since each build has to catch up with the writes that come meanwhile.
      if (missing.length > 0) await collection.createIndexes(missing);
    } catch (error) {
      this.#hasIndexes = codeOf(error) === UNAUTHORIZED;
      if (this.#hasIndexes) this.#onIndexRefused();
    }
  }
}
