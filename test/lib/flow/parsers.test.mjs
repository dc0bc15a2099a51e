import assert from 'node:assert/strict';
import { parsers } from 'express-ussd';
import fc from 'fast-check';
import examples from 'libphonenumber-js/mobile/examples';
import { getCountryCallingCode, getExampleNumber } from 'libphonenumber-js/max';
import { flowRig } from '../../support/flow.mjs';
import { ROOT, startNode } from '../../support/processes.mjs';

const outcome = (result) => result.reason?.message ?? result;
const holds = (...args) => fc.assert(fc.property(...args), { seed: 15, numRuns: 1000 });

function gives(parse, expected, ...inputs) {
  for (const input of inputs) assert.equal(outcome(parse(input)), expected, input);
}

const script = fc
  .constantFrom(0x30, 0x660, 0x6f0, 0x966, 0x9e6, 0x1040, 0xff10, 0x1e950)
  .map((zero) => (text) => text.replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit))));

describe('parsers.amount', () => {
  const [whole, cents, fils] = [0, 2, 3].map((decimals) => parsers.amount({ decimals }));

  it('takes what people type', () => {
    gives(
      whole,
      1500,
      '1500',
      ' +1 500 ',
      '1,500',
      '1.500',
      "1'500",
      '1, 500',
      '01500',
      '1500.',
      '\u200f١٬٥٠٠',
    );
    gives(whole, 12345678, '1,23,45,678', '12.345.678', '12\u202f345\u00a0678');
    gives(cents, 150050, '1500.5', '1,500.50', '1.500,5', '1 500,50', '١٬٥٠٠٫٥', '١٥٠٠،٥');
    gives(cents, 150000, '1,500', '1 500');
    gives(cents, 29, '0.29', ',29');
    gives(fils, 1234, '1.2340', '١٫٢٣٤');
    gives(fils, 500, '0.500', '0,5');
  });

  it('refuses with the reason', () => {
    gives(cents, 'ambiguousAmount', '1.500', '10.005');
    gives(fils, 'ambiguousAmount', '1.500', '1,500');
    gives(whole, 'tooManyDecimals', '1.5', '1,00', '0.500', '.500', '١٫٥٠٠');
    gives(cents, 'tooManyDecimals', '1500.505', '1,5000', '0,500');
    gives(fils, 'tooManyDecimals', '1.2345');
    gives(
      cents,
      'invalidAmount',
      '',
      '.',
      '+',
      '-5',
      '5k',
      '1e3',
      '0x10',
      '15 00',
      '1,5,0',
      '1..5',
      '10²',
      '½',
    );
    gives(cents, 'invalidAmount', '1,500,50', '1,500 000', '1*5', '9'.repeat(5000));
  });

  it('keeps to its limits, and to safe integers', () => {
    const limited = parsers.amount({ min: 5, max: 1000, decimals: 2 });
    assert.deepEqual(['0.04', '0.05', '10', '10.01'].map(limited).map(outcome), [
      'amountTooSmall',
      5,
      1000,
      'amountTooLarge',
    ]);
    gives(cents, Number.MAX_SAFE_INTEGER, '90071992547409.91');
    gives(cents, 'amountTooLarge', '90071992547409.92', '9'.repeat(100));
  });

  it("reads back each locale's spelling exactly, or calls it ambiguous", () => {
    const locales = ['en', 'en-IN', 'de', 'de-CH', 'fr', 'ar-EG', 'fa', 'bn'];
    const units = fc.oneof(fc.nat(2_000_000), fc.maxSafeNat());
    holds(units, fc.nat(4), fc.constantFrom(...locales), script, (value, decimals, locale, inScript) => {
      const text = new Intl.NumberFormat(locale, { minimumFractionDigits: decimals }).format(
        `${value}e-${decimals}`,
      );
      const result = outcome(parsers.amount({ decimals })(inScript(text)));
      const twofold = decimals === 3 && value >= 1000 && value < 1_000_000 && !text.includes('٫');
      assert.equal(result, twofold ? 'ambiguousAmount' : value, text);
    });
  });

  it('never loses or invents a significant digit', () => {
    const keys = fc.string({ unit: fc.constantFrom(..."0011259 .,'+-") });
    const significant = (text) => text.replace(/\D/g, '').replace(/^0+|0+$/g, '');
    let accepted = 0;
    holds(keys, fc.nat(8), (text, decimals) => {
      const result = parsers.amount({ decimals })(text);
      // Up to seven bare digits are a safe integer at any of these decimals.
      if (result.reason !== undefined) return !/^[1-9]\d{0,6}$/.test(text);
      accepted += 1;
      return Number.isSafeInteger(result) && significant(String(result)) === significant(text);
    });
    assert.ok(accepted >= 100, `only ${accepted} texts were accepted`);
  });
});

describe('parsers.phone', () => {
  const kenya = parsers.phone({ country: 'KE' });

  it('takes local and international spellings', () => {
    gives(kenya, '254712345678', '0712 345 678', '712345678', '254712345678', '+254 (0) 712-345-678');
    gives(kenya, '254712345678', '00254712345678', '000254712345678', '٠٧١٢٣٤٥٦٧٨');
    gives(kenya, '233241234567', '+233241234567', '00233 24 123 4567');
    gives(parsers.phone({ country: 'IN' }), '919123456789', '9123456789', '919123456789');
  });

  it('refuses with the reason', () => {
    gives(
      kenya,
      'invalidPhone',
      '',
      '+',
      '00',
      '071234567',
      '07123456789',
      '0712345678x1',
      '0712345678#',
      '07+12345678',
    );
    gives(parsers.phone({ country: 'DE' }), 'ambiguousPhone', '4921 1234567');
  });

  it('reads the mobile numbers of every country, in any script', () => {
    holds(fc.constantFrom(...Object.keys(examples)), script, (country, inScript) => {
      const msisdn = getCountryCallingCode(country) + examples[country];
      const local = getExampleNumber(country, examples).formatNational();
      gives(parsers.phone({ country }), msisdn, ...[local, `+${msisdn}`].map(inScript));
    });
  });

  it('loads its library only when it is used', async () => {
    const code = `const { parsers } = require('express-ussd');
      const loaded = () => Object.keys(require.cache).some((file) => file.includes('libphonenumber'));
      const before = loaded();
      parsers.phone({ country: 'KE' });
      console.log([before, loaded()].join());`;
    const child = startNode(['-e', code], { cwd: ROOT });
    await child.exited;
    assert.equal(child.output, 'false,true\n');
  });
});

describe('parsers.date', () => {
  const dayFirst = parsers.date();

  it('takes any separator or none, and the year first', () => {
    gives(dayFirst, '1990-03-05', '5/3/1990', '5. 3. 1990.', '5*3*1990', '05031990', '1990-03-05');
    gives(dayFirst, '2000-02-29', '29 2 2000');
  });

  it('refuses with the reason', () => {
    gives(dayFirst, 'ambiguousDate', '5/3/90', '050390', '1121990', '531990');
    gives(dayFirst, 'impossibleDate', '29/2/2023', '29/2/1900', '31/4/2020', '0/1/2020', '12/31/1990');
    gives(
      dayFirst,
      'invalidDate',
      '',
      '5/3',
      '5/3/199',
      '5/3/1990/1',
      '5 May 3 1990',
      '20111012',
      '5/3/01990',
    );
  });

  it('reads back every date in every order and script', () => {
    const days = fc.date({ min: new Date('1900-01-01'), max: new Date('2199-12-31'), noInvalidDate: true });
    const orders = fc.constantFrom('dmy', 'mdy', 'ymd');
    holds(days, orders, fc.constantFrom('', ...' /-.,*#،'), script, (day, order, separator, inScript) => {
      const iso = day.toISOString().slice(0, 10);
      const parts = [...order].map((field) => iso.split('-')['ymd'.indexOf(field)]);
      gives(parsers.date({ order }), iso, inScript(parts.join(separator)));
    });
  });
});

describe('parsers', () => {
  it('check their options at construction', () => {
    for (const [name, options, message] of [
      ['amount', { min: 0.5 }, /"min" must be a safe integer/],
      ['amount', { max: 2 ** 53 }, /"max" must be a safe integer/],
      ['amount', { min: 2, max: 1 }, /"min" must not be above "max"/],
      ['amount', { decimals: -1 }, /"decimals" must be/],
      ['amount', '15', /takes an object/],
      ['phone', {}, /"country" is required/],
      ['phone', { country: 'UK' }, /"country" must be/],
      ['date', { order: 'ydm' }, /"order" must be/],
    ]) {
      assert.throws(() => parsers[name](options), { name: 'TypeError', message });
    }
  });

  it("save a flow's value, and refuse in the app's words with limits in main units", async () => {
    const parse = parsers.amount({ min: 1050, max: 7_000_000, decimals: 2 });
    const { dial, say } = await flowRig({
      start: 'amount',
      messages: { amountTooLarge: 'Kati ya {min} na {max}.' },
      screens: {
        amount: { text: 'Amount?', parse, saveAs: 'cents', next: 'done' },
        done: { end: (req) => JSON.stringify(req.session.cents) },
      },
    });
    await dial();
    assert.equal(await say('10'), 'The minimum is 10.50.\nAmount?');
    assert.equal(await say('70 001'), 'Kati ya 10.50 na 70000.\nAmount?');
    assert.equal(await say('1 250,5'), '125050');
  });
});
