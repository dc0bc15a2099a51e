import assert from 'node:assert/strict';
import { createHmac } from 'node:crypto';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { cuapCentre, handset } from 'express-ussd/testing';
import express from 'express';
import { ussdSession } from 'express-ussd';
import request from 'supertest';
import { wallet } from '../../examples/demo/wallet.mjs';
import { afterTest } from '../support/cleanup.mjs';
import { projectFolder } from '../support/folders.mjs';
import { ROOT, start, startNode, startServer } from '../support/processes.mjs';
import { clientOf, describeOnRedis } from '../support/redis.mjs';
import { bridged, closing, GATEWAY_NAMES, LINKS, platformFor, seen } from '../support/rig.mjs';
import { gate, serve, sleep, until } from '../support/util.mjs';
import { startLambda } from './lambda.mjs';

const NAMES = GATEWAY_NAMES.filter((name) => !LINKS.includes(name));

function copiedOut(name, env) {
  const folder = projectFolder();
  copyFileSync(join(ROOT, 'examples', name), join(folder, name));
  return startServer(name, env, folder);
}

async function loopbackPlatforms() {
  const platform = [await platformFor('ideamart'), await platformFor('huaweiSdp')];
  const [IDEAMART_SEND_URL, SDP_SEND_URL] = platform.map(({ options }) => options.sendUrl);
  return { platform, env: { IDEAMART_SEND_URL, SDP_SEND_URL } };
}

describe('examples', () => {
  for (const gateway of NAMES) {
    it(`serves ${gateway} from one file`, async () => {
      const { platform, env } = await loopbackPlatforms();
      const { origin } = await copiedOut(`${gateway.replace(/[A-Z]/, '-$&').toLowerCase()}.mjs`, env);
      const phone = handset(`${origin}/ussd`, { gateway, platform, msisdn: '27821234567' });
      assert.equal((await phone.dial()).choices[0].label, 'My number');
      assert.deepEqual(seen(await phone.send('1')), closing('Your number is 27821234567'));
    });
  }

  it('binds to a CUAP centre from one file, and unbinds on SIGTERM', async () => {
    const centre = await cuapCentre({ systemId: 'demo', password: 'password' });
    afterTest(() => centre.close());
    const cwd = projectFolder();
    copyFileSync(join(ROOT, 'examples/cuap.mjs'), join(cwd, 'cuap.mjs'));
    const example = startNode(['cuap.mjs'], {
      cwd,
      env: { CUAP_HOST: '127.0.0.1', CUAP_PORT: centre.options.port },
    });
    const phone = handset(centre, { msisdn: '8001' });
    await phone.dial();
    assert.deepEqual(seen(await phone.send('1')), closing('Your number is 8001'));
    example.child.kill('SIGTERM');
    assert.equal(await example.exited, 0);
  });

  it('speaks two languages, in the texts of the library too', async () => {
    const phone = handset(`${(await copiedOut('two-languages.mjs')).origin}/ussd`, {
      gateway: 'africasTalking',
    });
    await phone.dial();
    assert.match((await phone.send('1')).text, /^Choose a clinic\n[^]*0\. Back$/);
    await phone.send('0');
    const { text, encoding, limit } = await phone.send('2');
    assert.deepEqual([text.split('\n').at(-1), encoding, limit], ['98. Далее', 'ucs2', 70]);
    assert.match((await phone.send('7')).text, /^Выберите из списка/);
    assert.match((await phone.dial()).text, /1\. Продолжить/);
    await phone.send('1');
    assert.deepEqual(seen(await phone.send('3')), closing('Вы записаны: Центральная больница'));
  });

  it('turns hop events into Prometheus metrics', async () => {
    const { origin } = await copiedOut('metrics.mjs');
    for (const network of ['mtn', 'made-up'])
      await handset(`${origin}/ussd`, { gateway: 'hubtel', network }).dial();
    const { text } = await request(origin).get('/metrics');
    for (const network of ['mtn', 'other'])
      assert.ok(
        text.includes(`_count{gateway="hubtel",network="${network}",type="begin",outcome="end",screen=""} 1`),
        text,
      );
  });

  it('adds USSD to an existing site', async () => {
    const { origin } = await copiedOut('existing-site.mjs', {
      SESSION_SECRET: 's',
      WEBHOOK_SECRET: 'w',
      API_KEY: 'k',
    });
    const browser = request.agent(origin);
    await browser.get('/').expect('Visit 1');
    const signature = createHmac('sha256', 'w').update('{ "a": 1 }').digest('hex');
    await request(origin)
      .post('/webhook')
      .type('json')
      .set('X-Signature', signature)
      .send('{ "a": 1 }')
      .expect(204);
    await request(origin)
      .post('/webhook')
      .type('json')
      .set('X-Signature', signature)
      .send('{"a":1}')
      .expect(401);

    await assert.rejects(handset(`${origin}/ussd`, { gateway: 'amber' }).dial(), /HTTP 401/);
    const phone = handset(`${origin}/ussd?key=k`, { gateway: 'amber', msisdn: '27829999999' });
    assert.deepEqual(seen(await phone.dial()), closing('This number has no account.'));
    await request(origin)
      .post('/api/accounts')
      .set('X-Api-Key', 'k')
      .send({ msisdn: '27829999999' })
      .expect(201);
    await phone.dial();
    assert.deepEqual(seen(await phone.send('1')), closing('Balance: R0'));
    await browser.get('/').expect('Visit 2');
  });
});

async function useWallet(phone) {
  const say = async (...answers) => {
    for (const answer of answers) await phone.send(answer);
    return phone.screen.text;
  };
  await phone.dial();
  assert.equal(await say('1'), 'Your balance is 1260.');
  await phone.dial();
  assert.match(await say('2', '254711000000', '5000'), /^You do not have that much/);
  assert.match(await say('60', '1', '4321'), /^Wrong PIN/);
  assert.equal(await say('1234'), 'Sent 60 to 254711000000. Your balance is 1200.');
  await phone.dial();
  assert.match(await say('3'), /^Statement\n-60 To 254711000000\n[^]*week 5$/);
}

async function demoDialogues(extraEnv) {
  const { platform, env } = await loopbackPlatforms();
  const { origin } = await startServer('examples/demo/server.mjs', { ...env, ...extraEnv });
  for (const [index, gateway] of NAMES.entries())
    await useWallet(handset(`${origin}/ussd`, { gateway, platform, msisdn: `2782000000${index}` }));
}

describe('the demo', () => {
  it('runs its wallet on every gateway', () => demoDialogues());

  for (const [index, gateway] of LINKS.entries()) {
    it(`runs its wallet unchanged over ${gateway.toUpperCase()}`, async () => {
      const { centre } = await bridged(express().use(ussdSession(), wallet), {}, gateway);
      await useWallet(handset(centre, { msisdn: `234800000000${index}` }));
    });
  }

  it("refuses the caller's own number, however it is written", async () => {
    const { centre } = await bridged(express().use(ussdSession(), wallet));
    for (const [index, start] of ['233', '00233', '0'].entries()) {
      const phone = handset(centre, { msisdn: `23320000007${index}` });
      await phone.dial();
      await phone.send('2');
      assert.match((await phone.send(`${start}20000007${index}`)).text, /^That is your own number/);
    }
  });

  it('prints requests that work when pasted', async () => {
    const demo = await startServer('examples/demo/server.mjs');
    const [commands] = await demo.printed(/ {2}curl .*\n {2}curl .*\n/);
    const shell = start('sh', ['-ec', commands]);
    assert.equal(await shell.exited, 0);
    assert.match(shell.output, /Demo Wallet[^]*Your balance/);
  });
});

describeOnRedis('the demo on Redis', (redis) => {
  it('runs its wallet on every gateway', async () => {
    await demoDialogues({ REDIS_URL: redis.url });
    const client = await clientOf(redis);
    assert.ok((await client.dbSize()) > 0);
  });
});

describeOnRedis('the production example', (redis) => {
  it('guards its workers behind a proxy, and finishes a send before it stops', async () => {
    const sending = gate();
    const server = await copiedOut('production.mjs', {
      REDIS_URL: redis.url,
      USSD_TOKEN: 't',
      GATEWAY_IPS: '203.0.113.0/24, 198.51.100.7',
      WORKERS: '2',
      IDEAMART_SEND_URL: await serve((req, res) => sending.open(res)),
    });
    const headers = { 'X-Forwarded-For': '203.0.113.9' };
    const url = `${server.origin}/ussd?token=t`;
    await assert.rejects(handset(url, { gateway: 'hubtel' }).dial(), /HTTP 403/);
    await assert.rejects(handset(`${server.origin}/ussd`, { gateway: 'hubtel', headers }).dial(), /HTTP 403/);
    const phone = handset(url, { gateway: 'hubtel', headers });
    await phone.dial();
    await phone.send('1');
    for (let copy = 0; copy < 3; copy++) assert.deepEqual(seen(await phone.repeat()), closing('Paid'));

    const begin = {
      ussdOperation: 'mo-init',
      message: '*1#',
      requestId: '1',
      sessionId: '1',
      sourceAddress: 'tel:1',
    };
    await request(url)
      .post('')
      .set(headers)
      .send({ ...begin, applicationId: 'APP_000001' })
      .expect(200);
    const send = await sending.opened;
    server.child.kill('SIGTERM');
    await until(() =>
      request(server.origin)
        .get('/health')
        .timeout(300)
        .then(
          () => false,
          () => true,
        ),
    );
    await sleep(200);
    assert.deepEqual([server.child.exitCode, send.destroyed], [null, false]);
    send.end('{"statusCode":"S1000"}');
    assert.equal(await server.exited, 0);
    assert.equal(server.output.match(/Paid under/g).length, 1);
  });
});

describeOnRedis('the Lambda example', (redis) => {
  it('carries each dialogue across instances that are frozen between invocations', async () => {
    const { platform, env } = await loopbackPlatforms();
    const cwd = projectFolder();
    copyFileSync(join(ROOT, 'examples/lambda.mjs'), join(cwd, 'lambda.mjs'));
    const lambda = await startLambda('lambda.mjs', {
      cwd,
      env: { ...env, REDIS_URL: redis.url, USSD_TOKEN: 't' },
    });

    await assert.rejects(handset(`${lambda.origin}/ussd`, { gateway: 'africasTalking' }).dial(), /HTTP 403/);
    for (const gateway of ['africasTalking', 'ideamart']) {
      const phone = handset(`${lambda.origin}/ussd?token=t`, { gateway, platform });
      assert.equal((await phone.dial()).choices[0].label, 'Confirm');
      assert.deepEqual(seen(await phone.send('1')), closing('Paid'));
      assert.deepEqual(seen(await phone.repeat()), closing('Paid'));
    }
    assert.equal((await lambda.stop()).match(/Paid under/g).length, 2);
  });

  it('does not start without Redis', async () => {
    const example = startNode(['examples/lambda.mjs'], { env: { USSD_TOKEN: 't' } });
    assert.equal(await example.exited, 1);
    assert.match(example.stderr, /Error: Set REDIS_URL/);
  });
});
