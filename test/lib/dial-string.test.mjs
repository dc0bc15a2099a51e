import assert from 'node:assert/strict';
import { hux, ussdFlow } from 'express-ussd';
import { matchCode, splitDialled } from '../../dist/lib/dial-string.js';

describe('service codes', () => {
  for (const code of ['*123#', '*123', '#123#', '*#123#', '*120*1#', '123#', '120*1']) {
    it(`takes ${code} as serviceCode and as baseCode`, () => {
      hux({ serviceCode: code });
      ussdFlow({ start: 'a', screens: { a: { end: 'Bye' } }, shortcuts: true, baseCode: code });
    });
  }

  it('matches the longest code, in whole parts, with or without its first star', () => {
    assert.equal(matchCode('*120*1*2*3#', ['*120*1#', '120*1*2']), '*120*1*2');
    assert.equal(matchCode('*123#', ['123']), '*123');
    assert.equal(matchCode('*1234#', ['*123#', '123']), undefined);
    assert.equal(matchCode('#123#', ['123']), undefined);
  });

  // Stored bookmarks hold a hash of the base.
  for (const [dialled, codes, base, answers] of [
    ['*123*4#', undefined, '*123*4', []],
    ['*123*4*5#', [], '*123', ['4', '5']],
    ['123*4', [], '123', ['4']],
    ['*123x*4#', [], '*123x*4', []],
    ['*123##', [], '*123#', []],
    ['*120*1*4*#', ['*120*1'], '*120*1', ['4']],
    ['123*4#', ['*123#'], '123*4', []],
    [' *123*4#', ['*123#'], ' *123*4', []],
    ['', ['*123#'], '', []],
    ['*123*4#', ['123#'], '*123', ['4']],
    ['123*4', ['123#'], '123', ['4']],
  ]) {
    it(`splits '${dialled}' under ${JSON.stringify(codes)}`, () => {
      assert.deepEqual(splitDialled(dialled, codes), [base, answers]);
    });
  }
});
