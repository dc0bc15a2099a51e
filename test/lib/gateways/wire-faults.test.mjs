// What handsets and operators were seen to send in other people's traffic.
import assert from 'node:assert/strict';
import { smppBridge } from 'express-ussd';
import { handset, smppCentre } from 'express-ussd/testing';
import { afterTest } from '../../support/cleanup.mjs';
import { warningsOf } from '../../support/logs.mjs';
import { counter, rig } from '../../support/rig.mjs';
import { deliver, SAMPLES } from '../../support/samples.mjs';
import { hop, scripted } from '../../support/smpp.mjs';
import { until } from '../../support/util.mjs';

const info = (value) => ({ tlvs: `13830002${value}` });
const echo = (req, res) => res.ussd.menu(`(${req.ussd.input})`);

describe('on SMPP', () => {
  async function played(pdus, options) {
    const hops = [];
    const handler = (req, res) => (hops.push({ ...req.ussd }), res.ussd.menu('Hi'));
    const { centre, bridge } = await scripted({ handler, ...options });
    const send = async (pdu, count) => (
      centre.send(pdu),
      until(() => hops.length >= count && bridge.openDialogues > 0)
    );
    for (const [index, pdu] of pdus.entries()) await send(pdu, index + 1);
    return { hops, centre, bridge };
  }

  for (const alphabet of ['gsm', 'latin1']) {
    it(`the CR that fills a last byte is no part of a dial or an answer, in ${alphabet}`, async () => {
      const { hops } = await played([hop(1, '*123*4#\r'), hop(18, '1500000\r'), hop(18, '15\r')], {
        alphabet,
      });
      assert.deepEqual([hops[0].dialled, hops[1].input, hops[2].input], ['*123*4#', '1500000', '15\r']);
    });
  }

  it('a rest that is shorter than a TLV is ignored', async () => {
    const { hops } = await played([hop(1, '*123#', { tlvs: '00' }), hop(18, '1', { tlvs: '000000' })]);
    assert.equal(hops[1].input, '1');
  });

  it('a password of 12 characters is sent whole', async () => {
    const centre = await smppCentre({ password: 'twelve-chars' });
    const bridge = smppBridge(centre.options, (req, res) => res.ussd.end('Bound'));
    afterTest(() => bridge.close().then(() => centre.close()));
    await bridge.connect();
    assert.equal((await handset(centre).dial()).text, 'Bound');
  });

  for (const [earlier, late, own] of [
    ['2a10', '2a11', '2a12'],
    ['2a14', '2a15', '2a12'],
  ]) {
    it(`the late abort ${late} does not close the 6D dialogue ${own}`, async () => {
      const { hops, centre } = await played([hop(1, '*123#', info(earlier))], { endBit: true });
      centre.send(hop(1, '*123#', info(own)));
      await until(() => hops.filter(({ type }) => type === 'begin').length === 2);
      await new Promise(setImmediate).then(() => new Promise(setImmediate));
      centre.send(hop(129, '', info(late)));
      centre.send(hop(18, '7', info(own)));
      await until(() => hops.at(-1).input === '7');
      assert.equal(hops.at(-1).sessionId, hops.findLast(({ type }) => type === 'begin').sessionId);
    });
  }
});

describe('a CR that fills a last byte', () => {
  for (const gateway of ['cuap', 'hubtel', 'arkesel', 'africasTalking', 'advanta']) {
    it(`is no part of an answer on ${gateway}`, async () => {
      const { phone, hops } = await rig(gateway, counter);
      const caller = phone();
      await caller.dial();
      await caller.send('1500000\r');
      assert.equal(hops[1].input, '1500000');
    });
  }
});

describe('a control character in XML', () => {
  for (const sample of SAMPLES.filter(({ encoding }) => /xml/i.test(encoding))) {
    it(`reaches the handler on ${sample.gateway}`, async () => {
      const { url, hops } = await rig(sample.gateway, echo, { session: false });
      await deliver(url, { ...sample, fields: { ...sample.fields, [sample.input]: '1\x01' } }).expect(200);
      assert.equal(hops[0].input, '1\x01');
    });
  }

  it('may be a reference, but not inside CDATA', async () => {
    const { url, hops } = await rig('truRoute', echo, { session: false });
    const body =
      '<ussd><msisdn>1</msisdn><sessionid>1</sessionid><type>2</type><msg>&#1;&#x1F;<![CDATA[&#1;]]></msg></ussd>';
    await deliver(url, { encoding: 'truRouteXml' }, body).expect(200);
    assert.equal(hops[0].input, '\x01\x1f&#1;');
  });
});

describe('a screen', () => {
  for (const gateway of ['flares', 'flaresXml']) {
    it(`loses its leading line breaks on ${gateway}`, async () => {
      const { phone } = await rig(gateway, (req, res) => res.ussd.end('\n\r\nHi\nthere'));
      assert.equal((await phone().dial()).text, 'Hi\nthere');
    });
  }

  for (const [charset, text, shown] of [
    ['ascii', '€3 and 3 €', 'EUR3 and 3 EUR'],
    ['ascii', '12.50 USD₮, ₮5, GH₵5', '12.50 USD?, MNT5, GHC5'],
    ['gsm', 'ŉ Mens', "'n Mens"],
  ]) {
    it(`spells ${text} in ${charset}`, async () => {
      const { phone } = await rig('arkesel', (req, res) => res.ussd.end(text), { options: { charset } });
      assert.equal((await phone().dial()).text, shown);
    });
  }

  it('that loses a sign beside letters is warned of', async () => {
    const warnings = await warningsOf(`
      app.use(ussd.hubtel(), (req, res) => res.ussd.end('USD₮'));
      await handset(app, { gateway: 'hubtel' }).dial();`);
    assert.match(warnings.join(), /^USSD_NOT_ASCII/);
  });
});
