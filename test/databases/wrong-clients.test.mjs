import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { inspect } from 'node:util';
import { ussdSession } from 'express-ussd';
import { MongoClient } from 'mongodb';
import mongoose from 'mongoose';
import mysql from 'mysql2';
import pg from 'pg';
import { freePort } from '../support/util.mjs';

const port = await freePort();
const url = (scheme) => `${scheme}://app:hunter2@127.0.0.1:${port}/app`;
const method = () => {};
const A_POOL = 'pass a pool of pg or mysql2';

/** It talks to a stream, so that it needs no server. */
const mysqlConnection = () =>
  mysql.createConnection({ uri: url('mysql'), stream: new PassThrough(), connectTimeout: 0 });

const WRONG = [
  [() => url('postgres'), 'is a URL; pass new pg.Pool('],
  [() => url('postgresql'), 'is a URL; pass new pg.Pool('],
  [() => new URL(url('postgres')), 'is a URL; pass new pg.Pool('],
  [() => url('mysql'), "is a URL; pass mysql2's createPool(url)"],
  [() => url('mongodb+srv'), 'is a URL; pass new MongoClient(url)'],
  [() => url('sqlserver'), 'not a string'],
  [() => ({ connectionString: url('postgres') }), 'can also be a pool of pg or mysql2'],
  [() => new pg.Client(url('postgres')), 'a single pg.Client, which cannot reconnect; pass new pg.Pool()'],
  [mysqlConnection, 'a single MySQL connection'],
  [() => mysqlConnection().promise(), 'a single MySQL connection'],
  [() => mysql.createPoolCluster(), "pass mysql2's createPool()"],
  [() => mongoose, 'pass mongoose.connection'],
  [() => new MongoClient(url('mongodb')).db().collection('sessions'), 'a collection or a model'],
  // Stand-ins, shaped as Prisma 6, Knex 3, Sequelize 6, TypeORM 0.3 and Drizzle 0.45 are.
  [() => new Proxy({}, { has: (_, name) => name === '$transaction' }), `a Prisma client; ${A_POOL}`],
  [() => Object.assign(() => {}, { queryBuilder: method, destroy: method }), `Knex; ${A_POOL}`],
  [() => ({ getQueryInterface: method, query: method }), `Sequelize; ${A_POOL}`],
  [
    () => ({ createQueryRunner: method, getRepository: method, destroy: method, query: method }),
    `a TypeORM data source; ${A_POOL}`,
  ],
  [() => ({ getRepository: method, findOne: method, query: method }), `a TypeORM entity manager; ${A_POOL}`],
  [() => ({ $client: {}, query: {} }), 'Drizzle; pass its $client'],
];

describe('a wrong client', () => {
  for (const [make, advice] of WRONG) {
    it(`is refused at once, without its password: ${advice}`, () => {
      const client = make();
      assert.throws(
        () => ussdSession({ client }),
        (error) =>
          error instanceof TypeError && error.message.includes(advice) && !inspect(error).includes('hunter2'),
      );
    });
  }
});

describe('the option "table"', () => {
  for (const table of ['', 'a b', 'a"b', 'a.b.c', '1st', 'x'.repeat(64), 7]) {
    it(`refuses ${JSON.stringify(table)}`, () => {
      const client = new pg.Pool({ connectionString: url('postgres') });
      assert.throws(() => ussdSession({ client, table }), /"table" must be/);
    });
  }

  it('needs a database', () => assert.throws(() => ussdSession({ table: 'sessions' }), /needs a "client"/));
});
