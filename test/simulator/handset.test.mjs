import assert from 'node:assert/strict';
import { json } from 'node:stream/consumers';
import express from 'express';
import { aat, ussdHandler } from 'express-ussd';
import { handset, ideamartPlatform } from 'express-ussd/testing';
import { afterTest } from '../support/cleanup.mjs';
import { startNode } from '../support/processes.mjs';
import { counter, GATEWAYS, rig } from '../support/rig.mjs';
import { freePort, serve } from '../support/util.mjs';

const answering = (reply) => async (req, res) => {
  const body = typeof reply === 'function' ? reply(await json(req)) : reply;
  res.end(typeof body === 'string' ? body : JSON.stringify(body));
};
const FAULT = 'USSD_PROTOCOL_FAULT';

describe('the test handset', () => {
  it('reads a screen from an app that is not listening', async () => {
    const menu = ussdHandler((req, res) => res.ussd.menu('Karibu €', ['Salio', 'Tuma']));
    const app = express().use('/ussd', aat({ token: 't' }), menu);
    const phone = handset(app, { gateway: 'aat', path: '/ussd?token=t' });
    const { raw, durationMs, ...screen } = await phone.dial();
    const choices = [
      { key: '1', label: 'Salio' },
      { key: '2', label: 'Tuma' },
    ];
    assert.deepEqual(screen, {
      text: 'Karibu €\n1 - Salio\n2 - Tuma',
      choices,
      open: true,
      encoding: 'gsm7',
      length: 28,
      limit: 140,
    });
    assert.match(`${raw.request} ${raw.response}`, /^GET \/ussd\?token=t&msisdn=.* HTTP 200[^]*<headertext>/);
    assert.ok(durationMs > 0);
    await assert.rejects(phone.send('7'), { code: 'USSD_NOT_POSSIBLE' });
    assert.match((await phone.send('2')).raw.request, /ussd_key=2/);
  });

  const refusals = [
    ['africasTalking', 'Welcome', /start with "CON "/],
    ['africasTalking', 'END ', /not be empty/],
    ['africasTalking', `CON ${'x'.repeat(161)}`, /too long: 161 septets where 160 fit/],
    ['africasTalking', `CON ${'你'.repeat(71)}`, /71 UCS-2 units where 70 fit/],
    ['amber', '<USSD OPERATION="REQUEST"><TEXT>AT&T</TEXT></USSD>', /not well-formed/],
    ['aat', '<request><headertext>a</headertext><options/></request>', /must hold an <option>/],
    ['channelMobile', '<request><displaytext>a</displaytext></request>', /one <requestid>/],
    ['hubtel', { Type: 'Response', Message: 'é' }, /ASCII/],
    ['hubtel', '<html>', /not valid JSON/],
    ['arkesel', (call) => ({ ...call, sessionID: 'other' }), /"sessionID" must be echoed/],
    ['nalo', (call) => ({ ...call, MSG: 'x'.repeat(121) }), /121 septets where 120 fit/],
    ['beem', (call) => ({ ...call, command: 'continue' }), /"request" must be a string/],
    ['cuapGateway', { command: 112, msisdn: '1', content: 'a' }, /"op_type"/],
  ];
  for (const [gateway, reply, message] of refusals) {
    it(`refuses what ${gateway} would: ${message.source}`, async () => {
      const refusal = await handset(answering(reply), { gateway })
        .dial()
        .then(assert.fail, (error) => error);
      assert.equal(refusal.code, FAULT);
      assert.match(refusal.message, message);
      assert.match(refusal.raw.response, /^HTTP 200/);
    });
  }

  it('refuses a reply that is too late, on every gateway', async () => {
    for (const { gateway, options } of GATEWAYS) {
      const { phone } = await rig(gateway, () => {}, { options: { ...options, deadlineMs: 400 } });
      await assert.rejects(phone({ timeoutMs: 20 }).dial(), { code: FAULT, message: /within 20 ms/ });
    }
  });

  it("refuses a screen over the operator's limit on Ideamart, CUAP and SMPP", async () => {
    for (const gateway of ['ideamart', 'cuap', 'smpp']) {
      const { phone } = await rig(gateway, (req, res) => res.ussd.end('x'.repeat(190)), {
        options: { maxLength: 200 },
      });
      await assert.rejects(phone().dial(), { code: FAULT, message: /too long/ });
    }
  });

  it('says where Ideamart screens must go when none comes', async () => {
    const platform = await ideamartPlatform();
    afterTest(() => platform.close());
    const phone = handset(answering({ statusCode: 'S1000' }), {
      gateway: 'ideamart',
      platform,
      timeoutMs: 300,
    });
    await assert.rejects(phone.dial(), new RegExp(platform.options.sendUrl));
  });

  it("follows no callback of AAT's to another server", async () => {
    let calls = 0;
    const publicUrl = await serve((req, res) => res.end(String(calls++)));
    const phone = (await rig('aat', counter, { options: { publicUrl } })).phone();
    await phone.dial();
    await assert.rejects(phone.send('1'), /calls only/);
    assert.equal(calls, 0);
  });

  it('explains its own misuse', async () => {
    const url = `http://127.0.0.1:${await freePort()}/`;
    assert.throws(() => handset(url, { gateway: 'hubtle' }), /"gateway" must be .*"hubtel"/);
    assert.throws(() => handset(url, { gateway: 'cuap' }), /cuapCentre\(\)/);
    assert.throws(() => handset(url, { gateway: 'ideamart' }), /ideamartPlatform\(\)/);
    await assert.rejects(handset(url, { gateway: 'beem' }).send('1'), /dial first/);
    await assert.rejects(handset(url, { gateway: 'beem' }).dial(), { code: 'USSD_UNREACHABLE' });
  });

  it('leaves no handle open, and is not loaded by the main entry', async () => {
    const script = `
      const ussd = require('express-ussd');
      require('node:assert').deepEqual(Object.keys(require.cache).filter((file) => /dist.(simulator|bin)|jsonc/.test(file)), []);
      const { cuapCentre, handset, ideamartPlatform } = require('express-ussd/testing');
      (async () => {
        const [platform, centre] = [await ideamartPlatform(), await cuapCentre()];
        const app = require('express')().use(ussd.ideamart(platform.options), ussd.beem(), ussd.ussdSession());
        app.use(ussd.ussdHandler((req, res) => res.ussd.menu(req.ussd.gateway)));
        const bridge = ussd.cuapBridge(centre.options, app);
        await bridge.connect();
        for (const phone of [handset(app, { gateway: 'beem' }), handset(app, { gateway: 'ideamart', platform }), handset(centre)])
          console.log((await phone.dial()).text);
        await bridge.close();
      })();`;
    const child = startNode(['-e', script]);
    assert.deepEqual([await child.exited, child.output], [0, 'beem\nideamart\ncuap\n']);
  });
});
