import assert from 'node:assert/strict';
import { text as readText } from 'node:stream/consumers';
import serverlessExpress from '@codegenie/serverless-express';
import session from 'express-session';
import * as ussd from 'express-ussd';
import { handset, ideamartPlatform } from 'express-ussd/testing';
import serverless4 from 'serverless-http';
import serverless3 from 'serverless-http3';
import { afterTest } from '../../support/cleanup.mjs';
import {
  closing,
  counter,
  FAILURE,
  GATEWAY_NAMES,
  LINKS,
  platformFor,
  rig,
  seen,
  TIMEOUT,
} from '../../support/rig.mjs';
import { EXPRESSES, serve, sleep } from '../../support/util.mjs';

const ADAPTERS = {
  'serverless-http 3': serverless3,
  'serverless-http 4': serverless4,
  '@codegenie/serverless-express': (app) => serverlessExpress({ app }),
};

/** A store whose writes take a while. `busy` counts the calls that have not finished. */
function slowStore() {
  const store = Object.assign(new session.MemoryStore(), { busy: 0 });
  for (const method of ['set', 'destroy']) {
    const call = store[method].bind(store);
    store[method] = (...args) => (store.busy++, void sleep(15).then(() => (store.busy--, call(...args))));
  }
  return store;
}

/** Plays API Gateway. `onReturn` runs at the moment when Lambda would freeze the process. */
function apiGateway(handler, { base64, onReturn }) {
  return serve(async (req, res) => {
    const [rawPath, rawQueryString = ''] = req.url.split('?');
    const body = await readText(req);
    const event = {
      version: '2.0',
      routeKey: '$default',
      rawPath,
      rawQueryString,
      headers: req.headers,
      requestContext: { http: { method: req.method, path: rawPath, sourceIp: '127.0.0.1' } },
      ...(body && { body: base64 ? Buffer.from(body).toString('base64') : body }),
      isBase64Encoded: Boolean(base64 && body),
    };
    const answer = await handler(event, {});
    onReturn?.();
    res
      .writeHead(answer.statusCode, answer.headers)
      .end(Buffer.from(answer.body, answer.isBase64Encoded ? 'base64' : 'utf8'));
  });
}

function onLambda(adapt, express) {
  async function start(gateway, handler, { options, before = [], store, ...host } = {}) {
    const platform = await ideamartPlatform();
    afterTest(() => platform.close());
    const sendUrl = await serve(async (req, res) => {
      const answer = await fetch(platform.options.sendUrl, { method: 'POST', body: await readText(req) });
      host.onScreen?.();
      res.end(await answer.text());
    });
    const sdp = await platformFor('huaweiSdp');
    const app = express();
    const url = await apiGateway(adapt(app), host);
    const own = {
      ideamart: { ...platform.options, sendUrl },
      aat: { publicUrl: url },
      huaweiSdp: sdp.options,
    }[gateway];
    app.use(...before, ussd[gateway]({ ...own, ...options }));
    app.use(ussd.ussdSession({ store }), ussd.ussdHandler(handler), ussd.ussdErrorHandler());
    return handset(url, { gateway, platform: [platform, sdp] });
  }

  const bodies = {
    text: {},
    base64: { base64: true },
    parsed: { before: [express.json(), express.urlencoded({ extended: false })] },
  };
  for (const [kind, settings] of Object.entries(bodies)) {
    it(`carries a dialogue on every gateway, with ${kind} bodies`, async () => {
      for (const gateway of GATEWAY_NAMES.filter((name) => !LINKS.includes(name))) {
        const phone = await start(gateway, counter, settings);
        await phone.dial();
        assert.equal((await phone.send('1')).text, 'Screen 2', gateway);
        assert.deepEqual(seen(await phone.send('stop')), closing('Stopped at 2'), gateway);
      }
    });
  }

  it('verifies the bytes of a body', async () => {
    const verify = (req, res, bytes) => assert.match(bytes.toString(), /^sessionId=.*text=$/);
    const phone = await start('africasTalking', counter, { options: { verify } });
    assert.equal((await phone.dial()).text, 'Screen 1');
    await assert.rejects(phone.send('1'), /HTTP 403/);
  });

  it("has sent Ideamart's screen when the invocation ends", async () => {
    const order = [];
    const [onScreen, onReturn] = ['screen', 'return'].map((step) => () => order.push(step));
    await (await start('ideamart', counter, { onScreen, onReturn })).dial();
    assert.deepEqual(order, ['screen', 'return']);
  });

  it('has closed the dialogue and reported its failure when the invocation ends', async () => {
    const [store, errors, unfinished] = [slowStore(), [], []];
    const onError = (error) => sleep(30).then(() => errors.push(error.code));
    const ends = { hang() {}, throw: () => assert.fail(), http: (res) => res.sendStatus(500) };
    const phone = await start(
      'hubtel',
      (req, res) => (ends[req.ussd.input] ?? (() => counter(req, res)))(res),
      {
        options: { deadlineMs: 500, onError },
        store,
        onReturn: () => unfinished.push(store.busy),
      },
    );
    for (const [input, text, code] of [
      ['hang', TIMEOUT, 'USSD_DEADLINE'],
      ['throw', FAILURE, 'ERR_ASSERTION'],
    ]) {
      await phone.dial();
      assert.deepEqual([(await phone.send(input)).text, errors.pop()], [text, code]);
    }
    await phone.dial();
    await assert.rejects(phone.send('http'), /HTTP 500/);
    assert.deepEqual(unfinished, Array(6).fill(0));
    assert.deepEqual(seen(await phone.repeat()), closing(FAILURE));
  });

  it('frees a dialogue whose hop was refused, without waiting for the deadline', async () => {
    let refusals = 1;
    const limited = (req, res) => (req.ussd.input && refusals-- ? res.sendStatus(429) : counter(req, res));
    const phone = await start('amber', limited, { options: { deadlineMs: 60_000 } });
    await phone.dial();
    await assert.rejects(phone.send('1'), /HTTP 429/);
    assert.equal((await phone.repeat()).text, 'Screen 2');
  });
}

for (const [version, express] of EXPRESSES)
  for (const [name, adapt] of Object.entries(ADAPTERS))
    describe(`on ${name} and ${version}`, () => onLambda(adapt, express));

describe("on a real server under Lambda's environment", () => {
  it("sends Ideamart's screen before the receipt", async () => {
    process.env.AWS_LAMBDA_FUNCTION_NAME = 'wallet';
    afterTest(() => delete process.env.AWS_LAMBDA_FUNCTION_NAME);
    const order = [];
    const sendUrl = await serve((req, res) => res.end('{"statusCode":"S1000"}', () => order.push('screen')));
    const before = [(req, res, next) => (res.on('finish', () => order.push('receipt')), next())];
    const { phone, router } = await rig('ideamart', counter, { options: { sendUrl }, before });
    await assert.rejects(phone({ timeoutMs: 1000 }).dial(), /no screen came/);
    await router.drain();
    assert.deepEqual(order, ['screen', 'receipt']);
  });
});
