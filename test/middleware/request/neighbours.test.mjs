import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import session from 'express-session';
import * as ussd from 'express-ussd';
import request from 'supertest';
import fc from 'fast-check';
import { chunks, rawRequest } from '../../support/raw.mjs';
import { counter, platformFor, rig } from '../../support/rig.mjs';
import { deliver, SAMPLES } from '../../support/samples.mjs';
import { EXPRESSES, SEEDED, serve, sleep } from '../../support/util.mjs';

const NAMES = [...new Set(SAMPLES.map(({ gateway }) => gateway))];

async function routers(names = NAMES) {
  const sendUrl = await serve((req, res) => res.end('{"statusCode":"S1000"}'));
  const options = {
    ideamart: { applicationId: 'APP_000001', password: 'p', sendUrl },
    huaweiSdp: (await platformFor('huaweiSdp', { onScreen() {} })).options,
  };
  return names.map((name) => ussd[name](options[name] ?? {}));
}

for (const [version, express] of EXPRESSES) {
  describe(`beside other middleware on ${version}`, () => {
    async function site(...handlers) {
      const app = express().use(await routers(), ussd.ussdSession());
      app.use(
        ussd.ussdHandler((req, res) => res.ussd.end('USSD')),
        ...handlers,
        ussd.ussdErrorHandler(),
      );
      return serve(app);
    }

    it('leaves other bodies readable, byte for byte', async () => {
      const url = await site(async (req, res) => {
        await sleep(2);
        res.type('bin').end(await buffer(req));
      });
      for (const size of [1, 300, 16384, 16385, 300_000]) {
        const bytes = randomBytes(size);
        assert.deepEqual((await request(url).post('/').send(bytes)).body, bytes);
      }
    });

    it('leaves chunked bodies to plain listeners, even empty and large ones', async () => {
      const url = await site((req, res) => {
        let size = 0;
        req.on('data', (chunk) => (size += chunk.length)).on('end', () => res.end(`size ${size}.`));
      });
      const head = 'POST /\nTransfer-Encoding: chunked';
      assert.match(await rawRequest(url, head, ...chunks()), /size 0\./);
      assert.match(await rawRequest(url, head, ...chunks('{"a"', ':1}')), /size 7\./);
      assert.match(
        await rawRequest(url, head, ...chunks('x'.repeat(10000), 'y'.repeat(90000))),
        /size 100000\./,
      );
    });

    it("leaves the site's JSON, forms and queries to the site", async () => {
      const url = await site(express.json(), express.urlencoded({ extended: false }), (req, res) =>
        res.json({ body: req.body, session: req.session }),
      );
      const lookalikes = [
        { type: 'response', sessionId: '1', message: 'hello' },
        { sessionId: '1', phoneNumber: '1', text: 'hello' },
        { msisdn: '1', network: 'mtn', userId: '2', sessionId: '3' },
        { command: 'continue', payload: 'x' },
        { applicationId: 'APP_000001', sourceAddress: 'tel:1', message: 'an SMS', requestId: '1' },
      ];
      for (const body of lookalikes) {
        await request(url).post('/').send(body).expect({ body });
        await request(url).post('/').type('form').send(body).expect({ body });
      }
      const zipped = request(url).post('/').type('json').set('Content-Encoding', 'gzip');
      await zipped
        .serialize((bytes) => bytes)
        .send(gzipSync('{"a":1}'))
        .expect({ body: { a: 1 } });
      for (const query of [
        'msisdn=1',
        'provider=google&request=1',
        'operation=add&value=1',
        'requestId=1&msisdn=2',
      ]) {
        await request(url).get(`/?${query}`).expect('Content-Type', /json/);
      }
    });

    it('passes on the errors of other requests', async () => {
      const url = await site((req, res, next) => next(Object.assign(new Error('tea'), { status: 418 })));
      await request(url).get('/').expect(418);
    });

    it('has each gateway claim only its own requests, in any order', async () => {
      const claims = async (names) => {
        const claimed = [];
        const app = express().use(await routers(names));
        app.all(
          '/',
          ussd.ussdHandler((req, res) => res.ussd.end(String(claimed.push(req.ussd.gateway)))),
        );
        const url = await serve(app);
        for (const sample of SAMPLES)
          await deliver(url, sample).expect(names.includes(sample.gateway) ? 200 : 404);
        assert.deepEqual(
          claimed,
          SAMPLES.map(({ gateway }) => gateway).filter((name) => names.includes(name)),
        );
      };
      for (const name of NAMES) await claims([name]);
      await fc.assert(fc.asyncProperty(fc.shuffledSubarray(NAMES, { minLength: NAMES.length }), claims), {
        ...SEEDED,
        numRuns: 8,
      });
    });

    it('has each gateway of every ordered pair claim its own requests', async function () {
      this.timeout(60_000);
      const all = await routers();
      let claimed;
      const app = express();
      for (const first of NAMES.keys())
        for (const second of NAMES.keys())
          if (first !== second) app.use(`/${first}/${second}`, all[first], all[second]);
      const url = await serve(
        app.use(ussd.ussdHandler((req, res) => res.ussd.end((claimed = req.ussd.gateway)))),
      );
      for (const sample of SAMPLES) {
        const own = NAMES.indexOf(sample.gateway);
        // Coming second is the hard case, and each pair is tried from both sides.
        for (const first of NAMES.keys()) {
          if (first === own) continue;
          claimed = undefined;
          await deliver(`${url}/${first}/${own}`, sample).expect(200);
          assert.equal(claimed, sample.gateway, `after ${NAMES[first]}`);
        }
      }
      await Promise.all(all.map((router) => router.drain()));
    });

    it('is a router that takes handlers of its own', async () => {
      const router = ussd.amber().use(ussd.ussdHandler((req, res) => res.ussd.end('Inside')));
      await request(express().use('/ussd', router))
        .get('/ussd/x?MSISDN=1&OPERATION=REQUEST&VALUE=1')
        .expect(/Inside/);
    });

    for (const place of ['before', 'between']) {
      it(`keeps apart from a cookie session mounted ${place === 'before' ? 'before' : 'after'} it`, async () => {
        const store = new session.MemoryStore();
        const cookies = session({
          secret: 's',
          store,
          resave: true,
          saveUninitialized: true,
          unset: 'destroy',
        });
        const handler = (req, res) => {
          assert.equal(req.session.user, undefined);
          return req.ussd.input === 'deny' ? res.sendStatus(401) : counter(req, res);
        };
        const { app, url } = await rig('amber', handler, { express, [place]: [cookies] });
        app.get('/site', (req, res) => res.json([(req.session.user = 'web'), req.session.count]));

        const browser = request.agent(url);
        await browser.get('/site').expect(['web', null]);
        for (const caller of [browser, request(url)]) {
          for (const [hop, expected] of [
            ['REQUEST&VALUE=*1', /Screen 1/],
            ['RESULT&VALUE=deny', 401],
            ['RESULT&VALUE=1', /Screen 2/],
          ]) {
            const { headers } = await caller.get(`/?MSISDN=1&OPERATION=${hop}`).expect(expected);
            assert.equal(headers['set-cookie'], undefined);
          }
        }
        await browser.get('/site').expect(['web', null]);
        assert.deepEqual(
          Object.values(store.sessions).map((json) => Object.keys(JSON.parse(json))),
          [['cookie', 'user']],
        );
      });
    }
  });
}
