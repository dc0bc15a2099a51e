import assert from 'node:assert/strict';
import { handset } from 'express-ussd/testing';
import { startServer } from '../support/processes.mjs';

describe('the services in TypeScript', () => {
  for (const [name, greeting] of Object.entries({ savings: /^Umoja Savings/, clinic: /^Afya Line/ })) {
    it(`starts ${name} with a web phone`, async () => {
      const server = await startServer(`examples/${name}/dist/server.js`);
      const [, page] = await server.printed(/web phone: (\S+)/);
      assert.equal((await fetch(page)).status, 200);
      const { gateways } = await (await fetch(`${page}setup`)).json();
      assert.equal(gateways.length, 3);
      for (const { name: gateway } of gateways)
        assert.match((await handset(`${server.origin}/ussd`, { gateway }).dial()).text, greeting);
    });
  }
});
