// Each file in fixtures/ holds records as a release wrote them, and the hops that must continue from them.
// Add to these files; never change what is in them.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { RedisStore } from 'connect-redis';
import session from 'express-session';
import request from 'supertest';
import { fixtureApp } from '../../support/fixture-app.mjs';
import { clientOf, describeOnRedis } from '../../support/redis.mjs';

const FOLDER = new URL('../../fixtures/', import.meta.url);

function opensFixtures(storeWith) {
  for (const file of readdirSync(FOLDER)) {
    for (const { title, records, hops, pays = [] } of JSON.parse(readFileSync(new URL(file, FOLDER)))) {
      it(`${file}: ${title}`, async () => {
        const { url, sent, paid, drain } = await fixtureApp(await storeWith(Object.entries(records)));
        for (const { path = '/', body, shows } of hops) {
          const { text } = await (body ? request(url).post(path).send(body) : request(url).get(path)).expect(
            200,
          );
          await drain();
          const shown = sent.pop() ?? text;
          assert.ok(shown.includes(shows), shown);
        }
        assert.deepEqual(paid, pays);
      });
    }
  }
}

describe('stored records in any store', () =>
  opensFixtures((records) => {
    const store = new session.MemoryStore();
    for (const [key, record] of records) store.set(key, record);
    return store;
  }));

describeOnRedis('stored records in Redis', (redis) => {
  opensFixtures(async (records) => {
    const client = await clientOf(redis);
    await client.flushAll();
    for (const [key, record] of records) await client.set(`sess:${key}`, JSON.stringify(record));
    return new RedisStore({ client });
  });
});
