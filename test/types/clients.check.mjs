import assert from 'node:assert/strict';
import { startNode } from '../support/processes.mjs';

describe('the type of the client option', () => {
  it('takes every real client under strict TypeScript', async () => {
    const options = '--ignoreConfig --noEmit --strict --skipLibCheck --module node16 --types node'.split(' ');
    const run = startNode(['node_modules/typescript/bin/tsc', ...options, 'test/types/clients.mts']);
    assert.equal(await run.exited, 0, run.output);
  }).timeout(120_000);
});
