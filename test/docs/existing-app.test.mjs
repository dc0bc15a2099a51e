import assert from 'node:assert/strict';
import express from 'express';
import * as ussd from 'express-ussd';
import { handset } from 'express-ussd/testing';
import { samplesOf } from '../support/docs.mjs';

describe('the page on moving an existing app in', () => {
  const [old, ...steps] = samplesOf('docs/existing-app.md', 'js').map(({ code }) => code);

  it('has four steps', () => assert.equal(steps.length, 4));

  for (const [index, step] of steps.entries()) {
    it(`keeps the screens, and pays once, at step ${index + 1}`, async () => {
      for (const gateway of index === 0 ? ['africasTalking'] : ['africasTalking', 'hubtel']) {
        const paid = [];
        const given = {
          ...ussd,
          app: express(),
          process: { env: { USSD_SECRET: 'a long random text' } },
          balance: async () => 70,
          isPin: async (number, pin) => pin === '4821',
          pay: async (amount) => void paid.push(amount),
        };
        const names = Object.keys(given).filter((name) => /^[a-z]\w*$/i.test(name) && name !== 'default');
        new Function(...names, old + step)(...names.map((name) => given[name]));
        const phone = handset(given.app, { gateway, path: '/ussd' });
        const texts = [];
        for (const answers of [['1'], ['2', '50', '4821']]) {
          texts.push((await phone.dial()).text);
          for (const answer of answers) texts.push((await phone.send(answer)).text);
        }
        texts.push((await phone.repeat()).text);
        const welcome = 'Welcome\n1. Balance\n2. Send';
        assert.deepEqual(texts, [
          welcome,
          'You have 70',
          welcome,
          'Amount?',
          'Send 50? Type your PIN',
          'Sent',
          'Sent',
        ]);
        await phone.dial();
        for (const answer of ['2', '60', '60']) await phone.send(answer);
        assert.deepEqual(paid, ['50']);
      }
    });
  }
});
