import assert from 'node:assert/strict';
import fc from 'fast-check';
import { SegmentedMessage } from 'sms-segments-calculator';
import { keyChoices } from '../../../dist/lib/screen/choices.js';
import { measure } from '../../../dist/lib/screen/measure.js';
import { splitPages } from '../../../dist/lib/screen/pages.js';
import { plainText } from '../../../dist/lib/screen/plain-text.js';
import { SEEDED } from '../../support/util.mjs';

const FOOTERS = { more: '98. More', previous: '97. Previous' };
const paginate = (...args) => splitPages(...args).pages;
const bare = (page) => page.replace(/\n98\. More|\n97\. Previous/g, '');

const textOf = (...units) =>
  fc.string({ unit: fc.constantFrom(...units), minLength: 1, maxLength: 700, size: 'max' });
const texts = fc
  .oneof(
    textOf(...'abcdefg  \n'),
    textOf(...'abcdefghijklmnop€[é '),
    textOf(...'ab'),
    textOf(...'abcdefghijklmnopqrstuvwxyz   \n', '你'),
    textOf('😀', '👨‍👩‍👧', 'කි', 'a', ' '),
  )
  .map((text) => `${text.trimEnd()}.`);
const layouts = [texts, fc.integer({ min: 100, max: 182 }), fc.boolean()];

describe('measuring', () => {
  it('agrees with an independent GSM table on every character', () => {
    for (let code = 0; code < 0x2200; code++) {
      const character = String.fromCharCode(code);
      const theirs = new SegmentedMessage(character);
      const expected = theirs.encodingName === 'GSM-7' ? ['gsm7', theirs.messageSize / 7] : ['ucs2', 1];
      const { encoding, length } = measure(character, { limit: 160 });
      assert.deepEqual([encoding, length], expected, `U+${code.toString(16)}`);
    }
  });

  it('gives UCS-2 the same octets', () => {
    assert.deepEqual(measure('a😀', { limit: 182 }), { encoding: 'ucs2', length: 3, limit: 80 });
    assert.equal(measure('你', { limit: 160 }).limit, 70);
    assert.deepEqual(measure('^{}\\[~]|€\f', { limit: 160 }), { encoding: 'gsm7', length: 20, limit: 160 });
  });

  it('makes pasted punctuation plain, and leaves other scripts alone', () => {
    assert.equal(
      plainText('\u2018a\u2019 \u201cb\u201d\u00a0\u2013\u2014\u2026\r\nc\re\u0301', 'unicode'),
      '\'a\' "b" --...\nc\né',
    );
    assert.equal(plainText('ශ්‍රී \ud800', 'unicode'), 'ශ්‍රී \ufffd');
    assert.equal(plainText('Ñandú €😀', 'ascii'), 'Nandu EUR?');
  });
});

describe('paging', () => {
  it('fits every page with its footer, by an independent measure', () => {
    const property = fc.property(...layouts, (text, limit, closing) => {
      const pages = paginate(text, FOOTERS, closing, { limit });
      for (const [index, page] of pages.entries()) {
        const { encodingName, messageSize } = new SegmentedMessage(page.replaceAll('\n', ' '));
        if (encodingName === 'GSM-7') assert.ok(messageSize <= limit * 7);
        else assert.ok(page.length * 2 <= Math.ceil((limit * 7) / 8));
        const last = index === pages.length - 1;
        assert.equal(page.includes('98. More'), !last);
        assert.equal(page.includes('97. Previous'), index > 0 && !(last && closing));
      }
    });
    fc.assert(property, SEEDED);
  });

  it('rejoins to the text, and cuts inside no character', () => {
    const property = fc.property(...layouts, (text, limit, closing) => {
      const boundaries = new Set([...new Intl.Segmenter().segment(text)].map(({ index }) => index)).add(
        text.length,
      );
      let at = 0;
      for (const page of paginate(text, FOOTERS, closing, { limit }).map(bare)) {
        assert.equal(text.slice(at, at + page.length), page);
        at += page.length;
        assert.ok(boundaries.has(at));
        if (/[ \n]/.test(text.charAt(at))) at += 1;
      }
      assert.equal(at, text.length);
    });
    fc.assert(property, SEEDED);
  });

  it('cuts at lines, then at words', () => {
    const pages = (text) => paginate(text, FOOTERS, true, { limit: 40 }).map(bare);
    assert.deepEqual(pages('one two three four\nfive six seven\neight nine ten'), [
      'one two three four',
      'five six seven\neight nine ten',
    ]);
    assert.deepEqual(pages('Title\none two three four five six seven eight'), [
      'Title\none two three four five',
      'six seven eight',
    ]);
  });

  it('says so when the footer leaves no room', () => {
    assert.throws(() => paginate('x'.repeat(99), FOOTERS, false, { limit: 20 }), /raise maxLength/);
  });
});

describe('choices', () => {
  const keys = (choices) => keyChoices(choices, ['97', '98']).map(({ key }) => key);

  it('are numbered around own keys and paging keys', () => {
    assert.deepEqual(keys(['a', { label: 'b', key: 0 }, 'c', { label: 'd', key: '2' }]), [
      '1',
      '0',
      '3',
      '2',
    ]);
    assert.deepEqual(keys(Array(98).fill('a')).slice(-3), ['96', '99', '100']);
  });

  it('are refused when they could not be picked', () => {
    for (const choices of [
      'a',
      [1],
      [{ key: '1' }],
      [{ label: 'a', key: '' }],
      [
        { label: 'a', key: 1 },
        { label: 'b', key: '1' },
      ],
    ]) {
      assert.throws(() => keys(choices), { code: 'USSD_BAD_SCREEN' });
    }
  });
});
