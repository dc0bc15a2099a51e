import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectFolder } from '../support/folders.mjs';
import { ROOT, startNode } from '../support/processes.mjs';
import { CALLER, hop, screen, scriptedCentre, UNBIND } from '../support/smpp.mjs';
import { until } from '../support/util.mjs';

describe('the SMPP example', () => {
  it('binds from one file, and unbinds on SIGTERM', async () => {
    const centre = await scriptedCentre();
    const cwd = projectFolder();
    copyFileSync(join(ROOT, 'examples/smpp.mjs'), join(cwd, 'smpp.mjs'));
    const env = { SMPP_HOST: '127.0.0.1', SMPP_PORT: centre.options.port };
    const example = startNode(['smpp.mjs'], { cwd, env });
    await until(() => example.output.includes('Bound'));
    await centre.ask(hop(1, '*123#'));
    assert.deepEqual((await centre.ask(hop(18, '1'))).unnumbered, screen(17, `Your number is ${CALLER}`));
    example.child.kill('SIGTERM');
    assert.deepEqual([(await centre.next()).id, await example.exited], [UNBIND, 0]);
  });
});
