// Set UPDATE=1 to write the screens into the transcript, after you have changed a text.
import assert from 'node:assert/strict';
import { explore, replay } from 'express-ussd/testing';
import { app, flow } from './dist/app.js';
import { dayFromNow } from './dist/diary.js';

const reach = { gateway: 'africasTalking', path: '/ussd' };
const day = dayFromNow(60).split('-').reverse().join('/');

describe("the clinic line's screens", () => {
  it('are those of its transcript', () =>
    replay(app, new URL('transcripts/book.txt', import.meta.url), {
      ...reach,
      msisdn: '254744000009',
      answers: [day],
      update: process.env.UPDATE === '1',
    }));

  it('have no problem', async () => {
    const { problems } = await explore(app, { ...reach, flow, answers: { date: day } });
    // These need an earlier booking, or a day that fills up during the dialogue.
    assert.deepEqual(
      problems.map(({ kind, screen }) => `${kind}: ${screen}`),
      ['unreached: visits', 'unreached: full'],
    );
  });
});
