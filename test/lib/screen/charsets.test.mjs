import assert from 'node:assert/strict';
import fc from 'fast-check';
import { SegmentedMessage } from 'sms-segments-calculator';
import { compose, DEFAULT_PAGE_KEYS } from '../../../dist/lib/screen/display.js';
import { plainText } from '../../../dist/lib/screen/plain-text.js';
import { flowRig } from '../../support/flow.mjs';
import { rig } from '../../support/rig.mjs';

const holds = (...args) => fc.assert(fc.property(...args), { seed: 15, numRuns: 300 });

async function shown(gateway, text, options) {
  const app = await rig(gateway, (req, res) => res.ussd.end(text), { options });
  return (await app.phone().dial()).text;
}

describe('charsets', () => {
  it("spell letters and currency signs under 'ascii'", async () => {
    assert.equal(await shown('hubtel', 'GH₵5 ₦7 Yɛ kɔ'), 'GHC5 N7 Ye ko');
    assert.equal(
      plainText('Ɛ Ɗan ƙasa ọ̀rẹ́ Straße ǿ £2 ৳৫০ `', 'ascii'),
      'E Dan kasa ore Strasse o GBP2 Tk50 `',
    );
  });

  it('never spell a sign as one that means something else', () => {
    for (const charset of ['ascii', 'gsm']) assert.equal(plainText('10² 1½ ≠', charset), '10? 1? ?');
  });

  it("keep the GSM alphabet under 'gsm', and spell the rest in it", async () => {
    assert.equal(await shown('africasTalking', 'Café à côté ₦5', { charset: 'gsm' }), 'Café à coté N5');
    assert.equal(plainText('e\u0301 ñ ß Ç ç £€ 你', 'gsm'), 'é ñ ß Ç c £€ ?');
    assert.equal(plainText('`a`', 'gsm'), "'a'");
  });

  it('leave nothing outside their alphabet, by an independent measure', () => {
    const latin = fc.integer({ min: 0, max: 0x36f }).map((code) => String.fromCodePoint(code));
    holds(fc.oneof(fc.string({ unit: latin }), fc.string({ unit: 'binary' })), (text) => {
      assert.equal(new SegmentedMessage(`a${plainText(text, 'gsm')}`).encodingName, 'GSM-7');
      assert.match(plainText(text, 'ascii'), /^[\n\f -~]*$/);
    });
  });

  it("measure 'gsm' as a CUAP link carries it", async () => {
    const onLink = (text) => shown('cuap', text, { charset: 'gsm' });
    assert.equal(await onLink('ô'.repeat(182)), 'o'.repeat(182));
    assert.equal(await onLink('é'.repeat(80)), 'é'.repeat(80));
    assert.equal(await onLink('é'.repeat(81)), `${'é'.repeat(71)}\n98. More`);
  });
});

describe('a no-break space', () => {
  const paging = { keys: DEFAULT_PAGE_KEYS, label: (name) => name };
  const pagesOf = (content, limit, charset = 'unicode') => compose(content, { limit, charset, paging }).pages;

  it('is shown as a space, and no page ends at it', () => {
    const spaces = fc.constantFrom('\u00a0', '\u2007', '\u202f');
    const charsets = fc.constantFrom('unicode', 'gsm', 'ascii');
    holds(fc.nat(90), fc.integer({ min: 40, max: 182 }), spaces, charsets, (words, limit, space, charset) => {
      const text = `${'a '.repeat(words)}1${space}500${space}000${' b'.repeat(words)}`;
      const pages = pagesOf({ text, choices: [text], closing: false }, limit, charset);
      assert.equal(pages.join('|').match(/1 500 000/g).length, 2);
      for (const page of pages) assert.ok(page.length <= limit && /^[\n -~]+$/.test(page), page);
    });
  });

  it('ends a page where its run is longer than one', () => {
    const text = Array(7).fill('abcdef').join('\u00a0');
    assert.deepEqual(pagesOf({ text, closing: true }, 40), [
      'abcdef abcdef abcdef abcdef\n98. more',
      'abcdef abcdef abcdef',
    ]);
  });

  it("may stand in the reason above a flow's later page", async () => {
    const { dial, say } = await flowRig({
      start: 'terms',
      screens: {
        terms: { text: `${'word '.repeat(40)}last`, validate: () => 'Over 1\u00a0500', next: 'bye' },
        bye: { end: 'Bye' },
      },
    });
    await dial();
    const second = await say('98');
    assert.equal(await say('x'), `Over 1 500\n${second}`);
  });
});
