import assert from 'node:assert/strict';
import request from 'supertest';
import { counter, EXPIRED, rig } from '../../support/rig.mjs';

async function start(handler = counter) {
  const app = await rig('beem', handler);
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

describe("beem's ids", () => {
  for (const [ids, screens] of [
    [
      [0, 1, 2, 2],
      [1, 2, 3, 3],
    ],
    [
      ['0', '1', '1', '2'],
      [1, 2, 2, 3],
    ],
    [
      [0, 1, 2, 1, 0, 3],
      [1, 2, 3, 3, 3, 4],
    ],
    [
      [0, 0, 0],
      [1, 2, 3],
    ],
    [
      [7, 7, 7],
      [1, 2, 3],
    ],
    [
      [7, 1, 1],
      [1, 2, 3],
    ],
    [
      ['a', 1, 1],
      [1, 2, 3],
    ],
  ]) {
    it(`shows the screens ${screens} for the request_ids ${JSON.stringify(ids)}`, async () => {
      const { post } = await start();
      for (const [hop, request_id] of ids.entries()) {
        const { payload } = await post(hop ? 'continue' : 'initiate', 1, { request_id });
        assert.deepEqual(payload, { request_id, request: `Screen ${screens[hop]}` });
      }
    });
  }

  it('replays the last hop only where request_id has risen', async () => {
    for (const [request_id, again] of [
      [1, 'Stopped at 1'],
      [0, EXPIRED],
    ]) {
      const { post } = await start();
      await post('initiate', 0);
      await post('continue', 'stop', { request_id });
      assert.equal((await post('continue', 'stop', { request_id })).payload.request, again);
    }
  });

  it('begins a new dialogue when a session_id comes round again', async () => {
    const { post, hops } = await start();
    for (let twice = 0; twice < 2; twice++) {
      assert.equal((await post('initiate', 0)).payload.request, 'Screen 1');
      assert.equal((await post('continue', 'stop', { request_id: 1 })).payload.request, 'Stopped at 1');
    }
    assert.equal(hops.length, 4);
  });

  it('does not restart an open dialogue, or one that ended on its first hop', async () => {
    const open = await start();
    await open.post('initiate', 0);
    await open.post('continue', 1);
    assert.equal((await open.post('initiate', 0)).payload.request, 'Screen 2');

    const { post, hops } = await start((req, res) => res.ussd.end('Sent'));
    await post('initiate', 0);
    assert.deepEqual([(await post('initiate', 0)).payload.request, hops.length], ['Sent', 1]);
  });
});
