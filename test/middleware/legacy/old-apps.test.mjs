import assert from 'node:assert/strict';
import express5 from 'express';
import { ussdLegacy } from 'express-ussd';
import { handset } from 'express-ussd/testing';
import { OLD_APPS } from '../../support/old-apps.mjs';
import { GATEWAYS, rig, seen } from '../../support/rig.mjs';
import { EXPRESSES } from '../../support/util.mjs';

const msisdn = '254700000001';

async function screensOf(phone, repeats) {
  const screens = [];
  for (const answers of [['2'], ['1', '50', '4821']]) {
    screens.push(seen(await phone.dial('*123#')));
    for (const answer of answers) screens.push(seen(await phone.send(answer)));
  }
  if (repeats) assert.deepEqual(seen(await phone.repeat()), screens.at(-1));
  return screens;
}

describe('an old app behind ussdLegacy()', () => {
  const direct = new Map();

  before(async () => {
    for (const [name, make] of Object.entries(OLD_APPS)) {
      const app = express5().use(express5.urlencoded({ extended: false }), make([], express5));
      direct.set(name, await screensOf(handset(app, { gateway: 'africasTalking', msisdn })));
    }
  });

  for (const [version, express] of EXPRESSES) {
    for (const { title, gateway, options, repeats } of GATEWAYS) {
      it(`shows the screens that it shows to Africa's Talking, and pays once: ${title}, ${version}`, async () => {
        let legacy;
        const session = { secret: 'a secret for the test' };
        const { phone, errors } = await rig(gateway, (...args) => legacy(...args), {
          express,
          options,
          session,
        });
        for (const [name, make] of Object.entries(OLD_APPS)) {
          const paid = [];
          legacy = ussdLegacy(make(paid, express));
          // Ideamart and Huawei SDP send nothing for a repeat, so their handsets would wait.
          const canRepeat = repeats !== undefined && !['ideamart', 'huaweiSdp'].includes(gateway);
          assert.deepEqual(await screensOf(phone({ msisdn }), canRepeat), direct.get(name), name);
          assert.deepEqual(paid, [['50', '4821']], name);
        }
        assert.deepEqual(errors, []);
      });
    }
  }
});
