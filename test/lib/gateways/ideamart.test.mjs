import assert from 'node:assert/strict';
import { json } from 'node:stream/consumers';
import express5 from 'express';
import { ideamart, ussdHandler, ussdSession } from 'express-ussd';
import { ideamartAccount } from '../../../dist/lib/gateways/ideamart-account.js';
import { closing, counter, EXPIRED, FAILURE, rig, seen } from '../../support/rig.mjs';
import { deliver } from '../../support/samples.mjs';
import { EXPRESSES, freePort, gate, serve } from '../../support/util.mjs';

const INBOUND = {
  message: '*141#',
  ussdOperation: 'mo-init',
  requestId: '1330933229901',
  vlrAddress: 'some vlr address',
  sessionId: '1330929317043',
  encoding: '440',
  sourceAddress: 'tel: 5C74B588F97',
  applicationId: 'APP_000001',
  version: '1.0',
};
const SUCCESS = {
  statusCode: 'S1000',
  timeStamp: '1203051205',
  statusDetail: 'Success',
  requestId: '1330929317059',
  version: '1.0',
};

/** An app whose send endpoint gives `answers` in turn (a status code, or a function), then success. */
async function start(handler = counter, { answers = [], options, ...rest } = {}) {
  const sent = [];
  const sockets = new Set();
  const endpoint = await serve(async (req, res) => {
    sockets.add(req.socket);
    assert.deepEqual([req.method, req.headers['content-type']], ['POST', 'application/json']);
    sent.push(await json(req));
    const answer = answers.shift() ?? 'S1000';
    if (typeof answer === 'function') answer(res);
    else res.end(JSON.stringify({ ...SUCCESS, statusCode: answer }));
  });
  const app = await rig('ideamart', handler, {
    options: { password: 'password', sendUrl: endpoint, ...options },
    ...rest,
  });
  async function call(fields, payload) {
    const response = await deliver(app.url, { encoding: 'json', fields: { ...INBOUND, ...fields } }, payload);
    await app.router.drain();
    return response;
  }
  return { ...app, sent, sockets, call };
}

const answer = (requestId, message, extra) => ({ ussdOperation: 'mo-cont', requestId, message, ...extra });

describe('ideamart', () => {
  it("plays the specification's samples", async () => {
    const choices = ['Press One', 'Press two', 'Press three', 'Exit'];
    const { call, sent, hops, errors } = await start((req, res) =>
      req.ussd.input ? res.ussd.end('Bye') : res.ussd.menu('', choices),
    );
    const receipt = await call();
    assert.deepEqual([receipt.status, receipt.body], [200, { statusCode: 'S1000', statusDetail: 'Success' }]);
    const expected = {
      applicationId: 'APP_000001',
      password: 'password',
      version: '1.0',
      message: '1. Press One\n2. Press two\n3. Press three\n4. Exit',
      sessionId: '1330929317043',
      ussdOperation: 'mt-cont',
      destinationAddress: 'tel: 5C74B588F97',
      encoding: '440',
    };
    await call({ ussdOperation: 'mt-cont', vlrAddress: undefined, requestId: '2' });
    assert.deepEqual(sent, [expected, { ...expected, message: 'Bye', ussdOperation: 'mt-fin' }]);
    assert.deepEqual(
      [hops[0].msisdn, hops[0].dialled, hops[0].raw.vlrAddress],
      ['5C74B588F97', '*141#', 'some vlr address'],
    );
    assert.deepEqual([hops[1].input, errors], ['*141#', []]);
  });

  it('echoes a masked address, and keeps every digit of an unquoted id', async () => {
    const { call, sent, hops } = await start();
    const masked = 'B%3C4+a/b#Zz=='.repeat(7);
    await call(
      {},
      JSON.stringify({ ...INBOUND, sourceAddress: `tel:${masked}`, sessionId: 1 }).replace(
        ':1,',
        ':123456789012345678,',
      ),
    );
    assert.deepEqual(
      [sent[0].destinationAddress, sent[0].sessionId, hops[0].msisdn],
      [`tel:${masked}`, '123456789012345678', masked],
    );
  });

  it('refuses an id that an earlier JSON parser has rounded', async () => {
    const { call } = await start(counter, { before: [express5.json()] });
    const { status, text } = await call({ sessionId: 1e17 });
    assert.equal(status, 400);
    assert.match(text, /sessionId.*before express.json/);
  });

  it("sends nothing for another application's call, or one that middleware refuses", async () => {
    const { call, sent, hops } = await start(counter, { between: [(req, res) => res.sendStatus(401)] });
    assert.equal((await call({ applicationId: 'APP_000002' })).status, 403);
    assert.equal((await call()).status, 401);
    assert.deepEqual([sent, hops], [[], []]);
  });

  it('knows a repeat by its requestId and message together, and sends no screen twice', async () => {
    const { call, sent, sockets } = await start();
    for (const fields of [
      {},
      {},
      answer('7', 'a'),
      answer('7', 'a'),
      answer('7', 'b'),
      answer('8', 'b'),
      answer('7', 'a'),
      {},
    ]) {
      assert.equal((await call(fields)).body.statusCode, 'S1000');
    }
    for (let twice = 0; twice < 2; twice++) await call(answer('9', '1', { sessionId: 'unknown' }));
    assert.deepEqual(
      sent.map(({ message }) => message),
      ['Screen 1', 'Screen 2', 'Screen 3', 'Screen 4', EXPIRED],
    );
    assert.equal(sockets.size, 1);
  });

  it('sends a refused screen again when the request is repeated', async () => {
    const { call, sent, hops } = await start(counter, { answers: ['E1303'] });
    for (let thrice = 0; thrice < 3; thrice++) await call();
    assert.deepEqual([sent.map(({ message }) => message), hops.length], [['Screen 1', 'Screen 1'], 1]);
  });

  it('retries passing faults, three tries in all', async () => {
    const { call, sent, errors } = await start(counter, {
      answers: ['E1318', 'E1602', 'S1000', 'E1603', 'E1603', 'E1603'],
    });
    await call();
    assert.deepEqual([sent.length, errors], [3, []]);
    await call(answer('2', '1'));
    assert.deepEqual([sent.length, errors[0].gatewayStatus], [6, 'E1603']);
  });

  it('retries a refused connection', async () => {
    const port = await freePort();
    const { url, router, errors } = await start(counter, {
      options: { sendUrl: `http://127.0.0.1:${port}/` },
    });
    await deliver(url, { encoding: 'json', fields: INBOUND });
    const late = express5()
      .use((req, res) => res.json(SUCCESS))
      .listen(port, '127.0.0.1');
    await router.drain();
    late.close();
    assert.deepEqual(errors, []);
  });

  const LASTING = {
    E1303: /IP address/,
    E1312: /invalid/,
    E1313: /credentials/,
    E1319: /daily limit/,
    E1325: /address/,
    E1334: /too long/,
    E1343: /test numbers/,
    E1383: /mt-init/,
    E9999: /response codes/,
  };
  for (const [code, explanation] of Object.entries(LASTING)) {
    it(`explains ${code}, and does not retry`, async () => {
      const { call, sent, errors } = await start(counter, { answers: [code] });
      await call();
      assert.deepEqual(
        [sent.length, errors[0].code, errors[0].gatewayStatus],
        [1, 'USSD_SEND_REFUSED', code],
      );
      assert.match(errors[0].message, explanation);
    });
  }

  const UNCONFIRMED = {
    'a time-out': () => {},
    'an HTML page': (res) => res.writeHead(502).end('<html>'),
    'an empty body': (res) => res.end(),
    'a dropped connection': (res) => res.destroy(),
  };
  for (const [what, respond] of Object.entries(UNCONFIRMED)) {
    it(`never sends again after ${what}`, async () => {
      const { call, sent, errors } = await start(counter, {
        answers: [respond],
        options: { sendTimeoutMs: 200 },
      });
      await call();
      await call();
      assert.deepEqual([sent.length, errors.map(({ code }) => code)], [1, ['USSD_SEND_UNCONFIRMED']]);
    });
  }

  it('follows no redirect', async () => {
    const { call, sent, errors } = await start(counter, {
      answers: [(res) => res.writeHead(307, { location: '/b' }).end()],
    });
    await call();
    assert.equal(sent.length, 1);
    assert.match(errors[0].message, /HTTP 307/);
  });

  it('takes its account from the options, then the environment, then the defaults', () => {
    const env = { IDEAMART_APPLICATION_ID: 'APP_1', IDEAMART_PASSWORD: 'p' };
    const { applicationId, password, sendUrl } = ideamartAccount({ password: 'own' }, env);
    assert.deepEqual(
      [applicationId, password, sendUrl],
      ['APP_1', 'own', 'https://api.ideamart.io/ussd/send'],
    );
    assert.equal(
      ideamartAccount({}, { ...env, IDEAMART_SEND_URL: 'http://127.0.0.1:1/' }).sendUrl,
      'http://127.0.0.1:1/',
    );
    assert.equal(ideamartAccount({}, {}).sendUrl, 'http://localhost:7000/ussd/send');
    assert.throws(() => ideamartAccount({}, { NODE_ENV: 'production' }), /"applicationId"/);
    assert.throws(() => ideamartAccount({ applicationId: 'APP_1' }, {}), /"password"/);
  });
});

for (const [version, express] of EXPRESSES) {
  describe(`ideamart push on ${version}`, () => {
    const bill = (req, res) =>
      req.ussd.choice ? res.ussd.end(`Paid ${req.ussd.pushed.amount}`) : res.ussd.menu('Pay?', ['Yes']);

    it('runs the same handlers and session', async () => {
      const { app, router, phone, hops } = await rig('ideamart', bill, { express });
      const handset = phone({ msisdn: '94771234567' });
      await router.push(app, '+94771234567', { amount: 42 });
      assert.equal((await handset.receive()).text, 'Pay?\n1. Yes');
      assert.deepEqual(seen(await handset.send('1')), closing('Paid 42'));
      assert.match(hops[0].sessionId, /^\d{18}$/);
      assert.deepEqual([hops[0].type, hops[0].msisdn], ['begin', '94771234567']);
    });

    it('matches the first answer by address when the platform chooses its own id', async () => {
      const { app, router, call, sent, hops } = await start(counter, { express });
      await router.push(app, INBOUND.sourceAddress);
      await call(answer('1', '1'));
      await call(answer('2', '1'));
      await call(answer('3', '1', { sessionId: 'another' }));
      assert.deepEqual(
        sent.map(({ ussdOperation, message }) => [ussdOperation, message]),
        [
          ['mt-init', 'Screen 1'],
          ['mt-cont', 'Screen 2'],
          ['mt-cont', 'Screen 3'],
          ['mt-fin', EXPIRED],
        ],
      );
      assert.equal(sent[1].sessionId, INBOUND.sessionId);
      assert.deepEqual(new Set(hops.map(({ sessionId }) => sessionId)), new Set([sent[0].sessionId]));
    });

    it('rejects when the network refuses, and leaves no dialogue open', async () => {
      const { app, router, call, sent } = await start(counter, { express, answers: ['E1383'] });
      await assert.rejects(router.push(app, INBOUND.sourceAddress), { gatewayStatus: 'E1383' });
      await call(answer('1', '1'));
      assert.equal(sent[1].message, EXPIRED);
    });

    it('rejects, and shows nothing, when the handler fails', async () => {
      const { app, router, sent } = await start(() => assert.fail('no bill'), { express });
      await assert.rejects(router.push(app, '94771234567'), /no bill/);
      assert.deepEqual(sent, []);
    });

    it('enters at a path with headers, or says that it should', async () => {
      const { platform, phone } = await rig('ideamart', counter);
      const router = ideamart(platform.options);
      const auth = (req, res, next) => (req.get('X-Key') === 'k' ? next() : res.sendStatus(401));
      const app = express().use('/ussd', auth, router, express.json(), ussdSession(), ussdHandler(counter));
      const handset = phone({ msisdn: '1' });
      await assert.rejects(router.push(app, '1'), { code: 'USSD_HTTP_ANSWER', message: /404.*path/ });
      await assert.rejects(router.push(app, '1', null, { path: '/ussd' }), /401/);
      await router.push(app, '1', null, { path: '/ussd', headers: { 'X-Key': 'k' } });
      assert.equal((await handset.receive()).text, 'Screen 1');
    });
  });
}

describe("ideamart's other fields", () => {
  it('marks Bangla as 16, ASCII as 440, and no other script', async () => {
    const { call, sent } = await start((req, res) => res.ussd.end(req.ussd.dialled), {
      options: { charset: 'unicode' },
    });
    for (const message of ['ধন্যবাদ', 'Thanks', 'ස්තූතියි']) await call({ message, sessionId: message });
    assert.deepEqual(
      sent.map(({ message, encoding }) => [message, encoding]),
      [
        ['ধন্যবাদ', '16'],
        ['Thanks', '440'],
        ['ස්තූතියි', undefined],
      ],
    );
  });

  for (const ussdOperation of ['mt-init', 'mt-fin']) {
    it(`only acknowledges an inbound ${ussdOperation}`, async () => {
      const { call, sent, hops } = await start();
      const { status, body } = await call({ ussdOperation });
      assert.deepEqual([status, body.statusCode, sent, hops], [200, 'S1000', [], []]);
      assert.equal((await call({ ussdOperation, applicationId: 'APP_000002' })).status, 403);
    });
  }
});

describe("ideamart's charges", () => {
  const sell = (chargingAmount) => (req, res) => res.ussd.end('Bought', { ideamart: { chargingAmount } });
  const amounts = (sent) => sent.map(({ chargingAmount }) => chargingAmount);

  it('go with their own screen, and not with a repeat', async () => {
    const { call, sent } = await start((req, res) =>
      res.ussd.menu(
        'More?',
        [],
        req.ussd.input === '1' ? { ideamart: { chargingAmount: '2.50' } } : undefined,
      ),
    );
    for (const fields of [{}, answer('2', '1'), answer('2', '1'), answer('3', '2'), answer('2', '1')])
      await call(fields);
    assert.deepEqual(amounts(sent), [undefined, '2.50', undefined]);
  });

  for (const amount of [2.5, '', '0.00', '-1', '2.505', '2,50', '1e3', ' 2', '02', null]) {
    it(`refuse the amount ${JSON.stringify(amount)}`, async () => {
      const { call, sent, errors } = await start(sell(amount));
      await call();
      assert.deepEqual([amounts(sent), errors[0].code], [[undefined], 'USSD_BAD_SCREEN']);
      assert.match(errors[0].message, /"chargingAmount" must be a string/);
    });
  }

  const DOUBTFUL = {
    E1602: 'E1602',
    E1603: 'E1603',
    'an unknown code': 'E9999',
    'HTTP 408': (res) => res.writeHead(408).end(),
    'a dropped connection': (res) => res.destroy(),
  };
  for (const [what, respond] of Object.entries(DOUBTFUL)) {
    it(`are never sent again after ${what}`, async () => {
      const { call, sent, errors } = await start(sell('2.50'), { answers: [respond] });
      await call();
      await call();
      assert.deepEqual(
        [amounts(sent), errors.map(({ code }) => code)],
        [['2.50'], ['USSD_SEND_UNCONFIRMED']],
      );
      assert.equal(errors[0].gatewayStatus, typeof respond === 'string' ? respond : undefined);
    });
  }

  it('are retried after the rate limit, until an answer leaves doubt', async () => {
    const { call, sent } = await start(sell('2.50'), { answers: ['E1318', 'E1602'] });
    await call();
    await call();
    assert.deepEqual(amounts(sent), ['2.50', '2.50']);
  });

  for (const [code, why] of Object.entries({
    E1308: /charge failed/,
    E1326: /balance/,
    E1378: /balance/,
    E1328: /may not charge/,
    E1329: /above/,
    E1330: /below/,
    E1344: /balance is too low/,
  })) {
    it(`explain ${code}, and go once more with a repeat`, async () => {
      const { call, sent, errors, hops } = await start(sell('2.50'), { answers: [code] });
      await call();
      assert.deepEqual([sent.length, errors[0].code], [1, 'USSD_SEND_REFUSED']);
      assert.match(errors[0].message, why);
      await call();
      await call();
      assert.deepEqual([amounts(sent), hops.length], [['2.50', '2.50'], 1]);
    });
  }
});

for (const [version, express] of EXPRESSES) {
  describe(`ideamart's receipt on ${version}`, () => {
    /** The handler goes on only once the receipt has arrived. */
    async function afterReceipt(handler) {
      const receipted = gate();
      const app = await start((req, res) => receipted.opened.then(() => handler(req, res)), { express });
      const { status, body } = await deliver(app.url, { encoding: 'json', fields: INBOUND });
      assert.deepEqual([status, body.statusCode, app.sent], [200, 'S1000', []]);
      receipted.open();
      await app.router.drain();
      return app;
    }

    it('leaves ahead of a slow screen', async () => {
      const { sent, errors } = await afterReceipt(counter);
      assert.deepEqual([sent.map(({ message }) => message), errors], [['Screen 1'], []]);
    });

    it('gives way to a prompt refusal', async () => {
      const { call, sent } = await start((req, res) => res.sendStatus(401), { express });
      assert.deepEqual([(await call()).status, sent], [401, []]);
    });

    it('is followed by no screen after a late refusal', async () => {
      const { call, sent, errors } = await afterReceipt((req, res) =>
        req.ussd.dialled === INBOUND.message ? res.status(401).json({ no: true }) : counter(req, res),
      );
      assert.deepEqual([sent, errors], [[], []]);
      await call({ message: '*142#', requestId: '2' });
      assert.equal(sent[0].message, 'Screen 1');
    });

    it('is followed by a closing screen after a late 500', async () => {
      const { sent, errors } = await afterReceipt((req, res) => res.sendStatus(500));
      assert.deepEqual(
        sent.map(({ message, ussdOperation }) => [message, ussdOperation]),
        [[FAILURE, 'mt-fin']],
      );
      assert.deepEqual(
        errors.map(({ code }) => code),
        ['USSD_HTTP_ANSWER'],
      );
    });
  });
}
