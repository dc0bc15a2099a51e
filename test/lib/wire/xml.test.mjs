import assert from 'node:assert/strict';
import fc from 'fast-check';
import { plainText } from '../../../dist/lib/screen/plain-text.js';
import { writeXml } from '../../../dist/lib/wire/xml.js';
import { startNode } from '../../support/processes.mjs';
import { SEEDED } from '../../support/util.mjs';
import { parseXml } from '../../support/xml.mjs';

const MARKUP = ['&', 'amp;', '&amp;', '&#10;', '&#x41;', '&nbsp;', '<', ']]>', '<!--', '-->', '"', "'"];
const CONTROLS = Array.from({ length: 32 }, (_, code) => String.fromCharCode(code));
const awkward = fc.oneof(
  fc.string({ unit: 'binary' }),
  fc.string({ unit: fc.constantFrom(...MARKUP), size: 'medium' }),
  fc.string({ unit: fc.constantFrom(...MARKUP, ...CONTROLS, '\ud800', '\uffff', '😀'), size: 'medium' }),
);
/** All but the Char production of XML 1.0, section 2.2. */
const FORBIDDEN = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu;

const readBack = (text) => parseXml(writeXml({ name: 'a', attributes: { b: text }, content: text }));

describe('writing XML', () => {
  it('writes any cleaned text as XML that reads back the same', () => {
    const property = fc.property(awkward, (raw) => {
      const text = `.${plainText(raw, 'unicode')}`.replaceAll('\f', '\n');
      assert.deepEqual(readBack(text), ['a', { b: text }, text]);
    });
    fc.assert(property, SEEDED);
  });

  it('keeps any text as text, but for the characters that XML forbids', () => {
    const property = fc.property(awkward, (raw) => {
      const text = `.${raw}`.replaceAll('\f', '\n').replace(FORBIDDEN, '');
      assert.deepEqual(readBack(`.${raw}`), ['a', { b: text }, text]);
    });
    fc.assert(property, { ...SEEDED, numRuns: 500 });
  });

  it('writes no layout and no empty-element tags, and the declaration unless told not to', () => {
    const root = { name: 'a', content: [{ name: 'b', attributes: { c: 1, d: false }, content: '' }] };
    const xml = '<a><b c="1" d="false"></b></a>';
    assert.equal(writeXml(root), `<?xml version="1.0" encoding="utf-8"?>${xml}`);
    assert.equal(writeXml(root, { headless: true }), xml);
  });

  it('leaves nothing of one reply in the next, also when writing it failed', () => {
    const named = (name, content) => ({
      name: 'a',
      content: [
        { name: 'b', content },
        { name, content },
      ],
    });
    writeXml({ name: 's:Envelope', namespace: 'urn:first', content: 'first' });
    assert.throws(() => writeXml(named('no name', 'second')), /Invalid XML name: no name/);
    assert.equal(writeXml(named('c', 'third'), { headless: true }), '<a><b>third</b><c>third</c></a>');
  });

  it('loads each XML library only when a gateway needs it', async () => {
    const script = `
      const ussd = require('express-ussd');
      const request = require('supertest');
      const app = require('express')().use(ussd.africasTalking(), ussd.amber(), (req, res) => res.ussd.end('Hi'));
      const loaded = (name) => require.resolve(name) in require.cache;
      const report = () => console.log(['xmlbuilder2', 'saxes'].filter(loaded).join() || 'none');
      (async () => {
        await request(app).post('/').send('sessionId=1&phoneNumber=1&serviceCode=1&text=').expect('END Hi');
        report();
        await request(app).get('/?MSISDN=1&OPERATION=REQUEST&VALUE=1').expect(200);
        report();
        await request(app).post('/').send('<USSD MSISDN="1" OPERATION="REQUEST" VALUE="1"/>').expect(200);
        report();
      })();`;
    const run = startNode(['-e', script]);
    assert.equal(await run.exited, 0, run.output);
    assert.equal(run.output, 'none\nxmlbuilder2\nxmlbuilder2,saxes\n');
  });
});
