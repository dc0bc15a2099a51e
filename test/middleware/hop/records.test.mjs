import assert from 'node:assert/strict';
import request from 'supertest';
import { goTo, ussdFlow } from 'express-ussd';
import { recordingRig } from '../../support/records.mjs';
import { counter, EXPIRED, FAILURE, GATEWAYS, rig, TIMEOUT } from '../../support/rig.mjs';
import { gate, sleep, until } from '../../support/util.mjs';

const HUBTEL = { gateway: 'hubtel' };
const TERMS = Array.from({ length: 8 }, (_, index) => `Term ${index + 1}: no refund`).join('\n');

const bank = (options, pin) =>
  ussdFlow({
    start: 'menu',
    screens: {
      menu: {
        text: 'Bank',
        choices: [
          { label: 'Send', next: 'amount' },
          { label: 'Terms', next: 'terms' },
        ],
      },
      terms: { text: `${TERMS}\n${TERMS}`, choices: ['Menu'], next: 'menu' },
      amount: { text: 'Amount?', validate: (text) => /^\d{1,3}$/.test(text), back: true, next: 'pin' },
      pin: { text: 'PIN?', secret: true, validate: (text) => text === '4821', next: 'sent', ...pin },
      sent: { end: 'Sent' },
    },
    ...options,
  });

const column = (records, name) => records.map((record) => record[name]);

async function play(phone, code, ...answers) {
  await phone.dial(code);
  for (const answer of answers) await phone.send(answer);
  return phone;
}

/** An abort follows the last screen on some wires. */
const withoutAborts = (records) => records.filter(({ type }) => type !== 'abort');

describe('onHop', () => {
  for (const wire of GATEWAYS) {
    describe(wire.title, () => {
      it('gets one record for each hop, and tells one dial from the next', async () => {
        const { phone, records } = await recordingRig(wire, bank());
        const handset = await play(phone(), '*123#', '2', '98', '1', '1', 'x', '50', '4821');
        await play(handset, '*123#', '1');
        const all = withoutAborts(await records(10));
        assert.deepEqual(
          all.map(({ step, input, answered, shown, outcome }) => [step, input, answered, shown, outcome]),
          [
            [1, undefined, undefined, 'menu', 'menu'],
            [2, '2', 'menu', 'terms', 'menu'],
            [3, '98', 'terms', 'terms', 'page'],
            [4, '1', 'terms', 'menu', 'menu'],
            [5, '1', 'menu', 'amount', 'menu'],
            [6, '***', 'amount', 'amount', 'menu'],
            [7, '50', 'amount', 'pin', 'menu'],
            [8, '***', 'pin', 'sent', 'end'],
            [1, undefined, undefined, 'menu', 'menu'],
            [2, '1', 'menu', 'amount', 'menu'],
          ],
        );
        const ids = column(all, 'dialogue');
        assert.deepEqual(ids, [...Array(8).fill(ids[0]), ids[8], ids[8]]);
        assert.notEqual(ids[0], ids[8]);
        assert.deepEqual(all, JSON.parse(JSON.stringify(all)));
        assert.equal(all[5].refused, true);
        assert.deepEqual([all[7].text, all[7].closed, all[6].closed], ['Sent', true, false]);
      });

      it('gives the cause of an error and of a missed deadline', async () => {
        const handler = (req, res) => {
          if (req.ussd.input === '1') throw new RangeError('The bank is down');
          if (req.ussd.type === 'begin') res.ussd.menu('Pick', ['Fail', 'Hang']);
        };
        const { phone, records } = await recordingRig(wire, handler, { options: { deadlineMs: 400 } });
        await play(await play(phone(), '*123#', '1'), '*123#', '2');
        const [, failed, , late] = withoutAborts(await records(4));
        assert.deepEqual([failed.outcome, failed.text, failed.closed], ['error', FAILURE, true]);
        assert.equal(failed.cause, 'The app failed with RangeError: The bank is down');
        assert.deepEqual([late.outcome, late.text, late.input], ['timeout', TIMEOUT, '2']);
        assert.match(late.cause, /USSD_DEADLINE: No reply within 400 ms/);
      });

      if (wire.abort) {
        it('records an abort in its dialogue', async () => {
          const { phone, records } = await recordingRig(wire, bank());
          await (await play(phone(), '*123#', '1')).cancel();
          const [first, , abort] = await records(3);
          assert.deepEqual(
            [abort.dialogue, abort.msisdn, abort.outcome, abort.answered, abort.closed, abort.text],
            [first.dialogue, first.msisdn, 'aborted', 'amount', true, undefined],
          );
          assert.ok(abort.cause);
        });
      }

      if (wire.repeats) {
        it('records a repeat under the number of its hop', async () => {
          const { phone, records } = await recordingRig(wire, bank());
          await (await play(phone(), '*123#')).repeat();
          const [first, repeat] = await records(2);
          assert.deepEqual([repeat.dialogue, repeat.step, repeat.outcome], [first.dialogue, 1, 'repeat']);
          assert.match(repeat.cause, /same request again/);
        });
      }
    });
  }

  it('has these fields on a first hop', async () => {
    const before = Date.now();
    const { phone, records } = await recordingRig(HUBTEL, bank(), { session: { namespace: 'acme' } });
    await phone({ msisdn: '233244000001' }).dial('*123#');
    const [{ dialogue, at, durationMs, ...rest }] = await records(1);
    assert.match(dialogue, /^[\w-]{22}$/);
    assert.ok(Date.parse(at) >= before && Date.parse(at) <= Date.now() && durationMs > 0);
    assert.deepEqual(rest, {
      step: 1,
      gateway: 'hubtel',
      namespace: 'acme',
      msisdn: '233244000001',
      operator: 'mtn',
      type: 'begin',
      dialled: '*123#',
      shown: 'menu',
      text: 'Bank\n1. Send\n2. Terms',
      closed: false,
      outcome: 'menu',
    });
  });

  it('keeps the key of a choice that was picked by its label, and of Back', async () => {
    const { phone, records } = await recordingRig(HUBTEL, bank());
    await play(phone(), '*123#', ' send ', '0');
    assert.deepEqual(column(await records(3), 'input'), [undefined, '1', '0']);
  });

  it('says where the sequence has a gap', async () => {
    const { app, records } = await recordingRig(HUBTEL, bank());
    const hop = { SessionId: 's', Mobile: '233244000001', ServiceCode: '123', Operator: 'mtn' };
    for (const [Type, Sequence, Message] of [
      ['Initiation', 1, '*123#'],
      ['Response', 2, '1'],
      ['Response', 5, '4821'],
    ])
      await request(app)
        .post('/')
        .send({ ...hop, Type, Sequence, Message });
    const { outcome, cause, text, input } = (await records(3))[2];
    assert.deepEqual([outcome, text, input], ['expired', EXPIRED, '***']);
    assert.match(cause, /^Sequence went from 2 to 5/);
  });

  for (const gateway of ['hubtel', 'amber', 'cuap']) {
    it(`keeps an expired hop of ${gateway} in its dialogue, and says why`, async () => {
      const { phone, records } = await recordingRig({ gateway }, counter, { session: { ttlMs: 30 } });
      const handset = await play(phone(), '*123#');
      await sleep(60);
      await handset.send('1');
      const [first, expired] = await records(2);
      assert.deepEqual([expired.dialogue, expired.outcome], [first.dialogue, 'expired']);
      assert.match(expired.cause, /idle for longer than ttlMs/);
    });

    it(`tells the dials of ${gateway} apart without a session`, async () => {
      const handler = (req, res) => (req.ussd.input ? res.ussd.end('Bye') : res.ussd.menu('Name?'));
      const { phone, records } = await recordingRig({ gateway }, handler, { session: false });
      await play(await play(phone(), '*123#', 'Ama'), '*123#', 'Esi');
      const [a, b, c, d] = column(await records(4), 'dialogue');
      assert.ok(a === b && c === d && a !== c);
    });
  }

  it('says why a flow closed, and names no screen of the flow as shown', async () => {
    const lockout = { name: 'pin', attempts: 2, forMs: 60_000 };
    const { phone, records } = await recordingRig(HUBTEL, bank({}, { lockout }));
    await play(await play(phone(), '*123#', '1', '5', '1111', '2222'), '*123#', '1', '5');
    const all = await records(8);
    assert.deepEqual([all[4].shown, all[4].refused, all[4].closed], [undefined, true, true]);
    assert.match(all[7].cause, /sessions\.unlock\(\)/);
  });

  it('says that a deploy dropped an answer', async () => {
    let flow = bank();
    const { phone, records } = await recordingRig(HUBTEL, (...args) => flow(...args));
    const handset = await play(phone(), '*123#', '1', '5');
    flow = bank({}, { secret: false, saveAs: 'note' });
    await handset.send('4821');
    const { input, cause } = (await records(4))[3];
    assert.equal(input, '***');
    assert.match(cause, /flow has changed/);
  });

  it('gives the key of a payment in doubt', async () => {
    let key;
    const action = (req) => new Promise(() => (key = req.ussd.idempotencyKey));
    const { phone, records } = await rigWithoutDrain(bank({}, { action }), { deadlineMs: 300 });
    await play(phone(), '*123#', '1', '5', '4821');
    await until(() => records.length === 4);
    assert.deepEqual(records[3].inDoubt, { idempotencyKey: key, screen: 'pin' });
    assert.deepEqual([records[3].outcome, records[3].shown], ['timeout', undefined]);
  });

  it('says that a dial was turned away', async () => {
    const held = gate();
    const handler = (req, res) => held.opened.then(() => res.ussd.end('Done'));
    const { phone, records, hops } = await rigWithoutDrain(handler, { maxConcurrent: 1 });
    const first = phone().dial('*123#');
    await until(() => hops.length === 1);
    await phone({ msisdn: '233244000002' }).dial('*123#');
    held.open();
    await first;
    assert.equal(records[0].outcome, 'busy');
    assert.match(records[0].cause, /maxConcurrent/);
  });

  it("says that the app's own middleware answered with HTTP", async () => {
    const { phone, records } = await recordingRig(HUBTEL, (req, res) => res.sendStatus(401));
    await assert.rejects(phone().dial('*123#'));
    const [{ outcome, cause, text }] = await records(1);
    assert.deepEqual([outcome, text], ['http', undefined]);
    assert.match(cause, /HTTP 401/);
  });

  it('does not keep text that validate sent elsewhere, or a choice that is itself a secret', async () => {
    const flow = ussdFlow({
      start: 'name',
      screens: {
        name: { text: 'Name?', validate: () => goTo('month'), next: 'month' },
        month: { text: 'Birth month?', secret: true, choices: ['May', 'June'], next: 'pin' },
        pin: { text: 'PIN?', secret: true, choices: ['Cancel'], otherAnswers: true, next: 'done' },
        done: { end: 'Done' },
      },
    });
    const { phone, records } = await recordingRig(HUBTEL, flow);
    await play(phone(), '*123#', 'Ama', '2', '1');
    assert.deepEqual(column(await records(4), 'input'), [undefined, '***', '***', '1']);
  });

  it('hides a PIN that a gateway repeats onto the next screen, which takes any text', async () => {
    const flow = ussdFlow({
      start: 'pin',
      screens: {
        pin: { text: 'PIN?', secret: true, next: 'note' },
        note: { text: 'Note?', saveAs: 'note', next: 'name' },
        name: { text: 'Name?', next: 'done' },
        done: { end: (req) => `Noted: ${req.session.note}` },
      },
    });
    const { phone, records } = await recordingRig({ gateway: 'arkesel' }, flow);
    const handset = await play(phone(), '*123#', '4821');
    await handset.repeat();
    await handset.send('Ama');
    const all = await records(4);
    assert.deepEqual(column(all, 'input'), [undefined, '***', '***', 'Ama']);
    assert.equal(all[3].text, 'Noted: ***');
  });

  it('does not show a PIN by masking it inside a longer number', async () => {
    const flow = ussdFlow({
      start: 'pin',
      screens: { pin: { text: 'PIN?', secret: true, next: 'done' }, done: { end: 'Paid to 0712345678' } },
    });
    const { phone, records } = await recordingRig(HUBTEL, flow);
    await play(phone(), '*123#', '1234');
    assert.equal((await records(2))[1].text, 'Paid to 0712345678');
  });

  for (const [gateway, options, flowOptions, dialled, kept] of [
    ['hubtel', { serviceCode: '*123#' }, {}, '*1234821#', '***'],
    ['hubtel', {}, {}, '*123*4821#', '*123****#'],
    ['hubtel', { serviceCode: '*123*7#' }, {}, '*123*7#', '*123*7#'],
    ['hubtel', {}, { shortcuts: true, baseCode: '*123*7#' }, '*123*7#', '*123*7#'],
    ['hubtel', {}, { shortcuts: true }, '*123*1*50#', '*123*1*50#'],
    ['hubtel', {}, { shortcuts: true }, '*123*1*50*4821#', '*123*1*50****#'],
    ['hubtel', {}, { shortcuts: true }, '*123*1*4821*1#', '*123*1****#'],
    ['africasTalking', {}, { shortcuts: true }, '*123*4821#', '*123****#'],
  ]) {
    it(`keeps ${dialled} as ${kept} on ${gateway} with ${JSON.stringify({ ...options, ...flowOptions })}`, async () => {
      const { phone, records } = await recordingRig({ gateway, options }, bank(flowOptions));
      await phone().dial(dialled);
      assert.equal((await records(1))[0].dialled, kept);
    });
  }

  it('reports its failure to onError, and is waited for by drain()', async () => {
    const onHop = () => sleep(20).then(() => Promise.reject(new Error('Disk full')));
    const { phone, router, errors } = await rig('hubtel', counter, { options: { onHop } });
    assert.equal((await phone().dial('*123#')).text, 'Screen 1');
    await router.drain();
    assert.deepEqual(column(errors, 'message'), ['Disk full']);
  });
});

/** For a handler that is still running, which `drain()` would wait for. */
async function rigWithoutDrain(handler, options) {
  const records = [];
  const onHop = (record) => records.push(record);
  return { records, ...(await rig('hubtel', handler, { options: { ...options, onHop } })) };
}
