import assert from 'node:assert/strict';
import session from 'express-session';
import request from 'supertest';
import { counter, EXPIRED, rig } from '../../support/rig.mjs';
import { deliver, SAMPLES } from '../../support/samples.mjs';

const CALL = {
  transactionId: '90000002',
  transactionTime: '20260102T03:04:04',
  msisdn: '256770000001',
  ussdServiceCode: '123',
};

async function start(handler, settings) {
  const app = await rig('yo', handler, settings);
  const get = (fields) =>
    request(app.url)
      .get('/')
      .query({ ...CALL, ...fields });
  const post = (fields) =>
    request(app.url)
      .post('/')
      .type('form')
      .send({ ...CALL, ...fields });
  const unmarked = async (ussdRequestString, fields) =>
    new URLSearchParams((await get({ ussdRequestString, ...fields })).text).get('responseString');
  return { ...app, get, post, unmarked };
}

describe('yo()', () => {
  for (const method of ['get', 'post']) {
    it(`answers the sample dialogue by ${method}`, async () => {
      const { [method]: call } = await start((req, res) =>
        req.ussd.choice ? res.ussd.end('You have 50') : res.ussd.menu('Welcome', ['Balance']),
      );
      await call({ ussdRequestString: '', response: 'false' })
        .expect('Content-Type', 'text/plain; charset=utf-8')
        .expect(200, 'responseString=Welcome%0A1.%20Balance&action=request');
      await call({ ussdRequestString: '1', response: 'true' }).expect(
        'responseString=You%20have%2050&action=end',
      );
    });
  }

  it('takes the first text as dialled only if it starts with * and the code', async () => {
    const { get, hops } = await start((req, res) => res.ussd.end('Done'), { session: false });
    for (const [ussdServiceCode, ussdRequestString, dialled] of [
      ['123', undefined, '*123#'],
      ['123*4', '', '*123*4#'],
      ['*123#', 'continue', '*123#'],
      ['123', '*123*4*5#', '*123*4*5#'],
      ['*123#', '*123*4', '*123*4#'],
      ['123', '*1234#', '*123#'],
      ['123', '123*4', '*123#'],
      [undefined, '*4#', undefined],
    ]) {
      await get({ ussdServiceCode, ussdRequestString, response: 'false' });
      const hop = hops.pop();
      assert.deepEqual([hop.type, hop.input, hop.dialled], ['begin', undefined, dialled]);
    }
  });

  it('passes on the requests of others', async () => {
    const { url, get } = await start(counter);
    await get({ ussdServiceCode: undefined, USSDCODE: '*123#', INPUT: '1' }).expect(404);
    await get({ transactionId: undefined, msisdn: undefined }).expect(404);
    for (const sample of SAMPLES.filter(({ gateway }) => gateway !== 'yo'))
      await deliver(url, sample).expect(404);
  });

  for (const options of [{}, { serviceCode: '*123#' }]) {
    describe(`without "response", given ${JSON.stringify(options)}`, () => {
      it('begins where no dialogue is open', async () => {
        const { unmarked, hops } = await start(counter, { options });
        for (const [transactionId, first] of [
          undefined,
          '',
          'continue',
          '123',
          '*123#',
          '*123*4#',
        ].entries()) {
          assert.equal(await unmarked(first, { transactionId }), 'Screen 1');
          assert.equal(await unmarked('1', { transactionId }), 'Screen 2');
          assert.equal(await unmarked('Ama', { transactionId }), 'Screen 3');
          const code = options.serviceCode && first === '*123*4#' ? first : '*123#';
          assert.deepEqual(
            hops.splice(0).map(({ type, input, dialled }) => [type, input, dialled]),
            [
              ['begin', undefined, code],
              ['input', '1', code],
              ['input', 'Ama', code],
            ],
          );
        }
      });

      it('neither runs nor stores the answer to an expired dialogue', async () => {
        const store = new session.MemoryStore();
        const { unmarked, hops, router } = await start(counter, { options, session: { store } });
        for (const text of ['739184', '739184#', '123739184', '123*739184', '*123739184#'])
          assert.equal(await unmarked(text), EXPIRED);
        await router.drain();
        assert.deepEqual([hops, Object.keys(store.sessions)], [[], []]);
      });
    });
  }
});
