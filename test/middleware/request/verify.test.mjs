import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import * as ussd from 'express-ussd';
import request from 'supertest';
import { chunks, rawRequest } from '../../support/raw.mjs';
import { rig } from '../../support/rig.mjs';
import { deliver, ENCODERS, SAMPLES } from '../../support/samples.mjs';
import { EXPRESSES, serve } from '../../support/util.mjs';

const HUBTEL = SAMPLES.find(({ gateway }) => gateway === 'hubtel');
const PIN = 'pin4821';
const WITH_PIN = JSON.stringify({ ...HUBTEL.fields, Message: PIN });
const ANY = { type: () => true };

/** Answers a POST to `?notice` without a hop, whatever its body. */
const acme = ussd.defineGateway({
  name: 'acme',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 160,
  recognise: ({ query }) => query.has('notice'),
  parse: () => ({ contentType: 'text/plain', body: 'Noted' }),
  render: assert.fail,
});

for (const [version, express] of EXPRESSES) {
  describe(`taking and verifying a body on ${version}`, () => {
    /** `buffers` collects what verify saw, `bodies` each hop's req.body, and `refusals` what reached Express. */
    async function start(gateway, verify = () => {}, before = []) {
      const [buffers, bodies, refusals] = [[], [], []];
      const options = { verify: (req, res, buffer) => (buffers.push(buffer), verify(req, res, buffer)) };
      const handler = (req, res) => (bodies.push(req.body), res.ussd.end('Done'));
      const { app, url } = await rig(gateway, handler, { express, options, before, session: false });
      app.use((error, req, res, _next) => {
        refusals.push(error);
        if (!res.headersSent) res.status(error.status).end(`${error.code} ${error.message}`);
      });
      return { url, buffers, bodies, refusals };
    }

    for (const sample of SAMPLES) {
      const { gateway, encoding, fields } = sample;
      it(`shows verify the bytes of ${gateway} as ${encoding}, and obeys it`, async () => {
        const text = ENCODERS[encoding](fields);
        const bytes = encoding === 'query' ? Buffer.alloc(0) : Buffer.from(`\ufeff${text}`, 'utf16le');
        let passes = true;
        const { url, buffers, bodies } = await start(gateway, () => assert.ok(passes));
        const send = () => deliver(url, sample, encoding === 'query' ? text : bytes, 'text/plain');
        await send().expect(200);
        passes = false;
        await send().expect(403, /USSD_FORBIDDEN/);
        await request(url).post('/').send({ other: 1 }).expect(404);
        assert.deepEqual(buffers, [bytes, bytes]);
        const shapes = { json: fields, form: Object.fromEntries(new URLSearchParams(text)), xml: text };
        assert.deepEqual(bodies, [shapes[text.startsWith('<') ? 'xml' : encoding]]);
      });
    }

    it('refuses in every way that verify can say no, with an error that holds no body', async () => {
      for (const verify of [
        (req, res, buffer) => assert.equal(String(buffer), ''),
        (req, res, buffer) => new Promise((_, reject) => setImmediate(reject, new Error(String(buffer)))),
        () => Promise.reject(),
        () => false,
        async () => false,
        (req, res) => res.sendStatus(403),
      ]) {
        const { url, bodies, refusals } = await start('hubtel', verify);
        await deliver(url, HUBTEL, WITH_PIN).expect(403);
        assert.deepEqual([bodies, refusals.map(({ code }) => code)], [[], ['USSD_FORBIDDEN']]);
        assert.doesNotMatch(
          inspect(refusals, { depth: null, showHidden: true }),
          new RegExp(`${PIN}|Buffer`),
        );
      }
    });

    it('waits for a verify that passes later, on a chunked body', async () => {
      const { url, buffers } = await start('hubtel', () => new Promise(setImmediate));
      const parts = chunks(WITH_PIN.slice(0, 9), WITH_PIN.slice(9));
      assert.match(await rawRequest(url, 'POST /\nTransfer-Encoding: chunked', ...parts), /Done/);
      assert.deepEqual(buffers.map(String), [WITH_PIN]);
    });

    it('verifies a malformed request before it says what is wrong', async () => {
      const { url } = await start('hubtel', (req) => 'x-signed' in req.headers);
      await deliver(url, HUBTEL, WITH_PIN.slice(0, -2)).expect(403);
      await deliver(url, HUBTEL, WITH_PIN.slice(0, -2)).set('X-Signed', '1').expect(400);
    });

    it('verifies a notice, and refuses one whose body it has not read', async () => {
      const verify = (req, res, buffer) => String(buffer) !== 'forged';
      const url = await serve(express().set('env', 'test').use(acme({ verify })));
      const notice = (body) => request(url).post('/?notice').send(body);
      await notice().expect(200, 'Noted');
      await notice('signed').expect(200, 'Noted');
      await notice('forged').expect(403);
      await notice('x'.repeat(16385)).expect(403, /over 16 KiB/);
      const head = 'POST /?notice\nTransfer-Encoding: chunked';
      assert.match(await rawRequest(url, head, ...chunks('x'.repeat(20000))), /^HTTP\/1.1 403/);
    });

    it('refuses, and names the fix, where an earlier parser has lost the bytes', async () => {
      for (const parser of [express.json(), express.text(ANY), express.raw(ANY)]) {
        const { url, buffers, bodies } = await start('hubtel', undefined, [parser]);
        const zipped = deliver(url, HUBTEL, gzipSync(WITH_PIN)).set('Content-Encoding', 'gzip');
        await zipped.expect(403, /earlier parser.*mount the gateway before/);
        if (parser.name !== 'rawParser') await deliver(url, HUBTEL).expect(403, /earlier parser/);
        assert.deepEqual([buffers, bodies], [[], []]);
      }
    });

    it('has the bytes after express.raw(), and after a parser that follows another gateway', async () => {
      for (const before of [[express.raw(ANY)], [ussd.amber(), express.json()]]) {
        const { url, buffers } = await start('hubtel', undefined, before);
        await deliver(url, HUBTEL, ` ${WITH_PIN}`).expect(200);
        assert.deepEqual(buffers.map(String), [` ${WITH_PIN}`]);
      }
    });
  });
}

describe('the verify option', () => {
  it('must be a function', () => {
    assert.throws(() => acme({ verify: true }), { name: 'TypeError', message: /"verify"/ });
  });
});
