import assert from 'node:assert/strict';
import { collectEvents } from '../../support/events.mjs';
import { counter, rig } from '../../support/rig.mjs';
import { serve, until } from '../../support/util.mjs';

describe('the event of each hop', () => {
  const handlers = {
    long: (req, res) => res.ussd.menu('word '.repeat(60)),
    refuse: (req, res) => res.sendStatus(401),
    throw: () => assert.fail(),
    hang: () => {},
  };

  it('tells how the hop went, and nothing about the caller', async () => {
    const events = collectEvents();
    const app = await rig('hubtel', (req, res) => (handlers[req.ussd.input] ?? counter)(req, res), {
      options: { deadlineMs: 300 },
    });
    const phone = app.phone();
    for (const inputs of [['long', '98', 'stop'], ['refuse'], ['throw'], ['hang']]) {
      await phone.dial();
      for (const input of inputs) await phone.send(input).catch(() => {});
    }
    await phone.repeat();
    await phone.dial();
    await phone.cancel();
    assert.equal(
      events.map(({ outcome }) => outcome).join(' '),
      'menu menu page end menu http menu error menu timeout repeat menu aborted',
    );
    const { durationMs, ...rest } = events[9];
    assert.deepEqual(JSON.parse(JSON.stringify(rest)), {
      gateway: 'hubtel',
      network: 'mtn',
      type: 'input',
      outcome: 'timeout',
    });
    assert.ok(durationMs > 250);
  });

  it('tells of a screen that Ideamart refused', async () => {
    const events = collectEvents();
    const sendUrl = await serve((req, res) => res.end('{"statusCode":"E1313"}'));
    const { phone } = await rig('ideamart', counter, { options: { sendUrl } });
    await assert.rejects(phone({ timeoutMs: 1000 }).dial(), { message: /no screen came/ });
    assert.equal((await until(() => events[0])).outcome, 'undelivered');
  });
});
