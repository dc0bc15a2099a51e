import assert from 'node:assert/strict';
import { startNode } from '../support/processes.mjs';

async function loadedBy(code) {
  const script = `const ussd = require('express-ussd'); ${code}; console.log(Object.keys(require.cache).join(' '))`;
  const child = startNode(['-e', script]);
  assert.equal(await child.exited, 0, child.output);
  return child.output;
}

describe('loading the package', () => {
  it('loads no gateway, link, session or dependency before it is used', async () => {
    assert.doesNotMatch(await loadedBy(''), /node_modules|lib\/(gateways|link|session)|advance/);
  });

  it("loads one gateway's format for that gateway", async () => {
    const loaded = await loadedBy('ussd.nalo(); ussd.ussdSession()');
    assert.match(loaded, /gateways\/nalo/);
    assert.doesNotMatch(
      loaded,
      /gateways\/(hubtel|ideamart)|lib\/(cuap|smpp|link)|advance|xmlbuilder2|libphonenumber/,
    );
  });
});
