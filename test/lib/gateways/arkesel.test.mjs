import assert from 'node:assert/strict';
import request from 'supertest';
import { counter, rig } from '../../support/rig.mjs';

describe('arkesel()', () => {
  it('echoes its ids exactly, and takes null for an empty answer', async () => {
    const { url, hops } = await rig('arkesel', counter);
    const ids = { sessionID: 2005506191900168, userID: 'USSD_DOC', msisdn: '+233271231234' };
    const post = (newSession, userData) =>
      request(url)
        .post('/')
        .send({ ...ids, newSession, userData, network: 'AIRTELTIGO' });
    await post(true, '*928*1#').expect({ ...ids, message: 'Screen 1', continueSession: true });
    await post(false, null).expect({ ...ids, message: 'Screen 2', continueSession: true });
    await post('false', 'stop').expect({ ...ids, message: 'Stopped at 2', continueSession: false });
    assert.deepEqual([hops[0].dialled, hops[0].network, hops[1].input], ['*928*1#', 'airteltigo', '']);
  });
});
