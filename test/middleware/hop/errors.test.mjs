// What an error's report holds: the screen and the stack, and no secret.
import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import express from 'express';
import { hubtel, ussdErrorHandler, ussdFlow, ussdSession } from 'express-ussd';
import { handset } from 'express-ussd/testing';
import { collectLog } from '../../support/logs.mjs';
import { until } from '../../support/util.mjs';
import { TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN, wallet } from '../../support/wallet.mjs';

class BankError extends Error {
  code = 'E_BANK';
  #reference = 'R1';

  get reference() {
    return this.#reference;
  }
}

const everythingIn = (error) => inspect(error, { depth: 10, showHidden: true });
const raise = (error) => {
  throw error;
};

async function reported(settings, answers = [...TO_PIN, PIN], gateway = 'hubtel') {
  const { dial, errors } = await walletRig(gateway, settings);
  await dial(...answers);
  return until(() => errors[0]);
}

describe('an error that quotes a secret', () => {
  const quoting = (pin) => raise(new BankError(`pin=${pin}`, { cause: new Error(`Bad ${pin}`) }));
  const fromRequest = (req) => quoting(req.ussd.input);

  const throwers = {
    validate: { changes: { pin: { validate: quoting } } },
    action: { changes: { pin: { action: fromRequest } } },
    after: { changes: { done: { after: fromRequest } } },
    'a middleware before the flow': {
      ahead: (req, res, next) => (req.ussd.input === PIN ? fromRequest(req) : next()),
    },
  };
  for (const [where, settings] of Object.entries(throwers)) {
    it(`reaches onError masked from ${where}, with its class and code`, async () => {
      const error = await reported(settings);
      assert.doesNotMatch(everythingIn(error), new RegExp(PIN));
      assert.ok(error instanceof BankError);
      assert.deepEqual(
        [error.message, error.cause.message, error.code, error.reference],
        ['pin=[input]', 'Bad [input]', 'E_BANK', 'R1'],
      );
      assert.match(error.stack, /errors\.test\.mjs/);
    });
  }

  const circular = (pin) => {
    const error = new Error(`pin=${pin}`);
    return Object.assign(error, { cause: error });
  };
  const shapes = {
    'a thrown string': (pin) => `pin=${pin}`,
    'a frozen error': (pin) => Object.freeze(new Error(`pin=${pin}`)),
    'a DOMException': (pin) => new DOMException(`pin=${pin}`),
    'an AggregateError': (pin) => new AggregateError([new Error(`pin=${pin}`)]),
    'data on the error': (pin) =>
      Object.assign(new Error('No'), { config: { data: [{ pin }, Number(pin)] } }),
    'a URL, a map and a key': (pin) =>
      Object.assign(new Error('No'), {
        url: new URL(`http://127.0.0.1/?pin=${pin}`),
        map: new Map([['pin', pin]]),
        tried: { [pin]: true },
      }),
    'a buffer': (pin) => Object.assign(new Error('No'), { body: Buffer.from(`pin=${pin}`) }),
    'an error that is its own cause': circular,
  };
  for (const [what, make] of Object.entries(shapes)) {
    it(`is masked in ${what}`, async () => {
      const text = everythingIn(
        await reported({ changes: { pin: { validate: (pin) => raise(make(pin)) } } }),
      );
      assert.doesNotMatch(text, new RegExp(PIN));
      assert.match(text, /\[input\]/);
    });
  }

  it("is masked in Africa's Talking's text on a later hop", async () => {
    const changes = {
      pin: { next: 'note' },
      note: { text: 'Note?', action: (req) => quoting(req.body.text), next: 'done' },
    };
    const error = await reported({ changes }, [...TO_PIN, PIN, 'Rent'], 'africasTalking');
    assert.equal(error.message, 'pin=[input]');
  });

  it('is masked in the default log if it was dialled', async () => {
    const lines = collectLog();
    const app = express().use(hubtel(), (req) => quoting(req.ussd.dialled), ussdErrorHandler());
    await handset(app, { gateway: 'hubtel' }).dial(`*123*${PIN}#`);
    assert.match(lines[0], /pin=\*123\*\[input\]#/);
  });

  it("reaches the app's own error middleware masked", async () => {
    const seen = [];
    const flow = ussdFlow({ start: 'pin', screens: wallet(assert.fail, { pin: { validate: quoting } }) });
    const look = (error, _req, _res, next) => (seen.push(error.message), next(error));
    const app = express().use(hubtel({ onError() {} }), ussdSession(), flow, look, ussdErrorHandler());
    const phone = handset(app, { gateway: 'hubtel' });
    await phone.dial();
    await phone.send(PIN);
    assert.deepEqual(seen, ['pin=[input]']);
  });
});

describe('an error in a screen', () => {
  const changes = { confirm: { text: (req) => req.session.tariff.fee } };

  it('names that screen for onError, and keeps an answer that is no secret', async () => {
    const error = await reported({ changes: { amount: { validate: (input) => raise(new Error(input)) } } }, [
      '1',
      '5000',
    ]);
    assert.deepEqual([error.screen, error.message], ['amount', '5000']);
  });

  it('is logged with the screen and the stack', async () => {
    const lines = collectLog();
    await (await walletRig('hubtel', { changes, options: { onError: undefined } })).dial('1', '50');
    assert.match(
      lines.join(),
      /^express-ussd \(hubtel\) TypeError: Cannot read .*'fee'.* \(on the screen "confirm"\)\n +at .*errors\.test\.mjs/,
    );
  });
});
