import assert from 'node:assert/strict';
import session from 'express-session';
import request from 'supertest';
import { counter, EXPIRED, rig } from '../../support/rig.mjs';
import { deliver, SAMPLES } from '../../support/samples.mjs';
import { members, methodCall } from '../../support/xml-rpc.mjs';
import { parseXml } from '../../support/xml.mjs';

const FIRST = {
  TransactionId: '90000001',
  TransactionTime: { xml: '<dateTime.iso8601>20260102T03:04:04</dateTime.iso8601>' },
  MSISDN: '251900000001',
  USSDServiceCode: '123',
  USSDRequestString: '#',
  response: 'false',
};

const screenOf = ({ text }) => /USSDResponseString<\/name><value><string>([^<]*)/.exec(text)[1];

async function start(handler = counter, settings = {}) {
  const app = await rig('hux', handler, settings);
  app.app.use((error, req, res, _next) => res.status(error.status).send(error.message));
  const post = (body) => request(app.url).post('/').type('text/xml').send(body);
  const call = (fields, method) => post(methodCall({ ...FIRST, ...fields }, method));
  const unmarked = async (USSDRequestString, fields) =>
    screenOf(await call({ USSDRequestString, response: undefined, ...fields }, 'handleUSSD'));
  return { ...app, post, call, unmarked };
}

describe('hux()', () => {
  it('answers the sample dialogue', async () => {
    const { call } = await start((req, res) =>
      req.ussd.choice ? res.ussd.end('You have 50') : res.ussd.menu('Welcome', ['Balance']),
    );
    for (const [fields, screen, action] of [
      [{}, 'Welcome\n1. Balance', 'request'],
      [{ USSDRequestString: '1', response: 'true' }, 'You have 50', 'end'],
    ]) {
      const before = Date.now() - 1000;
      const { text } = await call(fields).expect(200).expect('Content-Type', 'text/xml; charset=utf-8');
      const [time, year, month, rest] = /(\d{4})(\d\d)(\d\dT\d\d:\d\d:\d\d)/.exec(text);
      const sent = Date.parse(`${year}-${month}-${rest}Z`);
      assert.ok(before <= sent && sent <= Date.now(), time);
      const struct = members({
        TransactionId: '90000001',
        TransactionTime: { xml: `<dateTime.iso8601>${time}</dateTime.iso8601>` },
        USSDResponseString: screen,
        action,
      });
      const expected = `<methodResponse><params><param><value><struct>${struct}</struct></value></param></params></methodResponse>`;
      assert.deepEqual(parseXml(text), parseXml(expected));
    }
  });

  it('joins the code and what follows it', async () => {
    const { call, hops } = await start((req, res) => res.ussd.end('Done'), { session: false });
    for (const USSDRequestString of [undefined, '', '#', '*4*5#', '4*5#']) await call({ USSDRequestString });
    await call({ USSDServiceCode: '*123#', USSDRequestString: '4' });
    assert.deepEqual(
      hops.map(({ dialled }) => dialled),
      ['*123#', '*123#', '*123#', '*123*4*5#', '*123*4*5#', '*123*4#'],
    );
  });

  it('prefers SessionId, echoes TransactionId, and ignores inner structs', async () => {
    const { call, hops } = await start();
    const Extra = { xml: `<struct>${members({ MSISDN: '1', response: 'true' })}</struct>` };
    await call({ Extra, SessionId: 's1', Sequence: { xml: '<i4>1</i4>' } });
    const reply = await call({ SessionId: 's1', TransactionId: '90000002', response: 'true' });
    assert.equal(screenOf(reply), 'Screen 2');
    assert.match(reply.text, /<string>90000002</);
    assert.deepEqual([hops[0].sessionId, hops[0].msisdn, hops[0].raw.Sequence], ['s1', '251900000001', '1']);
  });

  it('reads every kind of value, under any prefix, case and layout', async () => {
    const { post, call, hops } = await start();
    await call({ TransactionId: { xml: '<int> 7 </int>' }, response: { xml: '<boolean>0</boolean>' } });
    const answer = (xml) =>
      methodCall({ ...FIRST, TransactionId: { xml: '7' }, USSDRequestString: { xml }, response: 'TRUE' });
    for (const xml of [' a ', '<i4> 5 </i4>', '<string/>', '\n <string><![CDATA[<&]]></string>\n'])
      await post(answer(xml));
    await post(answer('b').replace(/<(\/?)(\w+)/g, (tag, slash, name) => `<${slash}x:${name.toUpperCase()}`));
    await post(answer('c').replaceAll('><', '>\r\n  <').replace('handleUSSDRequest', ' HANDLEussdREQUEST\n'));
    assert.deepEqual(
      hops.map(({ input }) => input),
      [undefined, ' a ', '5', '', '<&', 'b', 'c'],
    );
  });

  it('names what is wrong with a call of its own', async () => {
    const { post, call, hops } = await start();
    for (const xml of [
      '<struct/>',
      '<array><data/></array>',
      '<base64>MQ==</base64>',
      '<i4>1</i4><i4>2</i4>',
    ])
      await call({ USSDRequestString: { xml } }).expect(400, /"USSDRequestString" must be a single/);
    await call({ USSDServiceCode: undefined }).expect(400, /"USSDServiceCode" is missing/);
    await post(methodCall(FIRST).replace(/<value><string>2519.*?<\/value>/, '')).expect(400, /"MSISDN"/);
    await post('<methodCall><methodName>handleUSSD</methodName></methodCall>').expect(400, /"params"/);
    await post(methodCall(FIRST).replace('?>', '?><!DOCTYPE methodCall>')).expect(400, /DOCTYPE/);
    assert.deepEqual(hops, []);
  });

  it('passes on other calls, and the requests of other gateways', async () => {
    const { url, call } = await start();
    for (const method of ['USSD_MESSAGE', 'system.listMethods', 'handleUSSDRequests'])
      await call({}, method).expect(404);
    for (const sample of SAMPLES.filter(({ gateway }) => gateway !== 'hux'))
      await deliver(url, sample).expect(404);
  });

  for (const options of [{}, { serviceCode: '*123#' }]) {
    describe(`without "response", given ${JSON.stringify(options)}`, () => {
      it('begins where no dialogue is open', async () => {
        const { unmarked, hops } = await start(counter, { options });
        for (const [TransactionId, first] of ['', '#', '*4*5#', '4*5#'].entries()) {
          assert.equal(await unmarked(first, { TransactionId }), 'Screen 1');
          assert.equal(await unmarked('1', { TransactionId }), 'Screen 2');
          assert.equal(await unmarked('2#', { TransactionId }), 'Screen 3');
          assert.deepEqual(
            hops.splice(0).map(({ type, input, dialled }) => [type, input, dialled]),
            [
              ['begin', undefined, '*123#'],
              ['input', '1', '*123#'],
              ['input', '2#', '*123#'],
            ],
          );
        }
      });

      it('neither runs nor stores the answer to an expired dialogue', async () => {
        const store = new session.MemoryStore();
        const { unmarked, hops, router } = await start(counter, { options, session: { store } });
        assert.equal(await unmarked('739184'), EXPIRED);
        assert.deepEqual(hops, []);
        assert.equal(await unmarked('739184#'), 'Screen 1');
        assert.deepEqual([hops[0].input, hops[0].dialled], [undefined, '*123#']);
        await router.drain();
        assert.doesNotMatch(JSON.stringify(store.sessions), /739184|sealed/);
      });
    });
  }

  it("begins no unmarked dialogue for another service's code", async () => {
    const { unmarked } = await start(counter, { options: { serviceCode: '*124#' } });
    assert.equal(await unmarked('#'), EXPIRED);
  });
});
