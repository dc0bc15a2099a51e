import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { startNode } from '../support/processes.mjs';

const LARGE = /xmlbuilder2|saxes|iconv-lite|libphonenumber|body-parser/;

/** The files that the package itself has required. Express loads some of the same libraries. */
async function loadedBy(code) {
  const script = `const ussd = require('express-ussd'); ${code};
    const dist = require('node:path').join(require.resolve('express-ussd'), '../..');
    const own = Object.values(require.cache).filter(({ id }) => id.startsWith(dist));
    console.log(own.flatMap(({ children }) => children.map(({ id }) => id)).join(' '))`;
  const child = startNode(['-e', script]);
  assert.equal(await child.exited, 0, child.output);
  return child.output;
}

describe('loading the package', () => {
  it('loads no bridge or large library before it is used', async () => {
    const loaded = await loadedBy('ussd.nalo(); ussd.hux(); ussd.ussdSession()');
    assert.match(loaded, /gateways\/nalo/);
    assert.doesNotMatch(loaded, /-bridge|lib\/(smpp|link)|cuap\/dialogue/);
    assert.doesNotMatch(loaded, LARGE);
  });

  it("loads one bridge's protocol for that bridge", async () => {
    const loaded = await loadedBy(
      "ussd.cuapBridge({ host: '127.0.0.1', port: 1, systemId: 'a', password: 'b' })",
    );
    assert.match(loaded, /cuap\/dialogue/);
    assert.doesNotMatch(loaded, /lib\/smpp/);
  });

  it('gives each exported function its own name, to require() and to import', async () => {
    const imported = await import('express-ussd');
    for (const [name, value] of Object.entries(createRequire(import.meta.url)('express-ussd'))) {
      assert.equal(imported[name], value, name);
      if (typeof value === 'function') assert.equal(value.name, name);
    }
  });
});
