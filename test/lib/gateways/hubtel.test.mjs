import assert from 'node:assert/strict';
import request from 'supertest';
import { counter, rig } from '../../support/rig.mjs';

const IDS = { Mobile: '233200000001', SessionId: 'abc', ServiceCode: '713', Operator: 'Airtel Tigo' };

async function start(settings) {
  const app = await rig('hubtel', counter, settings);
  return {
    ...app,
    post: async (fields) =>
      (
        await request(app.url)
          .post('/')
          .send({ ...IDS, ...fields })
          .expect(200)
      ).body,
  };
}

describe('hubtel()', () => {
  it('answers with the fields that Hubtel asks for', async () => {
    const { post, hops } = await start();
    const reply = (Type, Message, DataType) => ({
      SessionId: 'abc',
      Type,
      Message,
      Label: Message,
      DataType,
      FieldType: 'text',
    });
    const first = { Type: 'Initiation', Message: '*713#', Sequence: 1, ClientState: null, Platform: 'USSD' };
    assert.deepEqual(await post(first), reply('Response', 'Screen 1', 'input'));
    assert.deepEqual(
      await post({ Type: 'response', Message: 'stop', Sequence: 2 }),
      reply('Release', 'Stopped at 1', 'display'),
    );
    assert.deepEqual([hops[0].dialled, hops[0].network], ['*713#', 'airteltigo']);
  });

  for (const Sequence of [undefined, null, 0]) {
    it(`serves the subset of the legacy API and Emergent, with a Sequence of ${Sequence}`, async () => {
      const { post } = await start();
      const bare = { ServiceCode: undefined, Operator: undefined, Sequence };
      await post({ ...bare, Type: 'Initiation', Message: '*713#' });
      await post({ ...bare, Type: 'Response', Message: '1' });
      assert.equal((await post({ ...bare, Type: 'Response', Message: '1' })).Message, 'Screen 3');
    });
  }

  it('never takes a Timeout or a Release for input', async () => {
    const reasons = [];
    const { post, hops } = await start({ session: { onAbort: (req) => reasons.push(req.ussd.reason) } });
    for (const Type of ['Timeout', 'Release']) {
      await post({ SessionId: Type, Type: 'Initiation', Message: '*713#', Sequence: 1 });
      assert.equal((await post({ SessionId: Type, Type, Message: '1', Sequence: 2 })).Type, 'Release');
    }
    assert.deepEqual([hops.length, reasons], [2, ['timeout', 'cancelled']]);
  });
});
