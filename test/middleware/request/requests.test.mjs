import assert from 'node:assert/strict';
import fc from 'fast-check';
import request from 'supertest';
import { chunks, rawRequest } from '../../support/raw.mjs';
import { rig } from '../../support/rig.mjs';
import { deliver, ENCODERS, SAMPLES, TYPES } from '../../support/samples.mjs';
import { EXPRESSES, SEEDED } from '../../support/util.mjs';

const mapFields = (fields, change) => Object.fromEntries(Object.entries(fields).map(change));

function requests(express, sample) {
  const { gateway, encoding, fields, phone, input, word, required } = sample;
  const encode = ENCODERS[encoding];
  const clean = encode(fields);
  const hasBody = encoding !== 'query';
  const typing = (text) => (typeof input === 'function' ? input(text) : { ...fields, [input]: text });

  async function start(settings) {
    const app = await rig(gateway, (req, res) => res.ussd.end('Done'), {
      express,
      session: false,
      ...settings,
    });
    app.app.use((error, req, res, _next) =>
      res.status(error.status).json({ code: error.code, message: error.message }),
    );
    const send = (payload, type) => deliver(app.url, sample, payload, type);
    /** What the handler made of a request that must be a hop. */
    const read = async (sending) => {
      const count = app.hops.length;
      const response = await sending;
      assert.equal(app.hops.length, count + 1, response.text ?? response);
      return { ...app.hops.at(-1), raw: undefined };
    };
    return { ...app, send, read };
  }

  it('reads variants as it reads the clean request', async () => {
    const { send, read } = await start();
    const expected = await read(send());
    assert.deepEqual([expected.type, expected.input, expected.msisdn], ['input', '1', '27820002222']);
    const variants = [
      mapFields(fields, ([name, value]) => [name.toUpperCase(), value]),
      mapFields(fields, ([name, value]) => [name.toLowerCase(), value]),
      mapFields(fields, ([name, value]) => [name, /^\d+$/.test(value) ? Number(value) : value]),
      { ...fields, extra: 'unknown', constructor: 'x' },
      { ...fields, [phone]: '+27820002222' },
      { ...fields, [phone]: ' 27820002222' },
      ...(word
        ? [fields[word].toUpperCase(), fields[word].toLowerCase()].map((value) => ({
            ...fields,
            [word]: value,
          }))
        : []),
    ];
    for (const variant of variants) assert.deepEqual(await read(send(encode(variant))), expected);
    if (!hasBody) return;
    for (const type of [null, 'text/plain', ...Object.values(TYPES)])
      assert.deepEqual(await read(send(clean, type)), expected);
    assert.deepEqual(await read(send(`\ufeff${clean}\r\n`)), expected);
    assert.deepEqual(await read(send(Buffer.from(`\ufeff${clean}`, 'utf16le'))), expected);
  });

  it('reads a legacy charset', async () => {
    const { send, read } = await start();
    const latin1 = Buffer.from(encode(typing('José')).replace('%C3%A9', '%E9'), 'latin1');
    assert.equal((await read(send(latin1, `${TYPES[encoding]}; charset=ISO-8859-1`))).input, 'José');
  });

  it('works after any body parser, and under any query parser', async () => {
    const any = { type: () => true };
    const parsers = [express.json(), express.text(any), express.raw(any)];
    parsers.push(express.urlencoded({ extended: true }), express.urlencoded({ extended: false }));
    for (const [index, parser] of parsers.entries()) {
      const { app, send, read } = await start({ before: [parser], between: [express.json(any)] });
      app.set('query parser', [false, 'simple', 'extended', () => ({})][index % 4]);
      assert.equal((await read(send(encode(typing('5%+ [a]&'))))).input, '5%+ [a]&');
    }
  });

  it('forbids caching, and never answers 304', async () => {
    const { send } = await start();
    await send().set('If-None-Match', '*').expect(200).expect('Cache-Control', 'no-store');
  });

  it('refuses a missing, repeated or unknown value with a 400 that names the field', async () => {
    const { send, hops } = await start();
    const refused = async (payload, name) => {
      const { body } = await send(payload).expect(400);
      assert.equal(body.code, 'USSD_BAD_REQUEST');
      assert.ok(body.message.includes(name), body.message);
    };
    for (const name of required) {
      await refused(
        encode(Object.fromEntries(Object.entries(fields).filter(([other]) => other !== name))),
        name,
      );
      await refused(encode({ ...fields, TWIN: '2' }).replaceAll('TWIN', name), name);
    }
    await refused(encode({ ...fields, [phone]: '' }), phone);
    if (word) await refused(encode({ ...fields, [word]: 'constructor' }), word);
    assert.deepEqual(hops, []);
  });

  it('answers any damage to a request with a hop, a 400 or a pass', async () => {
    const { send, errors } = await start();
    const junk = fc.string({ unit: fc.constantFrom(...'{}[]<>"\\&=%:,+a0'), maxLength: 4 });
    const damage = fc.asyncProperty(fc.nat(clean.length), fc.nat(12), junk, async (at, cut, text) => {
      const { status } = await send(clean.slice(0, at) + text + clean.slice(at + cut));
      assert.ok([200, 400, 403, 404].includes(status), `status ${status}`);
    });
    await fc.assert(damage, { ...SEEDED, numRuns: 40 });
    assert.deepEqual(
      errors.filter(({ code }) => code !== 'USSD_SEND_REFUSED'),
      [],
    );
  });

  if (!hasBody) {
    it('reads a raw # in the query', async () => {
      const { url, read } = await start();
      const hop = await read(rawRequest(url, `GET /?${encode(typing('*120#')).replace('%23', '#')}`));
      // Without a session, a text that grows gives only its last part.
      const input = sample.growing ? '120#' : '*120#';
      assert.deepEqual([hop.input, hop.network], [input, sample.hidesNetwork ? undefined : 'vodacom']);
    });

    it('takes neither HEAD nor OPTIONS for a hop', async () => {
      const { url, hops } = await start();
      await request(url).head(`/?${clean}`).expect(404);
      await request(url).options(`/?${clean}`).expect(404);
      assert.deepEqual(hops, []);
    });
    return;
  }

  it('reads a body that arrives in pieces', async () => {
    const { url, read } = await start();
    const parts = [clean.slice(0, 9), clean.slice(9)];
    assert.equal(
      (await read(rawRequest(url, `POST /\nContent-Length: ${clean.length}`, ...parts))).input,
      '1',
    );
    assert.equal(
      (await read(rawRequest(url, 'POST /\nTransfer-Encoding: chunked', ...chunks(...parts)))).input,
      '1',
    );
  });

  it('takes 16 KiB and no more, however the body comes', async () => {
    const sized = (bytes) =>
      encode({ ...fields, pad: 'x'.repeat(bytes - encode({ ...fields, pad: '' }).length) });
    for (const before of [
      [],
      [express.json(), express.urlencoded({ extended: false })],
      [express.raw({ type: '*/*' })],
    ]) {
      const { url, send, hops } = await start({ before });
      await send(sized(16384)).expect(200);
      await send(sized(16385)).expect(404);
      const head = `POST /\nTransfer-Encoding: chunked\nContent-Type: ${TYPES[encoding]}`;
      assert.match(await rawRequest(url, head, ...chunks(sized(40000))), /^HTTP\/1.1 404/);
      assert.equal(hops.length, 1);
    }
  });

  if (encoding === 'form') return;

  it('refuses a broken body without quoting it', async () => {
    const { send, hops } = await start();
    const { body } = await send(encode(typing('4321')).slice(0, -2)).expect(400);
    assert.match(body.message, /not valid JSON|not well-formed XML/);
    assert.doesNotMatch(body.message, /4321/);
    assert.deepEqual(hops, []);
  });

  it('recovers a mislabelled body from a form parser, or says why it cannot', async () => {
    const { send, read } = await start({ before: [express.urlencoded({ extended: false })] });
    assert.equal((await read(send(clean, TYPES.form))).input, '1');
    const { body } = await send(encode(typing('%41')), TYPES.form).expect(400);
    assert.match(body.message, /mount the gateway before/);
  });
}

for (const [version, express] of EXPRESSES) {
  for (const sample of SAMPLES) {
    describe(`requests: ${sample.gateway} as ${sample.encoding} on ${version}`, () =>
      requests(express, sample));
  }
}
