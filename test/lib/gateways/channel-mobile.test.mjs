import assert from 'node:assert/strict';
import { counter, rig } from '../../support/rig.mjs';
import { deliver } from '../../support/samples.mjs';
import { parseXml } from '../../support/xml.mjs';

async function send(
  url,
  requestid,
  { provider = 'Vodacom', request = '1', ussdSessionId = '1234567890' } = {},
) {
  const fields = { msisdn: '27820000000', provider, ussdSessionId, request, requestid };
  const { text } = await deliver(url, { encoding: 'query', fields }).expect(
    'Content-Type',
    /application\/xml/,
  );
  const [root, , [first, , displaytext], [second, , next], ...rest] = parseXml(text);
  assert.deepEqual([root, first, second, rest], ['request', 'displaytext', 'requestid', []]);
  return [displaytext, next];
}

describe('channelMobile', () => {
  it("plays the specification's example", async () => {
    const lorem =
      'Welcome back, this is step3!\nLorem ipsum dolor sit amet, consectetur adipiscing elit. Donec ut erat auctor odio dictum volutpat quis ut nibh.';
    const steps = [
      (reply) => reply.menu('Welcome, this is step1!', ['Option A', 'Option B', 'Option C']),
      (reply) => reply.menu('Welcome back, this is step2!', ['Option 1', 'Option 2', 'Option 3']),
      (reply) => reply.menu(lorem),
      (reply) => reply.end('This is the last step, thank you!'),
    ];
    const { url } = await rig('channelMobile', (req, res) => steps[req.ussd.raw.requestid](res.ussd));
    assert.deepEqual(await send(url, 0), [
      'Welcome, this is step1!\n1. Option A\n2. Option B\n3. Option C',
      '1',
    ]);
    assert.deepEqual(await send(url, 1), [
      'Welcome back, this is step2!\n1. Option 1\n2. Option 2\n3. Option 3',
      '2',
    ]);
    assert.deepEqual(await send(url, 2), [lorem, '3']);
    assert.deepEqual(await send(url, 3), ['This is the last step, thank you!', '99']);
  });

  it('skips 0 and 99 in a long dialogue', async () => {
    const { url } = await rig('channelMobile', counter);
    let text;
    let requestid = '0';
    for (let hop = 1; hop <= 105; hop++) {
      [text, requestid] = await send(url, requestid);
      assert.equal(text, `Screen ${hop}`);
      assert.ok(requestid !== '0' && requestid !== '99');
    }
  });

  it('has a limit for each network and hop', async () => {
    const { url, hops } = await rig('channelMobile', (req, res) => res.ussd.menu('x'.repeat(500)));
    const table = [
      ['Vodacom', 'vodacom', 182, 182],
      ['MTN', 'mtn', 140, 160],
      ['CellC', 'cellc', 160, 160],
      ...['Telkom 8t', 'Telkom_8t', 'Telkom_8ta', '8ta'].map((provider) => [provider, 'telkom', 160, 160]),
      ['Rain', 'rain', 140, 160],
    ];
    for (const [provider, ...expected] of table) {
      const lengthOf = async (step) =>
        (await send(url, step, { provider, ussdSessionId: provider }))[0].length;
      const lengths = [await lengthOf(0), await lengthOf(1)];
      assert.deepEqual([hops.at(-1).network, ...lengths], expected);
    }
  });
});
