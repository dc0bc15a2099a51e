import assert from 'node:assert/strict';
import { connectionTo, describeOnDatabases } from '../../../support/databases.mjs';
import { counter, rig } from '../../../support/rig.mjs';

describeOnDatabases('a dialogue', (database) => {
  it('goes from its first screen to its last', async () => {
    const { client } = await connectionTo(database);
    const { phone, errors } = await rig('hubtel', counter, { session: { client } });
    const caller = phone();
    const screens = [await caller.dial('*120#'), await caller.send('1'), await caller.send('stop')];
    assert.deepEqual(errors, []);
    assert.deepEqual(
      screens.map(({ text }) => text),
      ['Screen 1', 'Screen 2', 'Stopped at 2'],
    );
  });
});
