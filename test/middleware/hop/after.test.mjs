import assert from 'node:assert/strict';
import { AsyncLocalStorage } from 'node:async_hooks';
import session from 'express-session';
import { ussdFlow } from 'express-ussd';
import { afterTest } from '../../support/cleanup.mjs';
import { begin, scripted } from '../../support/cuap.mjs';
import { closing, FAILURE, rig, seen, TIMEOUT } from '../../support/rig.mjs';
import { gate, serve, sleep, until } from '../../support/util.mjs';

const WIRES = ['hubtel', 'ideamart', 'cuap'];
const stop = ({ router, bridge }) => (bridge ? bridge.close() : router.drain());
const isPending = (promise) => Promise.race([promise.then(() => false), sleep(50).then(() => true)]);
const refusing = () => serve((req, res) => res.end('{"statusCode":"E1313"}'));
const onSecondHop = (handler) => (req, res) =>
  req.ussd.type === 'begin' ? res.ussd.menu('Sure?') : handler(req, res);
/** A handler that registers work, which `runs` counts, and then goes on with `reply`. */
function working(reply = (req, res) => res.ussd.end('Wait')) {
  const handler = (req, res) => (res.ussd.after(() => handler.runs++), reply(req, res));
  return Object.assign(handler, { runs: 0 });
}

describe('res.ussd.after()', () => {
  for (const gateway of WIRES) {
    it(`runs behind the screen in the handler's context, and holds a shutdown, on ${gateway}`, async () => {
      const [storage, slow, saw] = [new AsyncLocalStorage(), gate(), []];
      const app = await rig(gateway, (req, res) =>
        storage.run('mine', () => {
          req.session.amount = 50;
          res.ussd.after(async () => {
            saw.push(storage.getStore(), req.session.amount);
            await slow.opened;
            throw new Error('No credit');
          });
          res.ussd.end('Wait');
        }),
      );
      assert.deepEqual(seen(await app.phone().dial()), closing('Wait'));
      const stopping = stop(app);
      assert.ok(await isPending(stopping));
      slow.open();
      await stopping;
      assert.deepEqual([saw, app.errors.map(({ message }) => message)], [['mine', 50], ['No credit']]);
    });

    it(`does not run after an apology, on ${gateway}`, async () => {
      for (const [reply, text] of [
        [() => assert.fail(), FAILURE],
        [() => {}, TIMEOUT],
      ]) {
        const handler = working(reply);
        const app = await rig(gateway, handler, { options: { deadlineMs: 400 } });
        assert.equal((await app.phone().dial()).text, text);
        await stop(app);
        assert.equal(handler.runs, 0);
      }
    });

    it(`starts late work at once, unless the caller was told "Sorry", on ${gateway}`, async () => {
      for (const replies of [true, false]) {
        let [ussd, runs] = [undefined, 0];
        const app = await rig(gateway, (req, res) => {
          ({ ussd } = res);
          assert.ok(replies);
          ussd.end('Wait');
        });
        await app.phone().dial();
        await stop(app);
        ussd.after(() => runs++);
        assert.equal(runs, replies ? 1 : 0);
      }
    });

    it(`runs when the caller was told that an action is pending, on ${gateway}`, async () => {
      const [slow, done] = [gate(), []];
      const pay = { text: 'Pay?', action: () => slow.opened, next: 'paid' };
      const flow = ussdFlow({
        start: 'pay',
        screens: { pay, paid: { end: 'Paid', after: () => done.push('sms') } },
      });
      const app = await rig(gateway, flow, {
        options: { deadlineMs: 700, messages: { pending: 'Pending' } },
      });
      const phone = app.phone();
      await phone.dial();
      assert.equal((await phone.send('1')).text, 'Pending');
      const stopping = stop(app);
      slow.open();
      await stopping;
      assert.deepEqual(done, ['sms']);
    });
  }

  for (const gateway of ['hubtel', 'arkesel', 'amber']) {
    it(`runs once, and a repeat reads the same screen, on ${gateway}`, async () => {
      const handler = working();
      const app = await rig(gateway, onSecondHop(handler));
      const phone = app.phone();
      await phone.dial();
      await phone.send('1');
      await sleep(5);
      assert.deepEqual(seen(await phone.repeat()), closing('Wait'));
      await stop(app);
      assert.equal(handler.runs, 1);
    });
  }

  it('does not run for a repeat that a middleware before the session sees', async () => {
    let runs = 0;
    const early = (req, res, next) => (res.ussd.after(() => runs++), next());
    const app = await rig('hubtel', (req, res) => res.ussd.end('Wait'));
    app.router.use(early);
    const phone = app.phone();
    await phone.dial();
    await phone.repeat();
    await stop(app);
    assert.equal(runs, 1);
  });

  it('does not run after plain HTTP', async () => {
    const handler = working((req, res) => res.sendStatus(429));
    const app = await rig('hubtel', handler);
    await assert.rejects(app.phone().dial(), /HTTP 429/);
    await stop(app);
    assert.equal(handler.runs, 0);
  });

  it('runs when only the saving of a closing screen failed', async () => {
    const store = Object.assign(new session.MemoryStore(), {
      set: (id, value, done) => done(new Error('Full')),
    });
    for (const [method, text, runs] of [
      ['end', 'Wait', 1],
      ['menu', FAILURE, 0],
    ]) {
      const handler = working((req, res) => res.ussd[method]('Wait'));
      const app = await rig('hubtel', handler, { session: { store } });
      assert.equal((await app.phone().dial()).text, text);
      await stop(app);
      assert.equal(handler.runs, runs);
    }
  });

  it('runs for a refused screen only if a repeat will resend it, and not for a push', async () => {
    for (const [kept, runs] of [
      [{}, 1],
      [false, 0],
    ]) {
      const handler = working();
      const app = await rig('ideamart', handler, { session: kept, options: { sendUrl: await refusing() } });
      await assert.rejects(app.phone({ timeoutMs: 1000 }).dial(), { message: /no screen came/ });
      assert.equal((await until(() => app.errors[0])).code, 'USSD_SEND_REFUSED');
      await assert.rejects(app.router.push(app.app, 'tel:94771234567'), { code: 'USSD_SEND_REFUSED' });
      await stop(app);
      assert.equal(handler.runs, runs);
    }
  });

  it('holds the response on a host that freezes, but not past the deadline', async () => {
    process.env.AWS_LAMBDA_FUNCTION_NAME = 'wallet';
    afterTest(() => delete process.env.AWS_LAMBDA_FUNCTION_NAME);
    const [hung, done] = [gate(), []];
    const works = [() => sleep(50).then(() => done.push('sms')), () => hung.opened];
    const handler = (req, res) => (res.ussd.end('Wait'), res.ussd.after(works.shift()));
    const app = await rig('hubtel', handler, { options: { deadlineMs: 1000 } });
    await app.phone().dial();
    assert.deepEqual(done, ['sms']);
    assert.equal((await app.phone().dial()).text, 'Wait');
    assert.ok(await isPending(stop(app)));
    hung.open();
  });

  it('refuses a promise', async () => {
    const app = await rig('hubtel', (req, res) => res.ussd.after(Promise.resolve()));
    await app.phone().dial();
    assert.match(app.errors[0].message, /after\(\) takes a function/);
  });
});

describe('a shutdown', () => {
  for (const gateway of WIRES) {
    it(`waits for a handler that goes on after its reply, on ${gateway}`, async () => {
      const slow = gate();
      const app = await rig(gateway, (req, res) => (res.ussd.end('Wait'), slow.opened));
      await app.phone().dial();
      const stopping = stop(app);
      assert.ok(await isPending(stopping));
      slow.open();
      await stopping;
    });
  }

  it('gives up on a handler that hangs past its signal', async () => {
    const hang = async (gateway) => {
      const app = await rig(gateway, () => gate().opened, { options: { deadlineMs: 200 } });
      assert.equal((await app.phone().dial()).text, TIMEOUT);
      const stopping = stop(app);
      assert.ok(await isPending(stopping));
      await stopping;
    };
    await Promise.all(WIRES.map(hang));
  });
});

describe('onScreen', () => {
  const recording = (sent) => (screen) => sent.push(seen(screen));

  for (const gateway of WIRES) {
    it(`gets pages and the library's messages, but no acknowledgement, on ${gateway}`, async () => {
      const [sent, shown] = [[], []];
      const handler = (req, res) => (req.ussd.input ? assert.fail() : res.ussd.menu('word '.repeat(80)));
      const app = await rig(gateway, handler, { options: { onScreen: recording(sent) } });
      const [phone, other] = [app.phone(), app.phone()];
      shown.push(await phone.dial());
      for (const input of ['98', '98', 'x']) shown.push(await phone.send(input));
      shown.push(await other.dial());
      await other.cancel();
      await stop(app);
      assert.equal(shown[3].text, FAILURE);
      assert.deepEqual(sent, shown.map(seen));
    });

    it(`fails without changing anything, on ${gateway}`, async () => {
      const onScreen = (screen, req) => Promise.reject(new Error(`${req.ussd.type} ${screen.text}`));
      const handler = working();
      const app = await rig(gateway, onSecondHop(handler), { options: { onScreen } });
      const phone = app.phone();
      await phone.dial();
      assert.deepEqual(seen(await phone.send('1')), closing('Wait'));
      await stop(app);
      assert.deepEqual(
        [handler.runs, ...app.errors.map(({ message }) => message)],
        [1, 'begin Sure?', 'input Wait'],
      );
    });
  }

  it('gets a repeat where its screen leaves again', async () => {
    for (const [gateway, count] of [
      ['hubtel', 2],
      ['ideamart', 1],
    ]) {
      const sent = [];
      const app = await rig(gateway, working(), { options: { onScreen: recording(sent) } });
      const phone = app.phone();
      await phone.dial();
      await phone.repeat();
      await stop(app);
      assert.deepEqual(sent, Array(count).fill(closing('Wait')));
    }
  });

  it('does not get a screen that Ideamart refused', async () => {
    const sent = [];
    const app = await rig('ideamart', working(), {
      options: { onScreen: recording(sent), sendUrl: await refusing() },
    });
    await assert.rejects(app.router.push(app.app, 'tel:94771234567'), { code: 'USSD_SEND_REFUSED' });
    await stop(app);
    assert.deepEqual(sent, []);
  });

  it('does not get a screen whose CUAP dialogue went while it was saved, and no work follows', async () => {
    const [sent, saving, store] = [[], gate(), new session.MemoryStore()];
    const set = store.set.bind(store);
    store.set = (...args) => saving.opened.then(() => set(...args));
    const handler = working();
    const app = await rig('cuap', handler, { session: { store }, options: { onScreen: recording(sent) } });
    const dialling = app
      .phone()
      .dial()
      .catch(() => {});
    await until(() => app.hops.length > 0);
    await app.centre.close();
    await until(() => app.bridge.openDialogues === 0);
    saving.open();
    await Promise.all([stop(app), dialling]);
    assert.deepEqual([sent, handler.runs], [[], 0]);
  });

  it('does not get a switch to another service, which work does follow', async () => {
    const sent = [];
    const handler = working((req) => bridge.switch(req, '*456'));
    const { centre, bridge } = await scripted(handler, { onScreen: recording(sent) });
    await centre.ask(begin(1));
    await bridge.close();
    assert.deepEqual([sent, handler.runs], [[], 1]);
  });
});
