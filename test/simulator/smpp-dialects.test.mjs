import assert from 'node:assert/strict';
import { closing, rig, seen } from '../support/rig.mjs';
import { until } from '../support/util.mjs';

/** What the application learns when the subscriber cancels. Reference reports it as a failed screen. */
const REASONS = {
  plain: 'cancelled',
  endBit: 'cancelled',
  '6d': 'cancelled',
  reference: 'error',
  smppPlus: 'cancelled',
  notice: 'cancelled',
  packed: 'cancelled',
};

function echo({ ussd: { type, input, pushed } }, res) {
  if (pushed === 'notice') return res.ussd.end('Paid');
  if (type === 'begin') return res.ussd.menu('@home: $5_€?');
  if (input === 'stop') return res.ussd.end('Bye');
  res.ussd.menu(`(${input})`);
}

for (const [dialect, reason] of Object.entries(REASONS)) {
  for (const bind of ['transceiver', 'pair']) {
    describe(`smppBridge() and smppCentre() in the dialect ${dialect}, bound as a ${bind}`, () => {
      const start = async () => {
        const aborts = [];
        const session = { onAbort: (req) => aborts.push(req.ussd.reason) };
        const app = await rig('smpp', echo, { options: { dialect, bind }, session });
        return { ...app, aborts, phone: app.phone({ msisdn: '8001', timeoutMs: 10_000 }) };
      };
      const assertEnded = async ({ bridge, errors, aborts }) => {
        await until(() => bridge.openDialogues === 0);
        await bridge.close();
        assert.deepEqual([errors, aborts], [[], []]);
      };

      it('carry a dialogue', async () => {
        const { phone, hops, ...app } = await start();
        assert.equal((await phone.dial('*123*4#')).text, '@home: $5_€?');
        for (const text of ['1', '12345', '1234567', 'é@{€}', 'Да'])
          assert.equal((await phone.send(text)).text, `(${text})`);
        assert.deepEqual(seen(await phone.send('stop')), closing('Bye'));
        assert.deepEqual([hops[0].dialled, hops[0].msisdn], ['*123*4#', '8001']);
        await assertEnded(app);
      });

      it('carry an abort, which is never input', async () => {
        const { phone, hops, aborts, bridge } = await start();
        await phone.dial();
        await phone.cancel();
        await until(() => aborts.length);
        assert.deepEqual([aborts, hops.length, bridge.openDialogues], [[reason], 1, 0]);
        assert.equal((await phone.dial()).open, true);
      });

      it('carry a push', async () => {
        const { phone, ...app } = await start();
        const pushed = app.bridge.push('8001', 'question');
        assert.equal((await phone.receive()).text, '@home: $5_€?');
        assert.equal((await phone.send('1')).text, '(1)');
        await pushed;
        assert.deepEqual(seen(await phone.send('stop')), closing('Bye'));
        await assertEnded(app);
      });

      it('carry a push that only tells', async () => {
        const { phone, ...app } = await start();
        const pushed = app.bridge.push('8001', 'notice');
        // There the last screen is no notice, so nothing confirms it.
        await (dialect === 'endBit' ? assert.rejects(pushed, /without an answer/) : pushed);
        assert.deepEqual(seen(await phone.receive()), closing('Paid'));
        await assertEnded(app);
      });
    });
  }
}
