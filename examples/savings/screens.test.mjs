// Set UPDATE=1 to write the screens into the transcripts, after you have changed a text.
import assert from 'node:assert/strict';
import { explore, replay } from 'express-ussd/testing';
import { app } from './dist/app.js';
import { register } from './dist/bank.js';

const reach = { gateway: 'africasTalking', path: '/ussd' };
const PIN = '4821';
let members = 0;

async function newMember() {
  const msisdn = `254733${String(members++).padStart(6, '0')}`;
  await register(msisdn, 'Amina', PIN);
  return msisdn;
}

describe("the savings group's screens", function () {
  this.timeout(120_000);
  before(() => register('254722000111', 'Wanjiku', '1234'));

  for (const [index, language] of ['en', 'sw'].entries()) {
    it(`are those of its transcript in ${language}`, () =>
      replay(app, new URL(`transcripts/${language}.txt`, import.meta.url), {
        ...reach,
        msisdn: `25474400000${index}`,
        answers: Array(5).fill(PIN),
        update: process.env.UPDATE === '1',
      }));
  }

  for (const [who, msisdn, last] of [
    ['a new caller', undefined, /^(You have joined|Umejiunga)/],
    ['a member', newMember, /^(Sent|Umetuma) /],
  ]) {
    it(`have no problem for ${who}, in either language`, async () => {
      const answers = { name: 'Amina', to: '0722000111', amount: '50', depositAmount: '50', PIN };
      const { screens, problems } = await explore(app, { ...reach, msisdn, answers });
      assert.deepEqual(problems, []);
      assert.equal(screens.filter(({ text }) => last.test(text)).length, 2);
    });
  }
});
