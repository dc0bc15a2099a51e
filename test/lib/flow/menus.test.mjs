import assert from 'node:assert/strict';
import { CHANGED, dialled, OFFER, showing, WAYS } from '../../support/flow.mjs';

const CROPS = ['Maize', 'Beans', 'Rice'];
const home = { text: 'Home', choices: ['Go'], next: 'crop' };
const crops = (fields) => ({
  crop: { text: 'Crop?', choices: CROPS, saveAs: 'crop', next: 'done', ...fields },
  done: showing('crop'),
});
const keyed = (...keys) => ({ choices: keys.map((key, index) => ({ key, label: CROPS[index] })) });
const INVALID = /^Invalid choice\.\nCrop\?/;
const multiple = { multiple: true };
const other = { otherAnswers: true, validate: (input) => /^\d+$/.test(input) || 'Digits only' };

describe('what an answer picks', () => {
  for (const [fields, answer, outcome, gateway] of [
    [keyed('a', 'b'), 'B', 'Beans'],
    [keyed('a', 'A'), 'A', 'Beans'],
    [keyed('a', 'A'), 'a\u200b', 'Maize'],
    [{}, '2\u200d', 'Beans'],
    [{}, '٢', 'Beans'],
    [{}, '২', 'Beans'],
    [{}, ' beans ', 'Beans'],
    [{}, 'bean', INVALID],
    [{ choices: ['2', '1'] }, '1', '2'],
    [{ choices: ['Beans', 'beans'] }, 'beans', INVALID],
    [{ choices: ['José', 'Ama'] }, 'jose', 'José', 'hubtel'],
    [{ choices: ['José', 'Jose'] }, 'jose', INVALID, 'hubtel'],
    [{ choices: undefined }, 'ක්\u200dර', 'ක්\u200dර'],
    [{ choices: () => ['', 'Maize', null, { label: ' ' }, 'Beans'] }, '2', 'Beans'],
    [{ choices: [{ label: () => '' }, 'Maize'] }, '1', 'Maize'],
    [multiple, '1,3', ['Maize', 'Rice']],
    [multiple, '1 3', ['Maize', 'Rice']],
    [multiple, '١، ٣, 1', ['Maize', 'Rice']],
    [multiple, '2', ['Beans']],
    [multiple, 'rice', ['Rice']],
    [multiple, '1,4', INVALID],
    [multiple, ',', INVALID],
    [multiple, '1,3', ['Maize', 'Rice'], 'aat'],
    [{ ...multiple, otherAnswers: false }, '1,3', ['Maize', 'Rice'], 'aat'],
    [other, '250', '250'],
    [other, '250', '250', 'aat'],
    [other, '2', 'Beans'],
    [other, 'lots', /^Digits only\nCrop\?/],
    [{ ...other, parse: Number }, '250', 250],
    [{ ...other, parse: Number }, '1', 'Maize'],
  ]) {
    const screen = JSON.stringify(fields, (_, value) => (typeof value === 'function' ? 'fn' : value));
    it(`reads ${JSON.stringify(answer)} on ${screen} ${gateway ?? ''}`, async () => {
      const text = await (await dialled(crops(fields), { gateway })).say(answer);
      if (outcome instanceof RegExp) assert.match(text, outcome);
      else assert.equal(text, JSON.stringify(outcome).replace('é', 'e'));
    });
  }

  it('has AAT draw only a menu that takes nothing but its keys', async () => {
    for (const [fields, drawn] of [
      [{}, true],
      [other, false],
      [{ ...multiple, otherAnswers: false }, false],
    ]) {
      const { first } = await dialled(crops(fields), { gateway: 'aat' });
      assert.equal(first !== 'Crop?\n1. Maize\n2. Beans\n3. Rice', drawn, first);
    }
  });

  for (const [change, before, after, answer] of [
    ['one of several is gone', multiple, { choices: ['Maize', 'Beans'] }, '1,3'],
    ['it takes several now', {}, multiple, '1'],
    ['it takes other answers now', {}, other, '250'],
  ]) {
    it(`drops the answer if ${change}`, async () => {
      const { say, redeploy } = await dialled(crops(before));
      redeploy({ crop: after });
      assert.ok((await say(answer)).startsWith(`${CHANGED}\nCrop?`));
    });
  }

  it('saves the several that were shown, though a deploy reorders them', async () => {
    const { say, redeploy } = await dialled(crops(multiple));
    redeploy({ crop: { choices: CROPS.toReversed() } });
    assert.equal(await say('1,2'), '["Maize","Beans"]');
  });

  it('takes no way out among several', async () => {
    assert.match(await (await dialled({ home, ...crops(multiple) })).say('1', '1,0'), INVALID);
  });

  it('takes another answer from a shortcut, but not for an action', async () => {
    const options = { shortcuts: true, code: '*123*250#' };
    assert.equal((await dialled(crops(other), options)).first, '"250"');
    assert.match((await dialled(crops({ ...other, action: assert.fail }), options)).first, /^Crop\?/);
  });
});

describe('a menu without choices', () => {
  for (const empty of [
    { choices: () => [] },
    { choices: () => [''] },
    { choices: undefined, list: () => [] },
  ]) {
    it(`closes unless it has a way out: ${empty.list ?? empty.choices}`, async () => {
      const { first, phone } = await dialled(crops(empty), { exitKey: '9' });
      assert.deepEqual([first, phone.screen.open], ['Crop?', false]);
      assert.equal(await (await dialled({ home, ...crops(empty) })).say('1'), `Crop?${WAYS}`);
    });
  }

  it('ends a shortcut', async () => {
    const options = { shortcuts: true, code: '*123*1#' };
    assert.equal((await dialled(crops({ choices: () => [] }), options)).first, 'Crop?');
  });
});

describe('exitKey', () => {
  it('closes the dialogue, which is then not offered', async () => {
    const { say, dial, phone } = await dialled({ home, ...crops() }, { exitKey: '2', resume: true });
    assert.equal(await say('1'), `Crop?\n1. Maize\n3. Beans\n4. Rice${WAYS}\n2. Exit`);
    assert.deepEqual([await say('2'), phone.screen.open], ['Goodbye.', false]);
    assert.equal(await dial(), 'Home\n1. Go\n2. Exit');
  });

  it('is an answer on a free-text screen', async () => {
    assert.equal(await (await dialled(crops({ choices: undefined }), { exitKey: '9' })).say('9'), '"9"');
  });
});

describe('a list', () => {
  const numbers = (text) => [...text.matchAll(/Clinic (\d+)/g)].map(([, number]) => Number(number));
  async function clinics({ size = 1_000_000, suffix = '', screens, ...options } = {}) {
    const table = { shift: 0, fetched: 0 };
    const list = (req, { offset, limit }) => {
      const length = Math.max(0, Math.min(limit, size - offset));
      table.fetched += length;
      const ids = Array.from({ length }, (_, index) => offset + index + 1 + table.shift);
      return ids.map((id) => ({ label: `Clinic ${id}${suffix}`, value: id }));
    };
    return {
      table,
      ...(await dialled({ home, ...crops({ choices: undefined, list }), ...screens }, options)),
    };
  }

  it('costs a page per hop, and shows every row once, with its ways', async () => {
    const { say, table, stored } = await clinics({ gateway: 'arkesel', resume: true });
    const seen = numbers(await say('1'));
    const size = (await stored()).length;
    for (let turn = 0; turn < 30; turn++) {
      table.fetched = 0;
      const text = await say('98');
      assert.ok(text.endsWith(`\n98. More\n97. Previous${WAYS}`), text);
      assert.ok(table.fetched <= 13);
      seen.push(...numbers(text));
    }
    assert.deepEqual(
      seen,
      Array.from(seen, (_, index) => index + 1),
    );
    assert.ok((await stored()).length < size + 400);
  });

  for (const suffix of ['', ' of the Upper Eastern District']) {
    it(`goes all the way back by Previous, and passes over no "Clinic${suffix}"`, async () => {
      const { say, phone } = await clinics({ suffix });
      const [last] = numbers(await say('1', ...Array(14).fill('98')));
      const seen = new Set();
      while (phone.screen.text.includes('Previous')) for (const id of numbers(await say('97'))) seen.add(id);
      assert.equal([...seen].filter((id) => id < last).length, last - 1);
    });
  }

  it('numbers its rows past the paging keys, and ends without More', async () => {
    const { say, phone } = await clinics({ size: 97 });
    await say('1');
    while (phone.screen.text.includes('More')) await say('98');
    assert.match(phone.screen.text, /99\. Clinic 97\n97\. Previous/);
    assert.equal(await say('99'), '97');
  });

  it('gives the row that was shown, though the table has changed', async () => {
    const { say, table } = await clinics();
    const [id] = numbers(await say('1', '98'));
    table.shift = 500;
    assert.equal(await say(String(id)), String(id));
  });

  it('keeps its page on a refusal and a resume, and takes no row of another page', async () => {
    const { say, dial } = await clinics({ resume: true });
    const page = await say('1', '98');
    assert.ok((await say('1')).startsWith(`Invalid choice.\n${page.slice(0, 30)}`));
    assert.equal(await dial(), OFFER);
    assert.equal(await say('1'), page);
    assert.equal(await say('0'), 'Home\n1. Go');
  });

  it('pages a row that is too long for a screen', async () => {
    const { say } = await clinics({ suffix: ' far'.repeat(45) });
    assert.deepEqual(numbers(await say('1')), [1]);
    assert.deepEqual(numbers(await say('98')), []);
    assert.deepEqual(numbers(await say('98')), [2]);
  });

  const paid = { end: 'Paid', after: assert.fail };
  for (const [what, screens] of [
    ['a secret', { done: { next: 'pin' }, pin: { text: 'PIN?', secret: true, next: 'home' } }],
    ['work after the last screen', { done: paid }],
    ['the question before such work', { done: { text: 'Pay?', choices: ['Yes'], next: 'paid' }, paid }],
  ]) {
    it(`is shown before a shortcut reaches ${what}`, async () => {
      const { first } = await clinics({ screens, shortcuts: true, code: '*123*1*2#' });
      assert.match(first, /^Crop\?\n1\. Clinic 1\n/);
    });
  }
});
