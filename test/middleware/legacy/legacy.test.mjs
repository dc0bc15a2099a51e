import assert from 'node:assert/strict';
import express from 'express';
import session from 'express-session';
import request from 'supertest';
import { ussdFlow, ussdHandler, ussdLegacy, ussdRoute } from 'express-ussd';
import { warningsOf } from '../../support/logs.mjs';
import { builderMenu, OLD_APPS } from '../../support/old-apps.mjs';
import { closing, FAILURE, rig, seen, TIMEOUT } from '../../support/rig.mjs';
import { sleep, until } from '../../support/util.mjs';

const secret = 'a secret for the test';
const LONG = 'word '.repeat(50).trim();
const WIRES = ['africasTalking', 'hubtel', 'amber', 'cuap'];

async function legacyRig(gateway, handlers, { options, ...more } = {}) {
  const store = new session.MemoryStore();
  const chain = express.Router().use(handlers);
  const made = await rig(gateway, chain, { session: { secret, store }, options, ...more });
  const phone = made.phone();
  const play = async (code, ...answers) => {
    if (code) await phone.dial(code);
    for (const answer of answers) await phone.send(answer);
    return phone.screen.text;
  };
  return { ...made, another: made.phone, phone, play, store };
}

const echo = (req, res) => res.send(`CON [${req.body.text}]`);
const amountFlow = (options) =>
  ussdFlow({
    start: 'amount',
    screens: {
      amount: { text: 'Amount?', saveAs: 'amount', next: 'done' },
      done: { end: (req) => `Got ${req.session.amount}` },
    },
    ...options,
  });

describe('ussdLegacy()', () => {
  for (const gateway of WIRES) {
    describe(`on ${gateway}`, () => {
      it('pages a long screen, and keeps the page keys from the handler', async () => {
        const handler = (req, res) => (req.body.text === '1' ? res.send(`CON ${LONG}`) : echo(req, res));
        const { play } = await legacyRig(gateway, ussdLegacy(handler));
        assert.match(await play('*123#', '1'), /98\. More$/);
        assert.equal(await play(undefined, '98', '97', '98', '2', '98'), '[1*2*98]');
      });

      it('stores no earlier answer in clear, and keeps them out of errors and records', async () => {
        const handler = (req, res) => {
          if (req.body.text.endsWith('*3')) throw new Error(`Cannot read ${req.body.text}, or 73918264`);
          res.send(req.body.text.endsWith('*2') ? `CON You gave 73918264` : 'CON Next');
        };
        const records = [];
        const options = { onHop: (record) => records.push(record) };
        const { play, store, errors } = await legacyRig(gateway, ussdLegacy(handler), { options });
        await play('*123#', '73918264', '1');
        assert.doesNotMatch(JSON.stringify(store.sessions), /73918264/);
        assert.equal(await play(undefined, '2', '3'), FAILURE);
        assert.equal(errors[0].message, 'Cannot read [input], or [input]');
        assert.equal(records[3].text, 'You gave ***');
        assert.doesNotMatch(JSON.stringify(records), /73918264/);
      });

      it('hands over to a flow, which starts from its first screen and keeps the dialogue', async () => {
        const texts = [];
        const handler = (req, res, next) => (
          texts.push(req.body.text),
          req.body.text ? next() : res.send('CON Old')
        );
        const { play } = await legacyRig(gateway, [ussdLegacy(handler), amountFlow({ shortcuts: true })]);
        assert.equal(await play('*123#', '2'), 'Amount?');
        assert.equal(await play(undefined, '50'), 'Got 50');
        assert.deepEqual(texts, ['', '2']);
      });

      it('lets old and new screens follow each other, and gives each answer to the code that asked', async () => {
        const old = (name) =>
          ussdLegacy((req, res, next) =>
            req.body.text.endsWith('go') ? next() : res.send(`CON ${name} [${req.body.text}]`),
          );
        const terms = ussdHandler((req, res, next) => {
          if (req.session.agreed) return next();
          if (req.ussd.type === 'begin') return res.ussd.menu('Agree?');
          req.session.agreed = req.ussd.input;
          next();
        });
        const { play } = await legacyRig(gateway, [old('A'), terms, old('B')]);
        const screens = [await play('*123#')];
        for (const answer of ['1', 'go', 'yes', '2', '3']) screens.push(await play(undefined, answer));
        assert.deepEqual(screens, ['A []', 'A [1]', 'Agree?', 'B []', 'B [2]', 'B [2*3]']);
      });

      it('gives no answer to another old handler that a middleware picks half-way', async () => {
        const [school, clinic] = ['School', 'Clinic'].map((name) =>
          ussdLegacy((req, res) => res.send(`CON ${name} [${req.body.text}]`)),
        );
        let picked = school;
        const { play } = await legacyRig(gateway, (...args) => picked(...args));
        assert.equal(await play('*123#', '50'), 'School [50]');
        picked = clinic;
        assert.equal(await play(undefined, '4821'), 'Clinic []');
        assert.equal(await play(undefined, '1'), 'Clinic [1]');
      });

      it("starts again after another middleware's screen", async () => {
        const notice = ussdHandler((req, res, next) =>
          req.ussd.input === '9' ? res.ussd.menu('News') : next(),
        );
        const { play } = await legacyRig(gateway, [notice, ussdLegacy(echo)]);
        assert.equal(await play('*123#', '1', '9', '1'), '[]');
        assert.equal(await play(undefined, '2'), '[2]');
      });
    });
  }

  for (const gateway of [...WIRES.slice(1), 'advanta']) {
    it(`does not let a star pose as two answers on ${gateway}`, async () => {
      const paid = [];
      const { play } = await legacyRig(gateway, ussdLegacy(OLD_APPS['by the count of answers'](paid)));
      assert.equal(await play('*123#', '1', '50*4821', '*'), 'Do not type *.\nAmount?');
      assert.equal(await play(undefined, '50'), 'Send 50? PIN:');
      assert.deepEqual(paid, []);
    });
  }

  it('does not run a handler again that has paid and then passed the hop on to a 404', async () => {
    let payments = 0;
    const handler = (req, res, next) => (req.body.text ? (payments++, next()) : res.send('CON PIN?'));
    const { phone } = await legacyRig('africasTalking', ussdLegacy(handler));
    await phone.dial('*123#');
    await assert.rejects(phone.send('4821'), /HTTP 404/);
    assert.deepEqual(seen(await phone.repeat()), closing(FAILURE));
    assert.equal(payments, 1);
  });

  for (const [title, handler, code, message] of [
    [
      'another word',
      (req, res) => res.send('CONFIRM 4821'),
      'USSD_BAD_SCREEN',
      /"CON " or "END ".*starts otherwise$/,
    ],
    ['JSON', (req, res) => res.json({ text: 'CON Hi' }), 'USSD_BAD_SCREEN', /starts otherwise$/],
    ['nothing', (req, res) => res.end(), 'USSD_BAD_SCREEN', /an empty text$/],
    ['an error status', (req, res) => res.status(500).send('END Oops'), 'USSD_HTTP_ANSWER', /HTTP 500/],
    ['a throw', (req) => req.nothing.here, undefined, /Cannot read properties/],
    ['a rejection', () => Promise.reject(new Error('No bank')), undefined, /No bank/],
    ['next(error)', (req, res, next) => next(new Error('No bank')), undefined, /No bank/],
  ]) {
    it(`shows the failure screen for ${title}`, async () => {
      const { phone, errors } = await legacyRig('hubtel', ussdLegacy(handler));
      assert.deepEqual(seen(await phone.dial()), closing(FAILURE));
      assert.deepEqual(
        errors.map((error) => error.code),
        [code],
      );
      assert.match(errors[0].message, message);
    });
  }

  it('shows the timeout screen for a hang, and ignores the late reply', async () => {
    const late = (req, res) => setTimeout(() => res.send('END Late'), 250);
    const { play, errors } = await legacyRig('hubtel', ussdLegacy(late), { options: { deadlineMs: 200 } });
    assert.equal(await play('*123#'), TIMEOUT);
    await sleep(100);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['USSD_DEADLINE'],
    );
  });

  it('keeps the first reply of a handler that replies twice', async () => {
    const handler = (req, res) => (res.send('CON First'), res.send('END Second'));
    const { play, errors } = await legacyRig('hubtel', ussdLegacy(handler));
    assert.equal(await play('*123#'), 'First');
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['ERR_HTTP_HEADERS_SENT'],
    );
  });

  it("gives the fields of Africa's Talking, and what other middleware has set", async () => {
    const bodies = [];
    const before = [(req, res, next) => ((req.user = res.locals.user = 'Ama'), next())];
    const handler = (req, res) => (
      bodies.push(req.body),
      res.send(`CON ${req.method} ${req.user} ${res.locals.user}`)
    );
    const route = ussdRoute('*123*4#', ussdLegacy(handler));
    const { play } = await legacyRig('amber', route, { before });
    assert.equal(await play('*123*4*5#', '6'), 'POST Ama Ama');
    await play('*123*4#');
    const [first, second, third] = bodies;
    const { sessionId, phoneNumber } = first;
    assert.match(phoneNumber, /^\+27\d{9}$/);
    assert.deepEqual(second, {
      sessionId,
      phoneNumber,
      serviceCode: '*123*4#',
      networkCode: '65501',
      text: '5*6',
    });
    assert.notEqual(third.sessionId, sessionId);
  });

  it('does not give the flow a dial string that the old handler has used', async () => {
    const handler = (req, res, next) => next();
    const flow = amountFlow({ shortcuts: true, baseCode: '*384*1#' });
    const { play } = await legacyRig('africasTalking', [ussdLegacy(handler), flow]);
    assert.equal(await play('*384*1*2#'), 'Amount?');
  });

  for (const [title, make] of [
    ['a handler that calls a menu', () => OLD_APPS['a ussd-builder menu']([])],
    [
      'a menu whose state waits',
      () => {
        const menu = builderMenu([]);
        menu.state('number', {
          run: () => sleep(2).then(() => menu.end(`You are ${menu.args.phoneNumber}`)),
        });
        return menu;
      },
    ],
  ]) {
    it(`does not mix up the callers of ${title}`, async () => {
      const { another } = await legacyRig('hubtel', ussdLegacy(make()));
      const numbers = Array.from({ length: 12 }, (_, index) => `2332000000${10 + index}`);
      const phones = numbers.map((msisdn) => another({ msisdn }));
      await Promise.all(phones.map((phone) => phone.dial()));
      const screens = await Promise.all(phones.map((phone) => phone.send('2')));
      assert.deepEqual(
        screens.map(({ text }) => text),
        numbers.map((number) => `You are +${number}`),
      );
    });
  }

  it('keeps other callers from a menu while one of its states runs late', async () => {
    const menu = builderMenu([]);
    const payers = [];
    const late = () => sleep(300).then(() => (payers.push(menu.args.phoneNumber), menu.end('Paid')));
    menu.state('number', { run: late });
    const { another } = await legacyRig('hubtel', ussdLegacy(menu), { options: { deadlineMs: 200 } });
    const [slow, next] = ['233200000001', '233200000002'].map((msisdn) => another({ msisdn }));
    await slow.dial();
    assert.equal((await slow.send('2')).text, TIMEOUT);
    assert.notEqual((await next.dial()).text, 'Paid');
    await until(() => payers.length > 0);
    assert.deepEqual(payers, ['+233200000001']);
  });

  it('needs a session, and a secret where the wire has no earlier answers', async () => {
    for (const [gateway, given, problem] of [
      ['africasTalking', false, /needs a session/],
      ['hubtel', {}, /give ussdSession\(\) a "secret"/],
      ['africasTalking', {}, undefined],
    ]) {
      const { play, errors } = await legacyRig(gateway, ussdLegacy(echo), { session: given });
      assert.equal(await play('*123#'), problem ? FAILURE : '[]');
      if (problem) assert.match(errors[0].message, problem);
    }
    assert.throws(() => ussdLegacy({}), /takes a handler/);
  });
});

describe('an old handler without ussdLegacy()', () => {
  it('is warned of', async () => {
    const warnings = await warningsOf(`
      app.use(ussd.africasTalking(), ussd.ussdSession(), (req, res) => res.send('END Paid'));
      await handset(app, { gateway: 'africasTalking' }).dial();
      await new Promise((resolve) => setTimeout(resolve, 50));`);
    assert.match(warnings.join(), /^USSD_PLAIN_REPLY .*ussdLegacy/);
  });

  it('can show a first menu that leads into a flow, on Hubtel', async () => {
    const menu = { Type: 'response', Message: 'Old' };
    const old = ussdHandler((req, res, next) => (req.ussd.type === 'begin' ? res.json(menu) : next()));
    const { app } = await legacyRig('hubtel', [old, amountFlow()]);
    const hop = { SessionId: 's', Mobile: '233244000001', ServiceCode: '123', Operator: 'mtn' };
    const send = async (Type, Sequence, Message) =>
      (
        await request(app)
          .post('/')
          .send({ ...hop, Type, Sequence, Message })
      ).body.Message;
    assert.equal(await send('Initiation', 1, '*123#'), 'Old');
    assert.equal(await send('Initiation', 1, '*123#'), 'Old');
    assert.equal(await send('Response', 2, '2'), 'Amount?');
    assert.equal(await send('Response', 3, '50'), 'Got 50');
  });

  it("does not make its menu's key a shortcut, on Africa's Talking", async () => {
    const old = (req, res, next) => (req.body.text === '' ? res.send('CON Old') : next());
    const { play } = await legacyRig('africasTalking', [old, amountFlow({ shortcuts: true })]);
    assert.equal(await play('*123#', '2'), 'Amount?');
    assert.equal(await play(undefined, '50'), 'Got 50');
  });
});
