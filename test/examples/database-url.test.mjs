import assert from 'node:assert/strict';
import { handset } from 'express-ussd/testing';
import { connectionTo, describeOnDatabases } from '../support/databases.mjs';
import { startServer } from '../support/processes.mjs';
import { clientOf, describeOnRedis } from '../support/redis.mjs';

// prettier-ignore
const SERVICES = {
  'examples/demo/server.mjs': { answers: ['2', '233200000002'], reads: /^How much/ },
  'examples/savings/dist/server.js': { answers: ['1', '1234', '4', '500', '1'], reads: /^Wait for/, prints: /SMS to .*KSh 500/ },
  'examples/clinic/dist/server.js': { answers: ['1', '1'], reads: /^Which clinic/, prints: /SMS to .*did not finish/ },
};

function itKeepsSessions(variable, server, count) {
  for (const [file, { answers, reads, prints }] of Object.entries(SERVICES)) {
    it(`keeps the sessions of ${file} in ${variable}`, async () => {
      const before = await count();
      const env = { [variable]: server.url, PROMPT_DELAY_MS: '0', REMINDER_DELAY_MS: '0' };
      const service = await startServer(file, env);
      const phone = handset(`${service.origin}/ussd`, { gateway: 'africasTalking', msisdn: '254722000111' });
      await phone.dial();
      for (const answer of answers) await phone.send(answer);
      assert.match(phone.screen.text, reads);
      if (prints) await service.printed(prints);
      assert.ok((await count()) > before);
    });
  }
}

describeOnDatabases('the examples', (database) => {
  itKeepsSessions('DATABASE_URL', database, async () => {
    const { client, query } = await connectionTo(database);
    if (!query) return client.collection('ussd_sessions').countDocuments();
    const tables = await query("SELECT 1 FROM information_schema.tables WHERE table_name = 'ussd_sessions'");
    return tables.length && (await query('SELECT id FROM ussd_sessions')).length;
  });
});

describeOnRedis('the examples, on Redis', (redis) => {
  itKeepsSessions('REDIS_URL', redis, async () => (await clientOf(redis)).dbSize());
});
