// Extras and events, on a format of the user's own.
import assert from 'node:assert/strict';
import express from 'express';
import { defineGateway, ussdErrorHandler, ussdFlow, ussdHandler, ussdSession } from 'express-ussd';
import request from 'supertest';
import { afterTest } from '../../support/cleanup.mjs';
import { FAILURE } from '../../support/rig.mjs';
import { gate, serve } from '../../support/util.mjs';

const json = (value) => ({ contentType: 'application/json', body: JSON.stringify(value) });
const acme = defineGateway({
  name: 'acme',
  methods: ['POST'],
  deadlineMs: 4000,
  maxLength: 80,
  recognise: ({ body }) => body.has('step'),
  recogniseEvent: ({ body }) => body.has('receipt'),
  parse({ body }) {
    const ids = { sessionId: body.required('call'), msisdn: '+1' };
    if (body.has('receipt'))
      return { ...json('noted'), event: { kind: 'paid', ...ids, raw: body.text('receipt') } };
    const [sequence, input] = [body.wholeNumber('step'), body.text('typed')];
    return { type: sequence ? 'input' : 'begin', ...ids, sequence, input, dialled: input, raw: {} };
  },
  render: ({ text, extras }) => json({ text, ...extras }),
  checkExtras: ({ fee = 0 }) => (fee >= 0 ? undefined : '"fee" must not be negative'),
  charges: ['fee'],
});

const FEE = { acme: { fee: 5, tone: 'beep' }, hubtel: { nonsense: true } };
const LONG = 'word '.repeat(20);

async function start(handler, options) {
  const errors = [];
  const router = acme({ onError: (error) => errors.push(error), ...options });
  const url = await serve(express().use(router, ussdSession(), handler, ussdErrorHandler()));
  const post = (body) => request(url).post('/').send(body);
  let [call, step] = [0, 0];
  const deliver = async (at, typed) => (await post({ call, step: at, typed })).body;
  const dial = (code = '*1#') => (call++, deliver((step = 0), code));
  const send = (typed) => deliver(++step, typed);
  const fees = async (...answers) => {
    const seen = [];
    for (const answer of answers)
      seen.push((await (answer[0] === '*' ? dial(answer) : send(answer))).fee ?? 0);
    return seen;
  };
  return { router, errors, post, deliver, dial, send, fees };
}

describe('extras', () => {
  it('belong to one reply, and come again for its repeat', async () => {
    const { dial, deliver, send } = await start(
      ussdHandler((req, res) => res.ussd.menu('Hi', undefined, req.ussd.input ? undefined : FEE)),
    );
    const first = { text: 'Hi', fee: 5, tone: 'beep' };
    assert.deepEqual(
      [await dial(), await deliver(0, '*1#'), await send('1')],
      [first, first, { text: 'Hi' }],
    );
  });

  it('that move money go with the last page only, and once', async () => {
    const { dial, fees, deliver } = await start(
      ussdHandler((req, res) => res.ussd.menu(LONG, undefined, FEE)),
    );
    const { fee, tone } = await dial();
    assert.deepEqual([fee, tone, await fees('98')], [undefined, 'beep', [5]]);
    assert.equal((await deliver(0, '*1#')).fee, undefined, 'a late hop');
    assert.deepEqual(await fees('97', '98', '97', '98'), [0, 0, 0, 0]);
  });

  it('that are wrong are a coded error, and nothing of them is sent', async () => {
    for (const [extras, message] of [
      [{ acme: { fee: -1 } }, /extras for acme, "fee" must not be negative/],
      [{ acme: 5 }, /must be an object/],
      ['fee', /object by gateway/],
    ]) {
      const { dial, errors } = await start(ussdHandler((req, res) => res.ussd.end('Paid', extras)));
      assert.deepEqual([await dial(), errors[0].code], [{ text: FAILURE }, 'USSD_BAD_SCREEN']);
      assert.match(errors[0].message, message);
    }
  });

  describe('in a flow', () => {
    const flow = ussdFlow({
      start: 'home',
      resume: true,
      shortcuts: true,
      screens: {
        home: { text: 'Home', choices: ['Tips'], next: 'offer' },
        offer: { text: 'Buy?', choices: ['Yes'], next: 'tip' },
        tip: { text: 'Tip', choices: ['More'], extras: async () => FEE, next: 'more' },
        more: { text: 'More', choices: ['End'], next: 'bye' },
        bye: { end: 'Bye', extras: FEE },
      },
    });

    it('charge when an answer leads to the screen, and not for a refusal, Back or a resume', async () => {
      const { fees } = await start(flow);
      assert.deepEqual(await fees('*1#', '1', '1', 'x', '0'), [0, 0, 5, 0, 0]);
      assert.deepEqual(await fees('*1#', '1', '1', '0', '1', '1'), [0, 0, 0, 0, 0, 5]);
    });

    it('show no Back on a screen that has charged', async () => {
      const { dial, send } = await start(flow);
      await dial('*1*1#');
      assert.equal((await send('1')).text, 'Tip\n1. More\n00. Home');
    });

    it('stop a shortcut before the answer that would charge', async () => {
      const { dial, fees } = await start(flow);
      assert.deepEqual(await dial('*1*1*1*1*1#'), { text: 'Buy?\n1. Yes\n0. Back\n00. Home' });
      assert.deepEqual(await fees('1'), [5]);
    });
  });
});

describe('onEvent', () => {
  const NOTICE = { call: 'c', receipt: 'PIN 73x91' };
  const unreachable = ussdHandler(() => assert.fail('a handler ran'));

  it('gets a notice behind the guards, which passes on without it', async () => {
    const events = [];
    const onEvent = (event, req) => events.push({ ...event, path: req.path });
    await (await start(unreachable)).post(NOTICE).expect(404);
    await (await start(unreachable, { onEvent, token: 'secret' })).post(NOTICE).expect(403);
    await (await start(unreachable, { onEvent })).post(NOTICE).expect(200, '"noted"');
    assert.deepEqual(events, [
      { gateway: 'acme', kind: 'paid', sessionId: 'c', msisdn: '1', raw: 'PIN 73x91', path: '/' },
    ]);
  });

  it('does not hold the answer past the deadline, and drain() waits for it', async () => {
    const [slow, order] = [gate(), []];
    const onEvent = () => slow.opened.then(() => order.push('told'));
    const { post, router } = await start(unreachable, { onEvent, deadlineMs: 50 });
    await post(NOTICE).expect(200);
    const draining = router.drain().then(() => order.push('drained'));
    setImmediate(slow.open);
    await draining;
    assert.deepEqual(order, ['told', 'drained']);
  });

  it('fails into onError, or into a log line that quotes nothing', async () => {
    const onEvent = ({ raw }) => Promise.reject(new TypeError(`Cannot read ${raw}`));
    const { post, errors } = await start(unreachable, { onEvent });
    await post(NOTICE).expect(200);
    assert.equal(errors[0].message, 'Cannot read PIN 73x91');

    const [lines, { error }] = [[], console];
    console.error = (line) => lines.push(line);
    afterTest(() => (console.error = error));
    await (await start(unreachable, { onEvent, onError: undefined })).post(NOTICE).expect(200);
    assert.match(
      lines.join(),
      /^express-ussd \(acme\) onEvent failed on "paid": TypeError at .*extras\.test\.mjs/,
    );
    assert.doesNotMatch(lines.join(), /73x91/);
  });
});
