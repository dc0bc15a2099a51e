import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import { connect } from 'node:net';
import { runInNewContext } from 'node:vm';
import cookieSession from 'cookie-session';
import * as ussd from 'express-ussd';
import request from 'supertest';
import { afterTest } from '../../support/cleanup.mjs';
import { rawRequest } from '../../support/raw.mjs';
import { closing, counter, FAILURE, rig, seen } from '../../support/rig.mjs';
import { EXPRESSES, serve, until } from '../../support/util.mjs';

for (const [version, express] of EXPRESSES) {
  describe(`AsyncLocalStorage on ${version}`, () => {
    const context = new AsyncLocalStorage();
    const enter = (req, res, next) => context.run('tenant-7', next);

    it('reaches handlers and the site, when a body comes after its headers', async () => {
      const app = express().use(enter, ussd.africasTalking(), ussd.ussdSession());
      app.use(ussd.ussdHandler((req, res) => res.ussd.end(`Hop of ${context.getStore()}`)));
      const url = await serve(app.use((req, res) => res.end(`Page of ${context.getStore()}`)));
      for (const [body, expected] of [
        ['sessionId=1&phoneNumber=2&serviceCode=3&text=', /END Hop of tenant-7/],
        ['name=someone&age=else', /Page of tenant-7/],
      ]) {
        const head = `POST /\nContent-Length: ${body.length}`;
        assert.match(await rawRequest(url, head, ...body.match(/.{1,8}/g)), expected);
      }
    });

    it('stays with each of many hops that share their turns', async () => {
      const shown = [];
      const gateway = ussd.africasTalking({
        onScreen: ({ text }) => shown.push([text, context.getStore()]),
      });
      const app = express().use((req, res, next) => context.run(req.url, next), gateway, ussd.ussdSession());
      const url = await serve(app.use((req, res) => res.ussd.end(context.getStore())));
      // Pipelined, so that they all arrive in one turn.
      const paths = Array.from({ length: 20 }, (_, place) => `/tenant-${place + 10}`);
      const hop = (path) => {
        const body = `sessionId=${path}&phoneNumber=2&serviceCode=3&text=`;
        return `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${body.length}\r\n\r\n${body}`;
      };
      const socket = connect(new URL(url).port, '127.0.0.1').resume();
      afterTest(() => socket.destroy());
      socket.write(paths.map(hop).join(''));
      await until(() => shown.length === paths.length);
      assert.deepEqual(
        shown.sort(),
        paths.map((path) => [path, path]),
      );
    });

    for (const gateway of ['amber', 'cuap', 'smpp']) {
      for (const place of ['before', 'between']) {
        it(`reaches hooks, from a middleware ${place} on ${gateway}`, async () => {
          const stores = {};
          const note = (name) => () => (stores[name] = context.getStore());
          const handler = (req, res) =>
            req.ussd.input ? req.ussd.signal.addEventListener('abort', note('signal')) : counter(req, res);
          const { phone } = await rig(gateway, handler, {
            express,
            [place]: [enter],
            options: { deadlineMs: 300, onError: note('onError'), messages: { timeout: note('message') } },
            session: { onAbort: note('onAbort') },
          });
          const handset = phone();
          await handset.dial();
          await handset.send('hang');
          await handset.dial();
          await handset.cancel();
          await until(() => 'onAbort' in stores);
          // An abort ends at the session, and never gets to a later middleware.
          const onAbort = place === 'before' ? 'tenant-7' : undefined;
          assert.deepEqual(stores, { onError: 'tenant-7', signal: 'tenant-7', message: 'tenant-7', onAbort });
        });
      }
    }
  });

  describe(`a session in a cookie, on ${version}`, () => {
    for (const place of [0, 1, 2, 3]) {
      it(`gets nothing of a dialogue, when it is middleware ${place + 1} of 4`, async () => {
        const marks = (req, res, next) => (
          req.ussd && req.session && (req.session.caller = 'A-4711'),
          next()
        );
        const stack = [ussd.amber(), marks, ussd.ussdSession()];
        const app = express().use(stack.toSpliced(place, 0, cookieSession({ secret: 's' })), marks);
        app.use(
          ussd.ussdHandler((req, res) =>
            req.ussd.input === 'deny' ? res.sendStatus(401) : counter(req, res),
          ),
        );
        app.get('/site', (req, res) => res.json([(req.session.user ??= req.query.user), req.session.count]));

        const browser = request.agent(await serve(app));
        await browser.get('/site?user=web').expect(['web', null]);
        for (const [hop, expected] of [
          ['REQUEST&VALUE=*1', /Screen 1/],
          ['RESULT&VALUE=deny', 401],
          ['RESULT&VALUE=1', /Screen 2/],
        ]) {
          const { headers } = await browser.get(`/?MSISDN=1&OPERATION=${hop}`).expect(expected);
          assert.equal(headers['set-cookie'], undefined);
        }
        await browser.get('/site').expect(['web', null]);
      });
    }
  });
}

describe('a plain HTTP answer that overtakes a screen', () => {
  it('is reported, and closes the dialogue', async () => {
    const { phone, errors, hops } = await rig(
      'hubtel',
      (req, res) => (res.ussd.menu('Hi'), res.status(201).end()),
    );
    const handset = phone();
    await assert.rejects(handset.dial(), /HTTP 201/);
    assert.deepEqual(seen(await handset.repeat()), closing(FAILURE));
    assert.deepEqual([hops.length, errors.map(({ code }) => code)], [1, ['USSD_HTTP_ANSWER']]);
    assert.match(errors[0].message, /HTTP 201.*overtook the screen/);
  });
});

describe('an error from another realm', () => {
  it('reaches onError as it is', async () => {
    const foreign = runInNewContext('new Error("missing")');
    const { phone, errors } = await rig('hubtel', () => Promise.reject(foreign));
    await phone().dial();
    assert.equal(errors[0], foreign);
  });
});
