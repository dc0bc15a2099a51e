import assert from 'node:assert/strict';
import express from 'express';
import * as ussd from 'express-ussd';
import request from 'supertest';
import { startNode } from '../support/processes.mjs';
import { closing, counter, FAILURE, rig, seen, TIMEOUT } from '../support/rig.mjs';
import { deliver, SAMPLES } from '../support/samples.mjs';

const DIAL = 'MSISDN=1&OPERATION=REQUEST&VALUE=*1';

describe('options', () => {
  const BAD = {
    deadlineMs: 0,
    maxLength: '160',
    charset: 'utf8',
    allowIps: ['10.0.0.0/33'],
    token: '',
    messages: { failur: 'x' },
    onError: 1,
    deadline: 5,
  };

  it('are checked at construction, by name', () => {
    const refuses = (factory, bad) => {
      for (const [name, value] of Object.entries(bad)) {
        assert.throws(() => factory({ [name]: value }), {
          name: 'TypeError',
          message: new RegExp(`"${name}"`),
        });
      }
    };
    for (const { gateway } of SAMPLES) refuses(ussd[gateway], BAD);
    refuses(ussd.aat, { format: 'yaml', menus: true, publicUrl: 'example.com' });
    refuses(ussd.ideamart, { sendUrl: 'ftp://127.0.0.1', sendTimeoutMs: -1, password: 5 });
    refuses(ussd.ussdSession, { store: {}, ttlMs: 1.5, onAbort: 'x', pageKeys: { more: '97' }, secret: 's' });
    assert.throws(() => ussd.defineGateway({ name: 'acme' }), /"methods" is required/);
    assert.throws(() => ussd.ussdErrorHandler({ onError() {} }), /options of the gateway/);
  });

  it('give a limit, a charset and messages by request', async () => {
    const options = {
      maxLength: (req) => (req.ussd.network === 'mtn' ? 50 : 60),
      charset: 'ascii',
      messages: { more: (req) => `Plus ${req.session.language}`, previous: 'Avant', failure: 'Désolé' },
    };
    const handler = (req, res) => {
      req.session.language = 'fr';
      res.ussd.menu(req.ussd.input === 'fail' ? null : 'é'.repeat(99));
    };
    const session = { pageKeys: { more: '#' }, messages: { previous: 'Retour' } };
    const phone = (await rig('amber', handler, { options, session })).phone({ network: 'mtn' });
    assert.equal((await phone.dial()).text, `${'e'.repeat(39)}\n#. Plus fr`);
    assert.match((await phone.send('#')).text, /\n#\. Plus fr\n97\. Retour$/);
    assert.deepEqual(seen(await phone.send('fail')), closing('Desole'));
  });

  it('fall back on the default when a message fails or does not fit', async () => {
    for (const failure of [() => assert.fail(), 'x'.repeat(200), async () => 'x']) {
      const { phone, errors } = await rig('amber', () => assert.fail(), {
        options: { messages: { failure } },
      });
      assert.deepEqual(seen(await phone().dial()), closing(FAILURE));
      assert.match(errors[1].message, /"failure"/);
    }
  });

  it('hold the deadline against a handler that blocks the event loop', async () => {
    const blocks = (req, res) => {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      res.ussd.menu('late');
    };
    const { phone } = await rig('amber', blocks, { options: { deadlineMs: 250 } });
    assert.deepEqual(seen(await phone().dial()), closing(TIMEOUT));
  });

  it('keep a closing screen that was given before an error', async () => {
    const { phone, errors } = await rig('amber', (req, res) => [res.ussd.end('Paid'), res.ussd.end('Again')]);
    assert.deepEqual(seen(await phone().dial()), closing('Paid'));
    assert.equal(errors[0].code, 'USSD_ALREADY_REPLIED');
  });
});

describe('guards', () => {
  const untouchable = { get: assert.fail, set: assert.fail, destroy: assert.fail };

  it('refuse each gateway before any handler or store is touched', async () => {
    for (const sample of SAMPLES) {
      for (const options of [{ token: 'secret' }, { allowIps: ['192.0.2.0/24', '2001:db8::/32'] }]) {
        const { url, hops, errors } = await rig(sample.gateway, counter, {
          options,
          session: { store: untouchable },
        });
        await deliver(url, sample).expect(403);
        assert.deepEqual([hops, errors], [[], []]);
        await request(url).get('/elsewhere').expect(404);
      }
    }
  });

  it('take exactly the token', async () => {
    const { url } = await rig('amber', counter, { options: { token: 'secret' } });
    await request(url).get(`/?token=secret&${DIAL}`).expect(200);
    for (const query of [
      'token=secre',
      'token=secrets',
      'token=',
      'token=x&token=secret',
      'token[]=secret',
    ]) {
      await request(url).get(`/?${query}&${DIAL}`).expect(403);
    }
  });

  it('match req.ip, so a forwarded address counts only from a trusted proxy', async () => {
    const app = express().use(ussd.amber({ allowIps: ['192.0.2.0/24', '2001:db8::1'] }), (req, res) =>
      res.ussd.end('In'),
    );
    const from = (address) => request(app).get(`/?${DIAL}`).set('X-Forwarded-For', address);
    await from('192.0.2.7').expect(403);
    app.set('trust proxy', 'loopback');
    for (const address of ['192.0.2.7', '::ffff:192.0.2.7', '2001:db8::1']) await from(address).expect(200);
    for (const address of ['192.0.3.7', 'nonsense']) await from(address).expect(403);
  });
});

describe('what is written to stderr', () => {
  it('is one line for an error, without the input, and each warning once; then the process ends by itself', async () => {
    const script = `
      import express from 'express';
      import { amber, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';
      import { handset } from 'express-ussd/testing';
      const app = express().use(amber({ charset: 'ascii', token: undefined }), ussdSession(), ussdSession());
      app.use(ussdHandler((req, res) => {
        if (req.ussd.input) throw new Error('Wrong PIN\\n' + req.ussd.input);
        res.ussd.menu('你好');
      }), ussdErrorHandler());
      const phone = handset(app, { gateway: 'amber' });
      await phone.dial();
      await phone.send('4821');
      await phone.dial();`;
    const run = startNode(['--input-type=module', '-e', script], { env: { NODE_ENV: 'production' } });
    assert.equal(await run.exited, 0);
    assert.match(run.stderr, /^express-ussd \(amber\) Error: Wrong PIN \[input\]$/m);
    assert.deepEqual(run.stderr.match(/USSD_\w+/g), [
      'USSD_GUARD_UNSET',
      'USSD_MEMORY_STORE',
      'USSD_NOT_ASCII',
    ]);
  });
});
