import assert from 'node:assert/strict';
import session from 'express-session';
import request from 'supertest';
import { counter, rig } from '../../support/rig.mjs';

const IDS = {
  sessionId: 'ATUid_1',
  phoneNumber: '+254700000001',
  serviceCode: '*384*1234#',
  networkCode: '63902',
};

async function start(settings) {
  const app = await rig('africasTalking', counter, settings);
  const post = (fields) =>
    request(app.url)
      .post('/')
      .type('form')
      .send({ ...IDS, ...fields })
      .expect(200);
  const walk = async (...texts) => {
    for (const text of texts) await post({ text });
    return app.hops.at(-1);
  };
  return { ...app, post, walk };
}

describe('africasTalking()', () => {
  it('answers in plain text, with CON or END first', async () => {
    const { post, hops } = await start();
    await post({ text: '' })
      .expect('Content-Type', /^text\/plain/)
      .expect('CON Screen 1');
    await post({ text: 'stop' }).expect('END Stopped at 1');
    assert.deepEqual(
      [hops[0].msisdn, hops[0].network, hops[0].dialled],
      ['254700000001', 'safaricom', '*384*1234#'],
    );
  });

  const inputs = { '1*A*5': 'A*5', '1*': '', '1**': '*', '1*98': '98', '1 *2': '2', '1* 2': ' 2' };
  for (const [text, input] of Object.entries(inputs)) {
    it(`reads "${input}" when text goes from "1" to "${text}"`, async () => {
      const { walk, hops } = await start();
      assert.equal((await walk('', '1', text)).input, input);
      assert.equal((await walk(`${text}*7`)).input, '7');
      assert.equal(hops.length, 4);
    });
  }

  it('takes the whole text as the first answer, stars and all', async () => {
    assert.equal((await (await start()).walk('', '*1*2')).input, '*1*2');
  });

  it('takes an unseen id as a begin, and reports its text as dialled without storing it', async () => {
    const store = new session.MemoryStore();
    const { walk, hops } = await start({ session: { store } });
    await walk('1*86420', '1*86420', '1*86420*3');
    assert.deepEqual(
      hops.map(({ type, input, dialled }) => [type, input, dialled]),
      [
        ['begin', undefined, '*384*1234*1*86420#'],
        ['input', '3', '*384*1234*1*86420#'],
      ],
    );
    assert.doesNotMatch(JSON.stringify(store.sessions), /86420/);
  });

  it('guesses the last part without a session', async () => {
    const app = await rig('africasTalking', (req, res) => res.ussd.end(req.ussd.input), { session: false });
    await request(app.url)
      .post('/')
      .type('form')
      .send({ ...IDS, text: '1*A*5' })
      .expect('END 5');
  });

  it('never takes the end-of-dialogue event for input', async () => {
    const aborts = [];
    const { post, hops } = await start({
      session: { onAbort: ({ ussd }) => aborts.push([ussd.reason, ussd.raw.cost]) },
    });
    for (const status of ['Success', 'Incomplete', 'Failed']) {
      await post({ sessionId: status, text: '' });
      await post({
        sessionId: status,
        status,
        input: '1*2',
        cost: 'KES 1.00',
        hopsCount: '3',
        lastAppResponse: 'CON x',
      });
      await post({ sessionId: 'unseen', status, input: '1' });
    }
    assert.deepEqual(
      hops.map(({ type }) => type),
      ['begin', 'begin', 'begin'],
    );
    assert.deepEqual(aborts, [
      ['unknown', 'KES 1.00'],
      ['error', 'KES 1.00'],
    ]);
  });
});

describe("africasTalking's empty first answer", () => {
  for (const [texts, inputs] of [
    [
      ['', '', '*1', '*1**2'],
      ['1', '*2'],
    ],
    [
      ['', '', '', '*', '**1'],
      ['', '1'],
    ],
    [['', '', '1'], ['1']],
    [['', '*1'], ['*1']],
  ]) {
    it(`reads ${JSON.stringify(texts)} as ${JSON.stringify(inputs)}`, async () => {
      const { walk, hops } = await start();
      await walk(...texts);
      assert.deepEqual(
        hops.map(({ input }) => input),
        [undefined, ...inputs],
      );
    });
  }
});

describe("africasTalking's end event", () => {
  const FIELDS = {
    date: '2026-01-15 09:30:00',
    cost: '0.50',
    durationInMillis: '14000',
    hopsCount: '2',
    hopsMetadata: 'home|pay',
    input: '1*pin86420',
    lastAppResponse: 'END Sent pin86420',
    errorMessage: '',
  };
  const STATES = { unseen: [], open: [''], ended: ['', 'stop'] };

  for (const status of ['Success', 'Incomplete', 'Failed']) {
    for (const [state, texts] of Object.entries(STATES)) {
      it(`gives ${status} for an ${state} dialogue to onEvent alone`, async () => {
        const events = [];
        const aborts = [];
        const store = new session.MemoryStore();
        const { post, walk, router, hops } = await start({
          options: { onEvent: (event) => events.push(event) },
          session: { store, onAbort: ({ ussd }) => aborts.push({ ...ussd }) },
        });
        await walk(...texts);
        await post({ status, ...FIELDS });
        await router.drain();
        const raw = { ...IDS, status, ...FIELDS };
        assert.deepEqual(events, [
          { gateway: 'africasTalking', kind: 'ended', sessionId: 'ATUid_1', msisdn: '254700000001', raw },
        ]);
        assert.equal(hops.length, texts.length);
        assert.equal(aborts.length, state === 'open' && status !== 'Success' ? 1 : 0);
        assert.doesNotMatch(JSON.stringify([aborts, store.sessions]), /pin86420|home\|pay/);
      });
    }
  }
});
