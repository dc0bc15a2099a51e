import assert from 'node:assert/strict';
import { hubtel, nalo } from 'express-ussd';
import { handset } from 'express-ussd/testing';
import { EXPRESSES } from '../../support/util.mjs';

for (const [version, express] of EXPRESSES) {
  describe(`a gateway's router on ${version}`, () => {
    it('passes a request on without the global setImmediate, which a test runner may fake', async () => {
      const app = express().use(nalo(), hubtel(), (req, res) => res.ussd.end('Done'));
      const real = globalThis.setImmediate;
      globalThis.setImmediate = () => {};
      try {
        assert.equal((await handset(app, { gateway: 'hubtel', timeoutMs: 3000 }).dial()).text, 'Done');
      } finally {
        globalThis.setImmediate = real;
      }
    });
  });
}
