// Advanta, Uzo, Moolre, Wigal and HollaTags, with requests and replies as their documents spell them.
import assert from 'node:assert/strict';
import express from 'express';
import fc from 'fast-check';
import request from 'supertest';
import * as ussd from 'express-ussd';
import { recordingRig } from '../../support/records.mjs';
import { GATEWAY_NAMES, LINKS, platformFor, rig } from '../../support/rig.mjs';
import { deliver, SAMPLES } from '../../support/samples.mjs';
import { SEEDED, serve } from '../../support/util.mjs';

const ask = (req, res) =>
  req.ussd.type === 'begin' ? res.ussd.menu('Hi', ['Pay']) : res.ussd.end(`Got ${req.ussd.input}`);

async function start(gateway, handler = ask, more) {
  const made = await rig(gateway, handler, more);
  const get = (query) => request(made.url).get('/').query(query);
  const post = (body) => request(made.url).post('/').send(body);
  const hops = () =>
    made.hops.map(({ type, dialled, input, msisdn, network }) => [type, dialled, input, msisdn, network]);
  return { ...made, get, post, seen: hops };
}

describe('advanta()', () => {
  const KENYAN = '254700000001';
  for (const [vendor, fieldsWith] of Object.entries({
    Advanta: (INPUT) => ({ SESSIONID: '41207', MSISDN: KENYAN, USSDCODE: '*415#', INPUT, NETWORK: 'saf' }),
    Crossgate: (text) => ({
      session_id: '1',
      msisdn: KENYAN,
      service_code: '*415#',
      ussd_string: text,
      network_code: '63902',
    }),
    Onfon: (text) => ({
      SESSION_ID: '1',
      MSISDN: KENYAN,
      SERVICE_CODE: '415',
      USSD_STRING: text,
      NETWORK_CODE: '63902',
    }),
    Bonga: (message) => ({
      session_id: '1',
      mobile_number: KENYAN,
      service_code: '*415#',
      message,
      network: 'Safaricom',
    }),
  })) {
    for (const method of ['get', 'post']) {
      it(`serves ${vendor} by ${method}, and keeps the extension out of the answers`, async () => {
        const app = await start('advanta');
        assert.equal((await app[method](fieldsWith('33'))).text, 'CON Hi\n1. Pay');
        assert.equal((await app[method](fieldsWith('33*2*Dan'))).text, 'END Got 2*Dan');
        assert.deepEqual(app.seen(), [
          ['begin', '*415*33#', undefined, KENYAN, 'safaricom'],
          ['input', '*415*33#', '2*Dan', KENYAN, 'safaricom'],
        ]);
      });
    }
  }

  for (const [USSDCODE, first, second] of [
    ['*415*33#', '33', '33*33'],
    ['*415*33#', '', '33'],
    ['*415#', '*415*33#', '33*33'],
    ['*415#', '*415*33#', '*415*33*33#'],
    ['*415*33#', '*415*33#', '*415*33#*33'],
  ]) {
    it(`reads the code ${USSDCODE} with the texts "${first}" and "${second}"`, async () => {
      const { get, hops } = await start('advanta');
      for (const INPUT of [first, first, second])
        await get({ SESSIONID: '1', MSISDN: KENYAN, USSDCODE, INPUT });
      assert.deepEqual(
        hops.map(({ dialled, input }) => [dialled, input]),
        [
          ['*415*33#', undefined],
          ['*415*33#', '33'],
        ],
      );
    });
  }

  it('starts afresh when an id comes round again', async () => {
    const { get, hops } = await start('advanta');
    for (const INPUT of ['', '1', ''])
      await get({ SESSIONID: '41207', MSISDN: KENYAN, USSDCODE: '*415#', INPUT });
    assert.deepEqual(
      hops.map(({ type }) => type),
      ['begin', 'input', 'begin'],
    );
  });

  it('does not give the extension to an old handler, or to a flow as a shortcut', async () => {
    const flow = ussd.ussdFlow({
      start: 'a',
      shortcuts: true,
      screens: { a: { text: 'Sum?', next: 'b' }, b: { end: 'Taken' } },
    });
    const { phone } = await start('advanta', flow);
    assert.equal((await phone().dial('*415*33#')).text, 'Sum?');
    assert.equal((await phone().dial('*415*33*5#')).text, 'Taken');
    const old = (
      await start(
        'advanta',
        ussd.ussdLegacy((req, res) => res.send(`CON [${req.body.text}]`)),
      )
    ).phone();
    assert.equal((await old.dial('*415*33#')).text, '[]');
    assert.equal((await old.send('2')).text, '[2]');
  });
});

describe('the extension of a shared code', () => {
  const screens = { a: { text: (req) => `At ${req.ussd.dialled}`, next: 'b' }, b: { end: 'Taken' } };

  for (const gateway of ['advanta', 'moolre']) {
    it(`is in a record only if the app names it, since it could be a PIN, on ${gateway}`, async () => {
      for (const [serviceCode, dialled, text] of [
        [undefined, '*203****#', 'At *203****#'],
        ['*203*4821#', '*203*4821#', 'At *203*4821#'],
      ]) {
        const flow = ussd.ussdFlow({ start: 'a', shortcuts: true, screens });
        const { phone, records } = await recordingRig({ gateway, options: { serviceCode } }, flow);
        await phone().dial('*203*4821#');
        const [record] = await records(1);
        assert.deepEqual([record.dialled, record.text], [dialled, text]);
      }
    });
  }
});

describe('uzo()', () => {
  const fields = { sessionID: '77', msisdn: '+233200000001', network: '02', code: '*365#', country: 'GH' };

  for (const spell of [String, Number]) {
    it(`takes its operations as a ${spell.name}, and answers with numbers`, async () => {
      const { post, seen } = await start('uzo');
      await post({ ...fields, ussdServiceOp: spell(1), ussdString: '*365*1#' }).expect({
        message: 'Hi\n1. Pay',
        ussdServiceOp: 2,
      });
      await post({ ...fields, ussdServiceOp: spell(18), ussdString: '1' }).expect({
        message: 'Got 1',
        ussdServiceOp: 17,
      });
      assert.deepEqual(seen()[0], ['begin', '*365*1#', undefined, '233200000001', 'vodafone']);
    });
  }

  it('tells a release from other ends, and refuses an unknown operation', async () => {
    const { post, hops } = await start('uzo', ask, { session: false });
    for (const ussdServiceOp of [30, 29, 33])
      await post({ ...fields, ussdServiceOp, ussdString: '' }).expect(200);
    assert.deepEqual(
      hops.map(({ reason }) => reason),
      ['cancelled', 'unknown', 'unknown'],
    );
    await post({ ...fields, ussdServiceOp: 5, ussdString: '' }).expect(400);
  });
});

describe('moolre()', () => {
  const fields = {
    sessionId: '3-17074657982460137',
    msisdn: '233200000001',
    network: 6,
    extension: 109,
    data: '11005',
  };

  for (const type of ['json', 'form']) {
    it(`carries a dialogue in ${type}`, async () => {
      const { url, seen } = await start('moolre');
      const post = (more) =>
        request(url)
          .post('/')
          .type(type)
          .send({ ...fields, ...more });
      await post({ new: true, message: '' }).expect({ message: 'Hi\n1. Pay', reply: true });
      await post({ new: false, message: '1' }).expect({ message: 'Got 1', reply: false });
      assert.deepEqual(seen()[1], ['input', '*203*109*11005#', '1', '233200000001', 'vodafone']);
    });
  }

  it('passes a payment notice on', async () => {
    const { post } = await start('moolre');
    await post({
      status: 1,
      code: 'P01',
      message: 'Paid',
      data: { msisdn: '233200000001', sessionId: '3-1' },
    }).expect(404);
  });
});

describe('wigal()', () => {
  const fields = { network: 'mtn', sessionid: '55', msisdn: '233200000001', username: 'acme' };

  it('answers version 1 in one line, in any case of mode, and knows a repeat', async () => {
    const { get, hops } = await start('wigal');
    await get({ ...fields, mode: 'start', userdata: '*800#', trafficid: 'a' }).expect(
      'mtn|MORE|233200000001|55|Hi^1. Pay|acme|a',
    );
    for (let copy = 0; copy < 2; copy++)
      await get({ ...fields, mode: 'MORE', userdata: '1', trafficid: 'b', other: 'x' }).expect(
        'mtn|END|233200000001|55|Got 1|acme|b|x',
      );
    assert.equal(hops.length, 2);
  });

  it('answers version 2 with the same object', async () => {
    const { post } = await start('wigal');
    const { msisdn: phonenumber, ...rest } = fields;
    const same = { ...rest, phonenumber, trafficid: 'a', other: '' };
    await post({ ...same, mode: 'START', userdata: '' }).expect({
      ...same,
      mode: 'MORE',
      userdata: 'Hi\n1. Pay',
    });
  });

  it('lets no screen and no echoed field change another field', async () => {
    const { get } = await start('wigal', (req, res) => res.ussd.end(`<${req.ussd.input}>`), {
      session: false,
    });
    const odd = fc.string({
      unit: fc.constantFrom('|', '^', '\n', '\r', '\f', '\u2028', 'a'),
      minLength: 1,
      maxLength: 7,
    });
    for (const [userdata, username, other] of fc.sample(fc.tuple(odd, odd, odd), {
      ...SEEDED,
      numRuns: 40,
    })) {
      const { text } = await get({
        ...fields,
        network: username,
        mode: 'MORE',
        userdata,
        username,
        trafficid: 't',
        other,
      });
      assert.match(text, /^[^|^\n\r]*\|END\|233200000001\|55\|<[^|\n\r]*>\|[^|^\n\r]*\|t\|[^|^\n\r]*$/);
      assert.equal(text.split('^').length, userdata.split(/\r\n|[\n\r\f\u2028]/).length);
    }
  });
});

describe('hollaTags()', () => {
  it('carries a dialogue by GET and by a form', async () => {
    const { get, url, seen } = await start('hollaTags');
    const fields = {
      session_id: '31',
      session_msisdn: '2348000000001',
      session_from: '*7006#',
      session_type: '1',
      session_mno: '9MOBILE',
    };
    await get({ ...fields, session_operation: 'begin', session_msg: '4821' }).expect({
      session_id: '31',
      session_msg: 'Hi\n1. Pay',
      session_operation: 'continue',
      session_type: 1,
    });
    await request(url)
      .post('/')
      .type('form')
      .send({ ...fields, session_operation: 'continue', session_msg: '1' })
      .expect({
        session_id: '31',
        session_msg: 'Got 1',
        session_operation: 'end',
        session_type: 4,
      });
    assert.deepEqual(seen()[0], ['begin', '*7006#', undefined, '2348000000001', '9mobile']);
  });
});

describe('all gateways on one path', () => {
  const NEW = ['advanta', 'uzo', 'moolre', 'wigal', 'hollaTags'];
  const names = GATEWAY_NAMES.filter((name) => !LINKS.includes(name));

  /** Resolves to a function that tells which gateway takes a request, also one that it then refuses. */
  async function takerAmong(order) {
    let taker;
    const routers = [];
    for (const name of order) {
      const verify = () => ((taker = name), false);
      routers.push(ussd[name]({ ...(await platformFor(name))?.options, verify }));
    }
    // eslint-disable-next-line no-unused-vars -- Express knows an error handler by its four parameters
    const url = await serve(express().use(routers, (error, req, res, next) => res.end()));
    return async (sample) => ((taker = undefined), await deliver(url, sample), taker);
  }

  it('each take their own requests, in either order', async () => {
    for (const order of [names, names.toReversed()]) {
      const takerOf = await takerAmong(order);
      for (const sample of SAMPLES) assert.equal(await takerOf(sample), sample.gateway);
    }
  });

  it("leave an older gateway its request, even with a newer one's fields added", async () => {
    const older = names.filter((name) => !NEW.includes(name));
    const [before, now] = [await takerAmong(older), await takerAmong([...NEW, ...older])];
    const hasFields = ({ encoding }) => ['query', 'form', 'json'].includes(encoding);
    for (const sample of SAMPLES.filter((each) => hasFields(each) && !NEW.includes(each.gateway))) {
      for (const gateway of NEW) {
        const mixed = {
          ...sample,
          fields: { ...SAMPLES.find((each) => each.gateway === gateway).fields, ...sample.fields },
        };
        const taker = await before(mixed);
        if (taker) assert.equal(await now(mixed), taker, `${sample.gateway} with the fields of ${gateway}`);
      }
    }
  });
});
