import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { format, promisify } from 'node:util';
import createDebug from 'debug';
import * as ussd from 'express-ussd';
import { handset } from 'express-ussd/testing';
import request from 'supertest';
import { afterTest } from '../../support/cleanup.mjs';
import { platformFor } from '../../support/rig.mjs';
import { deliver, ENCODERS, SAMPLES, TYPES } from '../../support/samples.mjs';
import { EXPRESSES, serve, sleep } from '../../support/util.mjs';

const sampleOf = (name) => SAMPLES.find(({ gateway }) => gateway === name);
const HUBTEL = sampleOf('hubtel');
const TALKING = sampleOf('africasTalking');
const without = (fields, name) => Object.fromEntries(Object.entries(fields).filter(([key]) => key !== name));

const acme = ussd.defineGateway({
  name: 'acme',
  methods: ['POST'],
  deadlineMs: 1000,
  maxLength: 160,
  recognise: ({ body }) => body.has('acmeId') && body.has('caller') && body.has('typed'),
  parse: () => assert.fail('parse must not run'),
  render: () => assert.fail('render must not run'),
});

async function gatewayFor({ gateway }) {
  const platform = await platformFor(gateway, { password: 'send-secret' });
  return ussd[gateway]({ ...platform?.options });
}

for (const [title, express] of EXPRESSES) {
  /** What passes on gets 418, with the body that was still readable. */
  async function site(mount) {
    const logs = [];
    const listener = (warning) => warning.code === 'USSD_NOT_FOUND' && logs.push(warning.message);
    process.on('warning', listener);
    afterTest(() => process.off('warning', listener));
    const app = express();
    await mount(app);
    app.use(ussd.ussdNotFound(), express.text({ type: () => true }), (req, res) =>
      res.status(418).send(req.body),
    );
    const url = await serve(app);
    return { url, logs, http: request(url) };
  }

  describe(`ussdNotFound() on ${title}`, () => {
    for (const sample of SAMPLES) {
      const { gateway, encoding, fields } = sample;
      const label = `${gateway} (${encoding})`;

      it(`gives the mount path of ${label}`, async () => {
        const { url } = await site(async (app) =>
          app.use('/ussd', express.Router().use('/in-1', await gatewayFor(sample))),
        );
        await deliver(url, sample).expect(404, /^This looks like .+, which is mounted at \/ussd\/in-1\.$/);
      });

      it(`explains a wrong method for ${label}`, async () => {
        const { http } = await site(async (app) => app.use(await gatewayFor(sample)));
        const payload = ENCODERS[encoding](fields);
        const call =
          encoding === 'query' ? http.put(`/?${payload}`) : http.put('/').type(TYPES[encoding]).send(payload);
        await call.expect(404, /The method is wrong; send a (GET|POST)/);
      });

      it(`says that ${label} is not mounted`, async () => {
        const { url } = await site(() => undefined);
        await deliver(url, sample).expect(404, /which is not mounted/);
      });
    }

    it('explains fields in the query of a GET, behind body parsers too', async () => {
      const { url, http } = await site((app) =>
        app.use(express.json(), express.urlencoded({ extended: true })).use('/u', ussd.africasTalking()),
      );
      await http
        .get('/u')
        .query(TALKING.fields)
        .expect(
          404,
          "This looks like Africa's Talking. The method is wrong; send a POST with the fields in the body.",
        );
      await deliver(url, TALKING).expect(404, /mounted at \/u\./);
    });

    it('names a missing field', async () => {
      const { http } = await site((app) => app.use('/u', ussd.truRoute(), ussd.hubtel(), acme()));
      await http
        .get('/u')
        .query(without(sampleOf('truRoute').fields, 'msg'))
        .expect(404, /TruRoute, but the field "msg" is missing/);
      await http
        .post('/u')
        .send({ Mobile: '1', SessionId: '2', Message: '3' })
        .expect(404, /Hubtel, but the field "Type" is missing/);
      await http
        .post('/u')
        .send({ acmeId: '1', caller: '2' })
        .expect(404, /acme, but the field "typed" is missing/);
      await http
        .post('/x')
        .send({ acmeId: '1', caller: '2', typed: '' })
        .expect(404, /acme, which is mounted at \/u\./);
    });

    it('explains form-data, and passes an upload on whole', async () => {
      const { http } = await site((app) => app.use('/u', ussd.africasTalking()));
      await http
        .post('/u')
        .field(TALKING.fields)
        .expect(404, /The body is multipart\/form-data; send it form-encoded/);
      await http
        .post('/u')
        .field(TALKING.fields)
        .attach('file', Buffer.from('a photo'), 'a.txt')
        .expect(418, /a photo/);
    });

    it('finds a gateway on a route, and admits what it cannot learn', async () => {
      const { url, http } = await site((app) => {
        app.get('/route', ussd.hubtel());
        app.use(/^\/at\d/, ussd.africasTalking());
        app.use('/sub', express().use(ussd.nalo()));
      });
      await deliver(url, HUBTEL).expect(404, /mounted at \/route\./);
      await http
        .post('/route')
        .send(HUBTEL.fields)
        .expect(404, /did not get the request/);
      await deliver(url, TALKING).expect(404, /which is mounted at another path/);
      await deliver(url, sampleOf('nalo')).expect(404, /or is mounted at another path/);
    });

    it("keeps a guarded gateway's path for the log, and logs once, with nothing of the request", async () => {
      const { http, logs } = await site((app) =>
        app.use('/hidden', ussd.hubtel({ token: 'long-enough-secret' })),
      );
      for (const pin of ['4821', '4822']) {
        await http
          .post(`/${pin}?token=${pin}`)
          .send({ ...HUBTEL.fields, Message: pin, [pin]: '' })
          .expect(404, "No USSD gateway took this request. The server's log says why.");
      }
      assert.deepEqual(logs, ['This looks like Hubtel, which is mounted at /hidden.']);
    });

    it("leaves the site's own 404s alone", async () => {
      const { http, logs } = await site(async (app) => {
        for (const sample of SAMPLES) app.use('/ussd', await gatewayFor(sample));
        app.use(ussd.africasTalking(), ussd.hubtel());
      });
      for (const path of ['/login', '/ussd']) {
        await http.get(`${path}?q=1&type=2`).expect(418);
        await http
          .post(path)
          .type('form')
          .send('phone=1&text=2&password=3')
          .expect(418, 'phone=1&text=2&password=3');
        await http.post(path).field({ phone: '1', text: '2' }).expect(418);
        await http
          .options(path)
          .query(TALKING.fields)
          .expect((res) => assert.notEqual(res.status, 404));
      }
      await http.post('/login').send({ phoneNumber: '1', text: '2' }).expect(418);
      await http.post('/contact').send({ mobile: '1', message: '2', type: 'complaint' }).expect(418);
      assert.deepEqual(logs, []);
    });

    it('passes on a hop that no handler answered, and says so in the log', async () => {
      const { url, logs } = await site((app) => app.use(ussd.hubtel()));
      await deliver(url, HUBTEL).expect(418);
      await sleep(0);
      assert.match(logs[0], /hubtel\(\) took a hop/);
    });

    it("says that an old router's route may repeat the mount path", async () => {
      const old = ussd.ussdLegacy(express.Router().post('/other', () => {}));
      const session = ussd.ussdSession({ secret: 'a secret for the test' });
      const { url, logs } = await site((app) => app.use(ussd.hubtel(), session, old));
      await assert.rejects(handset(url, { gateway: 'hubtel' }).dial(), /HTTP 418/);
      await sleep(0);
      assert.match(logs[0], /ussdLegacy\(\) passed it on\. If that is a router/);
    });

    it('has a debug line for each gateway that passes a request on', async () => {
      const lines = [];
      const { log } = createDebug;
      const before = createDebug.disable();
      createDebug.enable('express-ussd*');
      createDebug.log = (...parts) => lines.push(format(...parts));
      afterTest(() => {
        createDebug.log = log;
        createDebug.enable(before);
      });
      const { http } = await site((app) => app.use(ussd.aat(), ussd.africasTalking(), ussd.beem()));
      await http.post('/PIN?token=PIN').type('form').send('sessionId=PIN&text=PIN&PIN');
      assert.equal(lines.length, 3);
      assert.match(lines[0], /aat passed on a POST: it takes only GET/);
      assert.match(
        lines[1],
        /africasTalking passed on a POST: it has .*"text".*lacks "serviceCode" or "networkCode"/,
      );
      assert.doesNotMatch(lines.join(), /PIN/);
    });
  });
}

describe('ussdNotFound()', () => {
  it('takes no options', () => assert.throws(() => ussd.ussdNotFound({}), /takes no options/));

  it('names the factory of a gateway that the process never made', async () => {
    const script = `
      const server = require('express')().use(require('express-ussd').ussdNotFound()).listen(0, '127.0.0.1', async () => {
        const options = { method: 'POST', body: process.argv[1] };
        console.log(await (await fetch('http://127.0.0.1:' + server.address().port, options)).text());
        server.close().closeAllConnections();
      });`;
    const { stdout } = await promisify(execFile)(process.execPath, [
      '-e',
      script,
      JSON.stringify(HUBTEL.fields),
    ]);
    assert.equal(stdout, 'This looks like Hubtel, which is not mounted. Mount hubtel().\n');
  });
});
