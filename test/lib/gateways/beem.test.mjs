import assert from 'node:assert/strict';
import request from 'supertest';
import { counter, rig } from '../../support/rig.mjs';

async function start() {
  const app = await rig('beem', counter);
  const post = async (command, response, { msisdn = '255700000001', request_id = 0 } = {}) => {
    const body = {
      command,
      msisdn,
      session_id: 4985,
      operator: 'Vodacom',
      payload: { request_id, response },
    };
    return (await request(app.url).post('/').send(body).expect(200)).body;
  };
  return { ...app, post };
}

describe('beem()', () => {
  it('echoes its ids with their types', async () => {
    const { post } = await start();
    const ids = { msisdn: '255700000001', operator: 'Vodacom', session_id: 4985 };
    assert.deepEqual(await post('INITIATE', 0), {
      ...ids,
      command: 'continue',
      payload: { request_id: 0, request: 'Screen 1' },
    });
    assert.deepEqual(await post('continue', 'stop', { request_id: '0' }), {
      ...ids,
      command: 'terminate',
      payload: { request_id: '0', request: 'Stopped at 1' },
    });
  });

  it("takes the first 0 for a filler, and a later one for the input '0'", async () => {
    const { post, hops } = await start();
    await post('initiate', 0);
    await post('continue', 0);
    assert.deepEqual(
      hops.map(({ input, dialled }) => [input, dialled]),
      [
        [undefined, undefined],
        ['0', undefined],
      ],
    );
  });

  it('keeps two callers with one session_id apart', async () => {
    const { post } = await start();
    const other = { msisdn: '255700000002' };
    await post('initiate', 0);
    await post('continue', 1);
    assert.equal((await post('initiate', 0, other)).payload.request, 'Screen 1');
    await post('terminate', 0, other);
    assert.equal((await post('continue', 1)).payload.request, 'Screen 3');
  });
});
