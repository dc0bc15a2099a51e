import assert from 'node:assert/strict';
import { runInNewContext } from 'node:vm';
import session from 'express-session';
import { emptyFolder } from '../../../support/folders.mjs';
import { startNode } from '../../../support/processes.mjs';
import { describeOnRedis } from '../../../support/redis.mjs';
import { counter, EXPIRED, rig } from '../../../support/rig.mjs';

/** Holds a dialogue on each of the session options that `setUp` lists, in a new process, and gives its stderr. */
async function warningsOf(setUp) {
  const script = `
    const assert = require('node:assert/strict');
    const session = require('express-session');
    const { hubtel, ussdHandler, ussdSession } = require('express-ussd');
    const { handset } = require('express-ussd/testing');
    const count = ussdHandler((req, res) => res.ussd.menu(String((req.session.n = (req.session.n ?? 0) + 1))));
    (async () => {
      for (const options of await (async () => { ${setUp} })()) {
        const phone = handset(require('express')().use(hubtel(), ussdSession(options), count), { gateway: 'hubtel' });
        await phone.dial();
        assert.equal((await phone.send('1')).text, '2');
      }
      process.exit();
    })();`;
  const run = startNode(['-e', script]);
  assert.equal(await run.exited, 0, run.output);
  return run.stderr;
}

function assertWarnsOnce(stderr) {
  assert.deepEqual(stderr.match(/USSD_\w+/g), ['USSD_LOCAL_LOCKS']);
  assert.match(stderr, /ussdSession\(\{ store, client \}\)/);
}

describeOnRedis('a store with locks for one process', (redis) => {
  it('works and warns once: session-file-store', async () => {
    const stderr = await warningsOf(`
      const FileStore = require('session-file-store')(session);
      return [1, 2].map(() => ({ store: new FileStore({ path: ${JSON.stringify(emptyFolder())}, retries: 0 }) }));`);
    assertWarnsOnce(stderr);
  });

  it('works and warns once: connect-redis with a client that is hidden or cannot run scripts', async () => {
    const stderr = await warningsOf(`
      const url = '${redis.url}';
      const Six = require('connect-redis6')(session);
      return [
        new Six({ client: require('redis3').createClient({ url }) }),
        new Six({ client: (await require('redis').createClient({ url }).connect()).legacy() }),
        new (require('connect-redis8').RedisStore)({ client: new (require('ioredis'))(url) }),
      ].map((store) => ({ store }));`);
    assertWarnsOnce(stderr);
  });

  it('is not warned of in memory, or once there is a client', async () => {
    const stderr = await warningsOf(`
      const client = new (require('ioredis'))('${redis.url}');
      return [
        {},
        { store: new session.MemoryStore() },
        { store: new (class extends session.MemoryStore {})() },
        { client },
        { store: new (require('connect-redis6')(session))({ client }) },
        { store: new (require('connect-redis8').RedisStore)({ client }), client },
      ];`);
    assert.doesNotMatch(stderr, /USSD_/);
  });

  it("reads a record as corrupt on another realm's SyntaxError", async () => {
    const store = new session.MemoryStore();
    const phone = (await rig('hubtel', counter, { session: { store } })).phone();
    await phone.dial();
    store.get = (key, callback) =>
      callback(runInNewContext('try { JSON.parse("{") } catch (error) { error }'));
    assert.equal((await phone.send('1')).text, EXPIRED);
  });
});
