import assert from 'node:assert/strict';
import { once } from 'node:events';
import { request as httpRequest } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { hubtel } from 'express-ussd';
import { warningsOf } from '../../support/logs.mjs';
import { ENCODERS, SAMPLES, TYPES } from '../../support/samples.mjs';
import { EXPRESSES, gate, serve, sleep } from '../../support/util.mjs';

const PAD = 'x'.repeat(20_000);

/** Posts the body twice, in a new process, and expects it to pass on. */
async function warningsFor({ gateway, body, type, chunked = false, before = '[]' }) {
  return warningsOf(`
    const express = require('express');
    const server = app.use([${before}, ussd.${gateway}()].flat()).listen(0, '127.0.0.1');
    await require('node:events').once(server, 'listening');
    for (let copy = 0; copy < 2; copy++) {
      const headers = { 'Content-Type': '${type}', ...(${chunked} && { 'Transfer-Encoding': 'chunked' }) };
      const options = { host: '127.0.0.1', port: server.address().port, method: 'POST', headers };
      const answer = await new Promise((resolve) =>
        require('node:http').request(options, resolve).end(${JSON.stringify(body)}));
      require('node:assert').equal(answer.resume().statusCode, 404);
    }`);
}

function padded(gateway, encoding) {
  const { fields } = SAMPLES.find((sample) => sample.gateway === gateway && sample.encoding === encoding);
  return { gateway, body: ENCODERS[encoding]({ ...fields, pad: PAD }), type: TYPES[encoding] };
}

describe('a body over 16 KiB', () => {
  const json = padded('hubtel', 'json');
  for (const [title, call] of Object.entries({
    'a form': padded('africasTalking', 'form'),
    XML: padded('flaresXml', 'flaresXml'),
    JSON: json,
    'JSON that only its values identify': {
      ...json,
      body: JSON.stringify({ Type: 'Response', Mobile: '233200000001', Message: PAD }),
    },
    'JSON in chunks': { ...json, chunked: true },
    'JSON that a parser has read': { ...json, before: 'express.json()' },
    'JSON that was read as bytes': { ...json, before: "express.raw({ type: '*/*' })" },
    'JSON that was read as text': { ...json, before: "express.text({ type: '*/*' })" },
  })) {
    it(`passes on with one warning if it is a gateway's: ${title}`, async () => {
      const warnings = await warningsFor(call);
      assert.equal(warnings.length, 1);
      assert.match(warnings[0], new RegExp(`^USSD_BODY_TOO_LARGE .*${call.gateway}.*16 KiB`));
      assert.doesNotMatch(warnings[0], /xxx|\d{3}/);
    });
  }

  for (const [title, body] of Object.entries({
    "the site's own": JSON.stringify({ Type: 'photo', Mobile: '233200000001', data: PAD }),
    'nested too deep to read': `{"a":${'['.repeat(20_000)}`,
  })) {
    it(`gives no warning if it is ${title}`, async () => {
      assert.deepEqual(await warningsFor({ ...json, body }), []);
    });
  }

  for (const [version, express] of EXPRESSES) {
    it(`reaches the site before its first byte, and whole for a late reader, on ${version}`, async () => {
      const [reached, sent] = [gate(), Buffer.from(Array.from({ length: 300_000 }, (_, at) => at % 251))];
      const app = express().use(hubtel(), async (req, res) => {
        reached.open([req.readableFlowing, req.readableDidRead]);
        await sleep(50);
        res.end(await buffer(req));
      });
      const call = httpRequest(await serve(app), {
        method: 'POST',
        headers: { 'Content-Length': sent.length },
      });
      call.flushHeaders();
      assert.deepEqual(await reached.opened, [null, false]);
      const [answer] = await once(call.end(sent), 'response');
      assert.ok(sent.equals(await buffer(answer)));
    });
  }
});
