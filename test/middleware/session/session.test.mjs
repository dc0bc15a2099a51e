import assert from 'node:assert/strict';
import { promisify } from 'node:util';
import { RedisStore } from 'connect-redis';
import expressSession from 'express-session';
import { MemoryStore } from '../../../dist/lib/session/stores/memory-store.js';
import { clientOf, dump, describeOnRedis } from '../../support/redis.mjs';
import { closing, counter, EXPIRED, FAILURE, rig, seen, TIMEOUT } from '../../support/rig.mjs';
import { gate, sleep, until } from '../../support/util.mjs';

/** `open` gives a store, and a function that reads all it holds as text. */
function sessions(open) {
  async function start(handler, { gateway = 'channelMobile', session, ...rest } = {}) {
    const { store, contents } = await open();
    const app = await rig(gateway, handler, { session: { store, ...session }, ...rest });
    const phone = app.phone();
    await phone.dial();
    return { ...app, phone, another: app.phone, contents: () => app.router.drain().then(contents) };
  }

  const remembering = (then) => (req, res) => {
    if (req.ussd.input) return then(req, res);
    req.session.note = 'private note';
    res.ussd.menu('Go on');
  };

  it('is a real express-session session, with its methods', async () => {
    const { phone } = await start(async (req, res) => {
      assert.ok(req.session instanceof expressSession.Session);
      assert.equal(req.session.id, req.sessionID);
      const method = req.ussd.input;
      if (method !== 'look') req.session.marks = `${req.session.marks ?? ''}x`;
      if (method && method !== 'look') await promisify(req.session[method]).call(req.session);
      res.ussd.menu(`(${req.session?.marks ?? ''})`);
    });
    const steps = [
      ['save', '(xx)'],
      ['reload', '(xx)'],
      ['regenerate', '()'],
      ['save', '(x)'],
      ['destroy', '()'],
      ['look', '()'],
    ];
    for (const [method, text] of steps) assert.equal((await phone.send(method)).text, text);
  });

  it('has saved by the time the reply arrives, and keeps no number or input', async () => {
    const { phone, contents } = await start(remembering((req, res) => res.ussd.menu('Thanks')));
    await phone.send('pin4821');
    assert.match(await contents(), /private note/);
    assert.doesNotMatch(await contents(), /pin4821|27820000001/);
  });

  const endings = {
    'end()': [(req, res) => res.ussd.end('Bye'), 'Bye'],
    'an error': [() => assert.fail(), FAILURE],
    'a missed deadline': [() => {}, TIMEOUT],
    'data that is no JSON': [(req, res) => res.ussd.menu(String((req.session.big = 1n))), FAILURE],
  };
  for (const [what, [handler, text]] of Object.entries(endings)) {
    it(`erases the data after ${what}, and never runs that hop again`, async () => {
      const { phone, contents, hops } = await start(remembering(handler), { options: { deadlineMs: 300 } });
      assert.deepEqual(seen(await phone.send('1')), closing(text));
      assert.doesNotMatch(await contents(), /private note/);
      assert.equal((await phone.repeat()).open, false);
      assert.equal(hops.length, 2);
    });
  }

  it('expires when idle', async () => {
    const { phone, hops } = await start(counter, { session: { ttlMs: 50 } });
    await sleep(120);
    assert.deepEqual(seen(await phone.send('1')), closing(EXPIRED));
    assert.equal(hops.length, 1);
  });

  it('does not advance on an ordinary HTTP answer', async () => {
    let refusals = 1;
    const auth = (req, res, next) => {
      if (!req.ussd.input || refusals-- === 0) return next();
      req.session.count = 50;
      res.sendStatus(401);
    };
    const { phone } = await start(counter, { between: [auth] });
    await assert.rejects(phone.send('1'), /HTTP 401/);
    assert.equal((await phone.repeat()).text, 'Screen 2');
  });

  it('does not run a hop again that ended in a server error', async () => {
    const { phone, hops } = await start(remembering((req, res) => res.sendStatus(500)));
    await assert.rejects(phone.send('1'), /HTTP 500/);
    assert.deepEqual(seen(await phone.repeat()), closing(FAILURE));
    assert.equal(hops.length, 2);
  });

  it('takes inputs that arrive before the reply for repeats, though the wire marks none', async () => {
    let arrived = 0;
    const slow = async (req, res) => {
      if (req.ussd.input) await until(() => arrived >= 5).then(() => sleep(10));
      counter(req, res);
    };
    const before = [(req, res, next) => next(void arrived++)];
    const { url } = await start(slow, { gateway: 'amber', before });
    const answer = async () => (await fetch(`${url}/?MSISDN=27820000001&OPERATION=RESULT&VALUE=1`)).text();
    const replies = [...(await Promise.all([answer(), answer(), answer(), answer()])), await answer()];
    assert.deepEqual(
      replies.map((xml) => /\d/.exec(xml)[0]),
      ['2', '2', '2', '2', '3'],
    );
  });

  it('signals a running handler when its dialogue is aborted, then erases it', async () => {
    const entered = gate();
    const waits = (req, res) =>
      entered.open(req.ussd.signal.addEventListener('abort', () => res.ussd.menu('Gone')));
    const onAbort = () => assert.fail('in onAbort');
    const { phone, contents, errors } = await start(remembering(waits), {
      gateway: 'amber',
      session: { onAbort },
    });
    const sending = phone.send('1');
    await entered.opened;
    await phone.cancel();
    assert.equal((await sending).text, 'Gone');
    assert.equal(await contents(), '{}');
    assert.deepEqual(
      errors.map(({ message }) => message),
      ['in onAbort'],
    );
  });

  it('gives paging keys to handlers on pages that do not show them', async () => {
    const { phone, hops } = await start((req, res) =>
      res.ussd.menu(req.ussd.input === '98' ? 'word '.repeat(50) : 'Short', ['A']),
    );
    for (const input of ['98', '97', '98', '98', '98', ' 1 ']) await phone.send(input);
    assert.deepEqual(
      hops.map(({ input }) => input),
      [undefined, '98', '97', '98', '98', ' 1 '],
    );
    assert.equal(hops.at(-1).choice.label, 'A');
  });
}

describe("sessions in express-session's memory store", () => {
  sessions(() => {
    const store = new expressSession.MemoryStore();
    return { store, contents: () => JSON.stringify(store.sessions) };
  });

  for (const method of ['get', 'set']) {
    for (const [how, broken] of [
      ['fails', (...args) => args.at(-1)(new Error('down'))],
      ['hangs', () => {}],
    ]) {
      it(`closes when the store's ${method}() ${how}, and runs no hop twice`, async () => {
        const store = new expressSession.MemoryStore();
        const { phone, hops, errors } = await rig('channelMobile', counter, {
          session: { store },
          options: { deadlineMs: 500 },
        });
        const handset = phone();
        await handset.dial();
        store[method] = broken;
        assert.deepEqual(seen(await handset.send('1')), closing(FAILURE));
        assert.deepEqual([errors[0].code, hops.length], ['USSD_STORE_FAILED', method === 'get' ? 1 : 2]);
        delete store[method];
        await handset.repeat();
        assert.ok(hops.length <= 2);
        assert.equal((await handset.dial()).text, 'Screen 1');
      });
    }
  }

  it("shows the handler's own closing screen when only saving it fails", async () => {
    const store = Object.assign(new expressSession.MemoryStore(), {
      set: (key, value, done) => done(new Error('down')),
    });
    const { phone, errors } = await rig('channelMobile', (req, res) => res.ussd.end('Paid'), {
      session: { store },
    });
    assert.deepEqual(seen(await phone().dial()), closing('Paid'));
    assert.equal(errors[0].code, 'USSD_STORE_FAILED');
  });
});

describe('the default store', () => {
  it('is bounded, and drops the longest idle first', () => {
    const store = new MemoryStore(3);
    for (const key of 'abcad') store.set(key, { cookie: { maxAge: 60_000 } }, () => {});
    const kept = [];
    for (const key of 'abcd') store.get(key, (error, value) => value && kept.push(key));
    assert.deepEqual(kept, ['a', 'c', 'd']);
  });
});

describeOnRedis('sessions in Redis', (redis) => {
  async function open() {
    const client = await clientOf(redis);
    await client.flushAll();
    return {
      client,
      store: new RedisStore({ client }),
      contents: async () => JSON.stringify(await dump(client)),
    };
  }

  sessions(open);

  it('closes while Redis is down, and recovers', async () => {
    const { client, store } = await open();
    const { phone, hops, errors } = await rig('aat', counter, {
      session: { store },
      options: { deadlineMs: 400 },
    });
    const handset = phone();
    await handset.dial();
    await redis.stop();
    assert.deepEqual(seen(await handset.send('1')), closing(FAILURE));
    assert.deepEqual([hops.length, errors[0].code], [1, 'USSD_STORE_FAILED']);
    await redis.start();
    await until(() => client.isReady);
    assert.equal((await handset.dial()).text, 'Screen 1');
  });
});
