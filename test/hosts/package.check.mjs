import assert from 'node:assert/strict';
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { assertLinksWork } from '../support/docs.mjs';
import { emptyFolder } from '../support/folders.mjs';
import { ROOT } from '../support/processes.mjs';
import { pinned, run, runBin } from './project.mjs';

/** Installs the package in a new project, and uses it through require, import and its types. */
async function consume(source, major) {
  const project = emptyFolder();
  cpSync(join(ROOT, 'test/consumer'), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  const neighbours = [`express@${major}`, `@types/express@${major}`, '@types/node@20'];
  await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', source, ...neighbours);
  assert.ok(!existsSync(join(project, 'node_modules/redis')));

  assert.match(await run(project, process.execPath, 'commonjs.cjs'), new RegExp(`^Express ${major}\\.`));
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  await run(project, process.execPath, tsc, '--strict', '--module', 'node16', '--types', 'node', 'typed.mts');
  assert.equal(await run(project, process.execPath, 'typed.mjs'), 'AMA string\n');
  return project;
}

/** The working tree without what git ignores, so that building in it leaves this run's dist/ alone. */
function checkout() {
  const folder = emptyFolder();
  const ignored = ['.git', 'node_modules', 'dist'];
  for (const name of readdirSync(ROOT).filter((entry) => !ignored.includes(entry))) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  }
  return folder;
}

describe('the package', () => {
  for (const major of [4, 5]) {
    it(`works from its tarball on Express ${major}`, async () => {
      const project = await consume(await pinned('express-ussd'), major);
      const installed = readdirSync(join(project, 'node_modules/express-ussd'));
      assert.deepEqual(installed.filter((name) => name !== 'node_modules').sort(), [
        'LICENSE',
        'README.md',
        'dist',
        'docs',
        'examples',
        'package.json',
      ]);
      assert.ok(!existsSync(join(project, 'node_modules/express-ussd/dist/.cache')));
      assertLinksWork(join(project, 'node_modules/express-ussd'));
    });
  }

  it('is bundled by esbuild, in an app without any database driver or queue', async () => {
    const project = await consume(await pinned('express-ussd'), 5);
    await run(project, 'npm', 'install', '--prefer-offline', '--no-audit', await pinned('esbuild'));
    const bundle = join(emptyFolder(), 'bundle.cjs');
    await runBin(project, 'esbuild', 'commonjs.cjs', '--bundle', '--platform=node', `--outfile=${bundle}`);
    assert.match(await run(dirname(bundle), process.execPath, bundle), /^Express 5\./);
  });

  it('works from a git URL', async () => {
    const folder = checkout();
    await run(folder, 'git', 'init', '-q');
    await run(folder, 'git', 'add', '-A');
    await run(
      folder,
      'git',
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.com',
      'commit',
      '-qm',
      'Test',
    );
    await consume(`git+${pathToFileURL(folder)}`, 5);
  });
});
