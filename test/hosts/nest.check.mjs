import assert from 'node:assert/strict';
import { handset } from 'express-ussd/testing';
import request from 'supertest';
import { startServer } from '../support/processes.mjs';
import { closing, FAILURE, seen } from '../support/rig.mjs';
import { until } from '../support/util.mjs';
import { install, newProject, runBin } from './project.mjs';

describe('NestJS', () => {
  let project;

  before(async () => {
    project = newProject('examples/nest', 'test/hosts/nest');
    const nest = ['@nestjs/common', '@nestjs/core', '@nestjs/platform-express', 'reflect-metadata', 'rxjs'];
    await install(project, 'express-ussd', ...nest, 'typescript', '@types/express', '@types/node');
    await runBin(project, 'tsc');
  });

  async function started(name, path = '/ussd') {
    const { origin } = await startServer(`dist/${name}.js`, {}, project);
    const log = async () => (await request(origin).get('/log')).body;
    return { origin, log, phone: handset(origin + path, { gateway: 'africasTalking' }) };
  }

  it('runs the example', async () => {
    const { origin, phone } = await started('main');
    assert.equal((await phone.dial()).text, 'Book a seat\n1. Morning\n2. Evening');
    assert.deepEqual(seen(await phone.send('1')), closing('Booked'));
    await phone.dial();
    assert.deepEqual(seen(await phone.send('2')), closing(FAILURE));
    await request(origin).post('/ussd').expect(404);
  });

  for (const fault of ['plain', 'conflict']) {
    it(`shows the failure screen for a thrown exception (${fault}), and does not run its hop again`, async () => {
      const { phone, log } = await started('faults');
      await phone.dial();
      assert.deepEqual(seen(await phone.send(fault)), closing(FAILURE));
      assert.deepEqual(seen(await phone.repeat()), closing(FAILURE));
      assert.deepEqual(await log(), { runs: 1, errors: [fault] });
    });
  }

  it("leaves the site's other exceptions to Nest", async () => {
    const { origin } = await started('faults');
    await request(origin)
      .get('/conflict')
      .expect(409, { message: 'Taken', error: 'Conflict', statusCode: 409 });
  });

  it('reports a screen that passthrough overtakes', async () => {
    const { phone, log } = await started('faults', '/ussd/passthrough');
    await assert.rejects(phone.dial(), /HTTP 201/);
    await until(async () => (await log()).errors.length > 0);
    assert.deepEqual((await log()).errors, ['USSD_HTTP_ANSWER']);
  });
});
