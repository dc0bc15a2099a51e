// Set UPDATE=1 to write the screens into the transcript, after you have changed a text.
import assert from 'node:assert/strict';
import express from 'express';
import { hubtel, ussdErrorHandler, ussdSession } from 'express-ussd';
import { explore, replay } from 'express-ussd/testing';
import { wallet } from './wallet.mjs';

const app = express().use(hubtel(), ussdSession(), wallet, ussdErrorHandler());
const gateway = 'hubtel';

describe("the demo wallet's screens", () => {
  it('are those of its transcript', () => {
    const file = new URL('transcripts/send.txt', import.meta.url);
    return replay(app, file, {
      gateway,
      msisdn: '233200000077',
      answers: ['1234'],
      update: process.env.UPDATE === '1',
    });
  });

  it('have no problem', async () => {
    const answers = { recipient: '233200000002', amount: '50', pin: '1234' };
    const { problems } = await explore(app, { gateway, answers, flow: wallet });
    // A caller reads this screen only if the balance falls during the dialogue.
    assert.deepEqual(
      problems.map(({ kind, screen }) => `${kind}: ${screen}`),
      ['unreached: declined'],
    );
  });
});
