import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { handset } from 'express-ussd/testing';
import request from 'supertest';
import { connect, DATABASES, describeOnDatabase } from '../support/databases.mjs';
import { read } from '../support/docs.mjs';
import { projectFolder } from '../support/folders.mjs';
import { startNode } from '../support/processes.mjs';
import { freePort, until } from '../support/util.mjs';

const STEPS = read('docs/tutorial.md').split(/^## /m).slice(1);

/** Each part between two `@@` lines must fit the file. */
function patched(text, diff) {
  for (const hunk of diff.replace(/^#.*\n/, '').split('@@\n')) {
    const without = (mark) => hunk.replace(new RegExp(`^[${mark}].*\n`, 'gm'), '').replace(/^./gm, '');
    assert.ok(text.includes(without('+')), hunk);
    text = text.replace(without('+'), () => without('-'));
  }
  return text;
}

/** A folder with the files of the steps up to this one. The first line of a sample names its file. */
function folderAfter(step) {
  const folder = projectFolder();
  const samples = STEPS.slice(0, step)
    .join('')
    .matchAll(/^```(\w+)\n((?:\/\/|#) (\S+\.\w+)\n[^]*?)^```/gm);
  for (const [, language, code, name] of samples) {
    const path = join(folder, name);
    writeFileSync(path, language === 'diff' ? patched(readFileSync(path, 'utf8'), code) : code);
  }
  return folder;
}

async function assertTestsPass(cwd, env) {
  const tests = startNode(['--test', '--test-reporter=tap', 'app.test.mjs'], { cwd, env });
  assert.equal(await tests.exited, 0, tests.output);
  assert.match(tests.output, /^# pass 2$/m);
}

async function pay(cwd, env, query = '') {
  const PORT = await freePort();
  const server = startNode(['server.mjs'], { cwd, env: { ...env, PORT } });
  const url = `http://127.0.0.1:${PORT}/ussd`;
  const phone = handset(url + query, { gateway: 'africasTalking' });
  await until(() => phone.dial().catch(() => undefined));
  for (const answer of ['1', '777', '1', '1234']) await phone.send(answer);
  assert.equal((await phone.repeat()).text, 'Paid 777');
  return { url, server };
}

describe('the tutorial', function () {
  this.timeout(30_000);
  it('takes a payment after step 1', () => pay(folderAfter(1)));
  it('has tests that pass after step 2', () => assertTestsPass(folderAfter(2)));
});

describeOnDatabase(DATABASES.postgres, 'the tutorial, on Postgres', function (database) {
  const env = () => ({
    DATABASE_URL: database.url,
    USSD_SECRET: 'a long random text',
    USSD_TOKEN: 'another',
    SUPPORT_PASSWORD: 'a-third',
  });

  async function rowsOf(sql) {
    const { client, close } = await connect(database.url);
    return (await client.query(sql).finally(close)).rowCount;
  }

  for (const step of [3, 4, 5]) {
    it(`stores one transfer for a payment, and passes its tests, after step ${step}`, async function () {
      this.timeout(60_000);
      const folder = folderAfter(step);
      const { url, server } = await pay(folder, env(), step >= 4 ? '?token=another' : '');
      if (step >= 4) {
        await assert.rejects(handset(url, { gateway: 'africasTalking' }).dial(), /HTTP 403.*token/);
        const viewer = () => request(new URL(url).origin).get('/support/');
        await viewer().expect(401);
        await viewer().auth('support', 'a-third').expect(200);
        if (step === 5) await until(() => server.output.includes('SMS to 254700000001: you paid 777'));
        server.child.kill('SIGTERM');
        assert.equal(await server.exited, 0, server.output);
        assert.equal(await rowsOf("DELETE FROM ussd_hops WHERE text = 'Paid 777'"), 2);
      }
      assert.equal(await rowsOf('DELETE FROM transfers WHERE amount = 777'), 1);
      await assertTestsPass(folder, env());
    });
  }
});
