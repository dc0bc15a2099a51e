import assert from 'node:assert/strict';
import request from 'supertest';
import { counter, rig } from '../../support/rig.mjs';

describe('nalo()', () => {
  it('echoes the request, and completes the dial string', async () => {
    const { url, hops } = await rig('nalo', counter);
    const ids = { USERID: 'ACME', MSISDN: 233200000001, SESSIONID: '17' };
    const post = (MSGTYPE, USERDATA) =>
      request(url)
        .post('/')
        .send({ ...ids, MSGTYPE, USERDATA, NETWORK: 'MTN' });
    await post(1, '*920*1').expect({ ...ids, USERDATA: '*920*1', MSG: 'Screen 1', MSGTYPE: true });
    await post(0, 'stop').expect({ ...ids, USERDATA: 'stop', MSG: 'Stopped at 1', MSGTYPE: false });
    assert.equal(hops[0].dialled, '*920*1#');
  });

  it('keeps callers without a SESSIONID apart, and starts each dial afresh', async () => {
    const { url } = await rig('nalo', counter);
    const post = async (MSISDN, MSGTYPE) =>
      (await request(url).post('/').type('form').send({ USERID: 'ACME', MSISDN, MSGTYPE, USERDATA: '1' }))
        .body;
    await post('1', true);
    await post('1', false);
    assert.deepEqual(await post('2', true), {
      USERID: 'ACME',
      MSISDN: '2',
      USERDATA: '1',
      MSG: 'Screen 1',
      MSGTYPE: true,
    });
    assert.deepEqual([(await post('1', false)).MSG, (await post('2', false)).MSG], ['Screen 3', 'Screen 2']);
    assert.equal((await post('1', true)).MSG, 'Screen 1');
  });

  it('pages at 120', async () => {
    const { phone: newPhone } = await rig('nalo', (req, res) =>
      res.ussd.menu('x'.repeat(req.ussd.input ? 121 : 120)),
    );
    const phone = newPhone();
    assert.equal((await phone.dial()).text, 'x'.repeat(120));
    assert.equal((await phone.send('1')).text, `${'x'.repeat(111)}\n98. More`);
  });
});
