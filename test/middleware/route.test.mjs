import assert from 'node:assert/strict';
import express from 'express';
import { ussdFlow, ussdHandler, ussdLegacy, ussdRoute } from 'express-ussd';
import { FAILURE, GATEWAYS, LINKS, rig } from '../support/rig.mjs';

const service = (name) =>
  ussdFlow({
    start: 'home',
    resume: true,
    shortcuts: true,
    screens: {
      home: { text: `${name} home`, saveAs: 'first', next: 'second' },
      second: { text: (req) => `${name} has ${req.session.first}`, next: 'done' },
      done: { end: `${name} done` },
    },
  });

const services = () =>
  express
    .Router()
    .use(ussdRoute('*384*1#', service('One')), ussdRoute(['*384*12#', '*700#'], service('Twelve')))
    .use(ussdHandler((req, res) => res.ussd.end('Nobody')));

describe('ussdRoute()', () => {
  for (const { title, gateway, options } of GATEWAYS.filter(
    ({ hidesCode, sharedCode }) => !hidesCode && !sharedCode,
  )) {
    it(`gives each code its own service, shortcuts and resume on ${title}`, async () => {
      const phone = (await rig(gateway, services(), { options })).phone();
      const play = async (code, ...answers) => {
        await phone.dial(code);
        for (const answer of answers) await phone.send(answer);
        return phone.screen.text;
      };
      assert.equal(await play('*384*123#'), 'Nobody');
      assert.equal(await play('*700#', '1', '2'), 'Twelve done');
      assert.equal(await play('*384*12*5#', '6'), 'Twelve done');
      assert.equal(await play('*384*1*2#'), 'One has 2');
      assert.equal(await play('*384*12#', '7'), 'Twelve has 7');
      // On a link, the handset cancels its open dialogue before it dials.
      if (LINKS.includes(gateway)) return;
      assert.match(await play('*384*1#'), /^Continue where/);
      assert.equal((await phone.send('1')).text, 'One has 2');
      assert.equal(await play('*384*12#', '1'), 'Twelve has 7');
    });
  }

  const oldService = (name) => ussdLegacy((req, res) => res.send(`CON ${name} [${req.body.text}]`));
  for (const [kind, make, firstScreen] of [
    ['flow', service, 'Clinic home'],
    ['old handler', oldService, 'Clinic []'],
  ]) {
    for (const gateway of ['africasTalking', 'hubtel']) {
      it(`gives no answer to another service's ${kind} after a deploy has changed the routes, on ${gateway}`, async () => {
        for (const [school, clinic] of [
          [(app) => ussdRoute('*384*12#', app), (app) => ussdRoute('*384#', app)],
          [(app) => ussdRoute('*384*12#', app), (app) => app],
          [(app) => ussdRoute(['*384*12#', '*700#'], app), (app) => ussdRoute(['*384*12#', '*800#'], app)],
          [(app) => ussdRoute('*384#', ussdRoute('*384*12#', app)), (app) => ussdRoute('*384*12#', app)],
        ]) {
          let mounted = school(make('School'));
          const session = { secret: 'a secret for the test' };
          const phone = (await rig(gateway, (...args) => mounted(...args), { session })).phone();
          await phone.dial('*384*12#');
          assert.match((await phone.send('50')).text, /^School/);
          mounted = clinic(make('Clinic'));
          assert.equal((await phone.send('4821')).text, firstScreen);
        }
      });
    }
  }

  it('says that it needs a session where the wire forgets the code', async () => {
    const route = ussdRoute('*123#', (req, res) => res.ussd.menu('Hi'));
    const { phone, errors } = await rig('arkesel', route, { session: false });
    const handset = phone();
    await handset.dial('*123#');
    assert.equal((await handset.send('1')).text, FAILURE);
    assert.equal(errors[0].code, 'USSD_NO_SESSION');
  });

  it('refuses bad arguments', () => {
    for (const code of ['/ussd', [], undefined])
      assert.throws(() => ussdRoute(code, () => {}), /takes a code/);
    assert.throws(() => ussdRoute('*123#'), /one or more handlers/);
  });
});
