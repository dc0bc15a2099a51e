import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { writeSamples } from '../docs/samples.mjs';
import { projectFolder } from '../support/folders.mjs';
import { startNode } from '../support/processes.mjs';

const require = createRequire(import.meta.url);

describe('the manual', () => {
  it('has samples that compile', async function () {
    this.timeout(90_000);
    const folder = projectFolder();
    writeSamples(folder);
    const tsc = startNode([require.resolve('typescript/bin/tsc')], { cwd: folder });
    assert.equal(await tsc.exited, 0, tsc.output);
  });
});
