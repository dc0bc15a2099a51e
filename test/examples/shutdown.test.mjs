import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { Agent, request as httpRequest } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import request from 'supertest';
import { afterTest } from '../support/cleanup.mjs';
import { samplesOf } from '../support/docs.mjs';
import { projectFolder } from '../support/folders.mjs';
import { startServer } from '../support/processes.mjs';
import { describeOnRedis } from '../support/redis.mjs';
import { until } from '../support/util.mjs';

/** Ideamart is mounted but never called. */
const NO_IDEAMART = 'http://127.0.0.1:1/';
let dials = 0;

/** One connection of a proxy. It resolves to the screen's text, or to the error's code. */
function connectionTo({ origin }) {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  afterTest(() => agent.destroy());
  return (Message = '*713#') =>
    new Promise((resolve, reject) => {
      const id = String(233_000_000_000 + dials++);
      httpRequest(`${origin}/ussd?token=t`, { method: 'POST', agent }, resolve)
        .on('error', reject)
        .end(JSON.stringify({ SessionId: id, Mobile: id, Sequence: 1, Type: 'Initiation', Message }));
    })
      .then(json)
      .then(
        (reply) => reply.Message,
        (error) => error.code,
      );
}

/**
 * Stops the server while some connections are busy and one is idle. The traffic goes on until a new connection is
 * refused, which a proxy takes elsewhere. Resolves to the kinds of result that the hops had.
 */
async function stopUnderTraffic(server) {
  const results = [await connectionTo(server)()];
  const traffic = Array.from({ length: 8 }, async () => {
    const dial = connectionTo(server);
    for (let result; (result = await dial()) !== 'ECONNREFUSED';) results.push(result);
  });
  await until(() => results.length > 100);
  server.child.kill('SIGTERM');
  await Promise.all(traffic);
  return [...new Set(results)];
}

describe("the manual's shutdown code", () => {
  it('ends under keep-alive traffic, and loses no hop and no work', async () => {
    const { code } = samplesOf('docs/production.md', 'js').find((sample) => sample.code.includes('SIGTERM'));
    const folder = projectFolder();
    writeFileSync(
      join(folder, 'server.mjs'),
      `import { once } from 'node:events';
      import { setTimeout as sleep } from 'node:timers/promises';
      import express from 'express';
      import { hubtel, ideamart as anyIdeamart, ussdHandler } from 'express-ussd';
      const ideamart = () => anyIdeamart({ sendUrl: '${NO_IDEAMART}' });
      const app = express();
      let unfinished = 0;
      ${code.replace('3000', "0, '127.0.0.1'").replace(/\/\/ Then await jobs.*/, 'console.log(`Unfinished: ${unfinished}`);')}
      // So that only the shutdown code can end a connection.
      server.keepAliveTimeout = 600_000;
      app.use(ussdHandler(async (req, res) => {
        unfinished += 1;
        if (req.ussd.dialled === '*1#') {
          console.log('Held');
          await once(process, 'SIGTERM');
          await sleep(700);
        }
        await sleep(5);
        res.ussd.after(() => sleep(600).then(() => (unfinished -= 1)));
        res.ussd.end('Done');
      }));
      server.on('listening', () => console.log('http://127.0.0.1:' + server.address().port));`,
    );
    const server = await startServer('server.mjs', {}, folder);
    const held = connectionTo(server)('*1#');
    await server.printed(/Held/);
    assert.deepEqual(await stopUnderTraffic(server), ['Done']);
    assert.deepEqual([await held, await server.exited], ['Done', 0]);
    assert.match(server.output, /Unfinished: 0/);
  });
});

describeOnRedis('the production example in trouble', (redis) => {
  const startExample = (env) =>
    startServer('examples/production.mjs', {
      REDIS_URL: redis.url,
      USSD_TOKEN: 't',
      GATEWAY_IPS: '127.0.0.1',
      IDEAMART_SEND_URL: NO_IDEAMART,
      ...env,
    });

  it('stops under keep-alive traffic, and loses no hop', async () => {
    const server = await startExample({ WORKERS: '2' });
    assert.deepEqual(await stopUnderTraffic(server), ['Pay 5.00?\n1. Confirm\n2. Cancel']);
    assert.equal(await server.exited, 0);
  });

  it('is not ready while Redis hangs, and turns away dials over its limit', async () => {
    const server = await startExample({ WORKERS: '1', MAX_CONCURRENT: '1' });
    const health = () => request(server.origin).get('/health');
    await health().expect(200);
    redis.freeze();
    afterTest(redis.thaw);
    const screens = [connectionTo(server)(), connectionTo(server)()];
    await health().expect(503);
    redis.thaw();
    assert.equal((await Promise.all(screens)).filter((text) => /busy/.test(text)).length, 1);
    await health().expect(200);
  });
});
