import assert from 'node:assert/strict';
import * as ussd from 'express-ussd';
import { handset } from 'express-ussd/testing';
import request from 'supertest';
import { counter, EXPIRED, FAILURE, rig, TIMEOUT } from '../../support/rig.mjs';
import { deliver } from '../../support/samples.mjs';

const CALLER = 'MSISDN=250730000001&sessionId=17000000000000001';
const DIAL = `${CALLER}&input=123*4&newRequest=1`;
const answer = (input) => `${CALLER}&input=${input}&newRequest=0`;
const get = (url, query) => request(url).get(`/?${query}`);

async function shows(sending, text, state) {
  const { headers } = await sending.expect(200, text);
  assert.deepEqual(
    [headers.freeflow, headers.charge, headers.amount, headers['content-type']],
    [state, 'N', '0', 'text/plain; charset=utf-8'],
  );
}

describe('flares', () => {
  it('plays a dialogue', async () => {
    const { url, hops } = await rig('flares', (req, res) =>
      req.ussd.input ? res.ussd.end('You have 50') : res.ussd.menu('Welcome', ['Balance', 'Exit']),
    );
    await shows(get(url, DIAL), 'Welcome\n1. Balance\n2. Exit', 'FC');
    await shows(get(url, answer('1')), 'You have 50', 'FB');
    assert.deepEqual([hops[1].dialled, hops[1].sessionId], ['*123*4#', '17000000000000001']);
  });

  it("sends its headers with the library's own screens", async () => {
    const handler = ({ ussd: { input } }, res) => {
      if (input === 'throw') throw new Error('No');
      if (input !== 'hang') res.ussd.menu('word '.repeat(50));
    };
    const { url } = await rig('flares', handler);
    await shows(get(url, answer('1')), EXPIRED, 'FB');
    await shows(get(url, DIAL), /98\. More/, 'FC');
    await shows(get(url, DIAL), /98\. More/, 'FC');
    await shows(get(url, answer('98')), /97\. Previous/, 'FC');
    await shows(get(url, answer('throw')), FAILURE, 'FB');
    const slow = await rig('flares', handler, { options: { deadlineMs: 50 }, session: false });
    await shows(get(slow.url, answer('hang')), TIMEOUT, 'FB');
  });

  it('takes "clean" as an abort, whatever its value or session', async () => {
    const aborts = [];
    const onAbort = ({ ussd: { reason, raw } }) => aborts.push([reason, raw.status]);
    const { url } = await rig('flares', counter, { session: { onAbort } });
    await get(url, 'MSISDN=1&clean=clean-session').expect(200, '');
    for (const [id, notice] of ['clean=clean-session&status=522', 'CLEAN=&error=523&=&=&input='].entries()) {
      await get(url, `MSISDN=1&sessionId=${id}&input=123&newRequest=1`);
      await get(url, `MSISDN=1&sessionId=${id}&${notice}`).expect(200, '');
      await get(url, `MSISDN=1&sessionId=${id}&input=1&newRequest=0`).expect(EXPIRED);
    }
    assert.deepEqual(aborts, [
      ['unknown', '522'],
      ['unknown', '523'],
    ]);
  });

  it('reads every spelling, and ignores those left empty', async () => {
    const { url, hops } = await rig('flares', counter);
    const queries = [
      'MOBILE_NUMBER=1&SUBSCRIBER_INPUT=123&SESSION_ID=a&IS_NEW_REQUEST=1',
      'msisdn=1&user_input=*123&session_id=b&new_request=1',
      'MSISDN=&MOBILE_NUMBER=1&input=&subscriberInput=123%23&sessionId=&isNewRequest=1',
      'msisdn=1&input=123&newReq=1&=&=',
    ];
    for (const query of queries) await get(url, query).expect('Screen 1');
    await request(url).post(`/?${queries[3]}`).expect('Screen 1');
    assert.deepEqual(
      hops.map(({ sessionId, dialled }) => sessionId + dialled),
      ['a*123#', 'b*123#', '1*123#', '1*123#', '1*123#'],
    );
  });

  it('keeps credentials out of raw and of errors', async () => {
    const { url, hops } = await rig('flares', counter);
    const login = 'userid=link-user&password=link-secret';
    await get(url, `${DIAL}&${login}&MSC=9&IMSI=635&LANGUAGE=en&SHORT_CODE=123`).expect(200);
    const { msc, imsi, language, shortCode } = hops[0].raw;
    assert.deepEqual([msc, imsi, language, shortCode], ['9', '635', 'en', '123']);
    const { text } = await get(url, `${CALLER}&${login}&input=1&newRequest=2`).expect(400, /newRequest/);
    assert.doesNotMatch(JSON.stringify(hops) + text, /link-/);
  });

  it("leaves others' requests alone", async () => {
    const { url } = await rig('flares', counter);
    for (const query of ['msisdn=1&input=1', 'input=1&sessionId=1', 'clean=1', `${DIAL}&USSDCODE=*1`])
      await get(url, query).expect(404);
  });

  it('is left alone by Arkesel and Nalo, which share names with it', async () => {
    const { url, hops } = await rig('flares', counter, { before: [ussd.arkesel(), ussd.nalo()] });
    const common = { userid: 'u', password: 'p', MSISDN: '1', sessionId: '7', network: 'MTN' };
    for (const rest of [{ input: '123', newRequest: '1' }, { input: '1' }, { clean: 'clean-session' }])
      await deliver(url, { encoding: 'form', fields: { ...common, ...rest } }).expect(200);
    assert.deepEqual(
      hops.map(({ gateway }) => gateway),
      ['flares', 'flares'],
    );
  });

  it("takes a link's own names", async () => {
    const fields = { msisdn: 'phoneNumber', input: 'text', newRequest: 'REQUEST', sessionId: undefined };
    const { url, hops } = await rig('flares', counter, { options: { fields } });
    await get(url, 'phonenumber=1&text=123&REQUEST=1').expect('Screen 1');
    await get(url, 'phoneNumber=1&text=a*b').expect('Screen 2');
    await get(url, 'phoneNumber=1&text=1&REQUEST=x').expect(400, /REQUEST/);
    await get(url, DIAL).expect(404);
    assert.deepEqual([hops[1].dialled, hops[1].input], ['*123#', 'a*b']);
    assert.throws(() => ussd.flares({ fields: { phone: 'a' } }), /"phone" is unknown/);
    assert.throws(() => ussd.flares({ fields: { input: '' } }), /"input" must be a string/);
  });

  it('has a handset that reads and shows the headers', async () => {
    const dial = (headers) =>
      handset((req, res) => res.writeHead(200, headers).end('Hi'), { gateway: 'flares' }).dial();
    assert.match((await dial({ Freeflow: 'FC' })).raw.response, /^Freeflow: FC$/m);
    await assert.rejects(dial({}), /"Freeflow" must be FC or FB/);
    await assert.rejects(dial({ Freeflow: 'FB', charge: 'Y' }), /billed/);
  });
});
