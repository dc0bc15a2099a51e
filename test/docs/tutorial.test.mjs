import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { handset } from 'express-ussd/testing';
import { connect, DATABASES, describeOnDatabase } from '../support/databases.mjs';
import { read } from '../support/docs.mjs';
import { projectFolder } from '../support/folders.mjs';
import { startNode } from '../support/processes.mjs';
import { freePort, until } from '../support/util.mjs';

const STEPS = read('docs/tutorial.md').split(/^## /m).slice(1);

/** A folder with the files of the steps up to this one. The first line of a sample names its file. */
function folderAfter(step) {
  const folder = projectFolder();
  for (const [, code, name] of STEPS.slice(0, step)
    .join('')
    .matchAll(/^```\w+\n((?:\/\/|#) (\S+\.\w+)\n[^]*?)^```/gm))
    writeFileSync(join(folder, name), code);
  return folder;
}

async function assertTestsPass(cwd, env) {
  const tests = startNode(['--test', '--test-reporter=tap', 'app.test.mjs'], { cwd, env });
  assert.equal(await tests.exited, 0, tests.output);
  assert.match(tests.output, /^# pass 2$/m);
}

async function pay(cwd, env, query = '') {
  const PORT = await freePort();
  startNode(['server.mjs'], { cwd, env: { ...env, PORT } });
  const url = `http://127.0.0.1:${PORT}/ussd`;
  const phone = handset(url + query, { gateway: 'africasTalking' });
  await until(() => phone.dial().catch(() => undefined));
  for (const answer of ['1', '777', '1', '1234']) await phone.send(answer);
  assert.equal((await phone.repeat()).text, 'Paid 777');
  return url;
}

describe('the tutorial', function () {
  this.timeout(30_000);
  it('takes a payment after step 1', () => pay(folderAfter(1)));
  it('has tests that pass after step 2', () => assertTestsPass(folderAfter(2)));
});

describeOnDatabase(DATABASES.postgres, 'the tutorial, on Postgres', function (server) {
  const env = () => ({ DATABASE_URL: server.url, USSD_SECRET: 'a long random text', USSD_TOKEN: 'another' });

  for (const step of [3, 4]) {
    it(`stores one transfer for a payment, and passes its tests, after step ${step}`, async function () {
      this.timeout(30_000);
      const folder = folderAfter(step);
      const url = await pay(folder, env(), step === 4 ? '?token=another' : '');
      const { client, close } = await connect(server.url);
      const { rowCount } = await client.query('DELETE FROM transfers WHERE amount = 777').finally(close);
      assert.equal(rowCount, 1);
      if (step === 4) await assert.rejects(handset(url, { gateway: 'africasTalking' }).dial(), /HTTP 403/);
      await assertTestsPass(folder, env());
    });
  }
});
