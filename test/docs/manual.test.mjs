import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import request from 'supertest';
import ts from 'typescript';
import { DEFAULT_MESSAGES } from '../../dist/lib/messages.js';
import { assertLinksWork, read, samplesOf } from '../support/docs.mjs';
import { projectFolder } from '../support/folders.mjs';
import { ROOT, start, startNode } from '../support/processes.mjs';
import { freePort, until } from '../support/util.mjs';

const listedNames = (text) => [...text.matchAll(/^- `(\w+)`: /gm)].map(([, name]) => name);

describe('the manual', () => {
  it("has a README whose server answers the README's request", async () => {
    const folder = projectFolder();
    const port = await freePort();
    writeFileSync(join(folder, 'server.mjs'), samplesOf('README.md', 'js')[0].code);
    startNode(['server.mjs'], { cwd: folder, env: { PORT: port } });
    const command = /^curl .*/m.exec(read('README.md'))[0].replace('3000', port);
    const curl = await until(async () => {
      const attempt = start('sh', ['-c', command]);
      return (await attempt.exited) === 0 && attempt;
    });
    assert.match(curl.output, /Welcome\n1\. My number/);
  });

  it('has a gateway of its own that works', async () => {
    const file = join(projectFolder(), 'acme.mjs');
    const [{ code }] = samplesOf('docs/adding-a-gateway.md', 'ts');
    writeFileSync(file, ts.transpile(code, { module: 'es2022', target: 'es2022' }));
    const { app } = await import(pathToFileURL(file));
    const post = (fields, token = 'secret') =>
      request(app)
        .post(`/ussd?token=${token}`)
        .send({ call: 'c', from: '+1', cell: 'Osu', ...fields });
    await post({ acmeEvent: 'dial', step: 0 }, 'guess').expect(403);
    await post({ acmeEvent: 'dial' }).expect(400);
    await post({ acmeEvent: 'dial', step: 0 }).expect({ text: 'Your name?', more: true });
    for (const typed of ['Ama', 'a repeat']) {
      await post({ acmeEvent: 'answer', step: 1, typed }).expect({ text: 'Hello Ama in Osu', more: false });
    }
  });

  it('has testing samples that pass, and let their process exit', async () => {
    const folder = projectFolder();
    const [oneFile] = read('examples/hubtel.mjs').split('const { PORT');
    const bare = `import { cuapBridge, ideamart, ussdHandler, ussdSession } from 'express-ussd';
      const app = (await import('express')).default();
      const handlers = ussdHandler((req, res) => res.ussd.menu('Hello'));`;
    for (const [index, { code }] of samplesOf('docs/testing.md', 'js').entries()) {
      writeFileSync(join(folder, 'sample.mjs'), [oneFile, bare][index] + code);
      const sample = startNode(['sample.mjs'], { cwd: folder });
      assert.equal(await sample.exited, 0, sample.output);
    }
  });

  it('quotes the NestJS example as it is', () => {
    const quotes = samplesOf('docs/hosting.md', 'typescript');
    assert.equal(quotes.length, 1);
    assert.ok(read('examples/nest/ussd.controller.ts').includes(quotes[0].code));
  });

  it('has no broken link', () => assertLinksWork(ROOT));

  it('lists exactly the codes that the source has', () => {
    const source = ['lib', 'middleware', 'jobs', 'journal', 'simulator']
      .flatMap((folder) =>
        readdirSync(join(ROOT, folder), { recursive: true }).map((name) => join(folder, name)),
      )
      .filter((file) => file.endsWith('.ts'))
      .map(read);
    const used = new Set(source.join('').match(/(?<=')USSD_[A-Z_]+(?=')/g));
    assert.deepEqual(
      new Set(listedNames(read('docs/reference/api.md')).filter((name) => name.startsWith('USSD_'))),
      used,
    );
  });

  it('lists every message with its default', () => {
    const api = read('docs/reference/api.md')
      .replace(/ +/g, ' ')
      .replaceAll('\\*', '*')
      .replaceAll('\\n', '\n');
    for (const [name, text] of Object.entries(DEFAULT_MESSAGES))
      assert.ok(api.includes(`\n- \`${name}\`: ${text}\n`), name);
  });

  it('names every export, types too', () => {
    const api = read('docs/reference/api.md');
    for (const entry of ['middleware', 'jobs', 'journal', 'simulator']) {
      for (const [, list] of read(`dist/${entry}/index.d.ts`).matchAll(
        /export (?:(?:type )?\{|declare const )([^}:]*)/g,
      )) {
        for (const name of list.replace(/\w+ as /g, '').match(/\b(?!type\b)\w+/g))
          assert.match(api, new RegExp(`\`${name}[\`(]`));
      }
    }
  });
});
