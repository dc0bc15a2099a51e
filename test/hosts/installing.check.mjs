import assert from 'node:assert/strict';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { writeSamples } from '../docs/samples.mjs';
import { PAGES, read, samplesOf } from '../support/docs.mjs';
import { install, newProject, pinned, run, runBin } from './project.mjs';

describe('npm install', () => {
  for (const neighbours of [
    ['redis@3.1.2'],
    ['redis@4.7.1'],
    ['ioredis@5.11.1', 'connect-redis@7.1.1'],
    ['ioredis@5.11.1', 'connect-redis@8.1.0'],
  ]) {
    it(`adds the package to a site that has ${neighbours.join(' and ')}`, async () => {
      const project = newProject();
      await install(project, 'express', ...neighbours);
      await install(project, 'express-ussd');
      const tree = await run(project, 'npm', 'ls', '--all');
      for (const neighbour of neighbours) assert.ok(tree.includes(neighbour), tree);
      const loaded = await run(
        project,
        process.execPath,
        '-p',
        "typeof require('express-ussd').ussdSession()",
      );
      assert.equal(loaded, 'function\n');
    });
  }
});

describe('pnpm', () => {
  const imported = PAGES.flatMap((page) => samplesOf(page, 'js', 'ts'))
    .flatMap(({ code }) => [...code.matchAll(/(?: from |import\()'((?:@[\w-]+\/)?[\w:-]+)/g)])
    .map(([, name]) => name)
    .filter((name) => !isBuiltin(name));

  it("compiles the manual's samples with what they import, and the types that it says to install", async () => {
    const tools = newProject();
    await install(tools, 'pnpm');
    const types = /^npm install --save-dev (.+)/m.exec(read('docs/hosting.md'))[1].split(' ');
    const packages = await Promise.all([...new Set([...imported, ...types, '@types/pg'])].map(pinned));
    const registry = (await run(tools, 'npm', 'config', 'get', 'registry')).match(/^http.*/m)[0];
    const project = newProject();
    const flags = ['--prefer-offline', `--registry=${registry}`, `--store-dir=${join(tools, 'store')}`];
    await run(project, join(tools, 'node_modules/.bin/pnpm'), 'add', ...flags, ...packages);
    writeSamples(project);
    await runBin(project, 'tsc');
  });
});
