import assert from 'node:assert/strict';
import session from 'express-session';
import { ussdFlow, ussdSession } from 'express-ussd';
import { afterTest } from '../../support/cleanup.mjs';
import { clientOf, describeOnRedis, dump } from '../../support/redis.mjs';
import { FAILURE, GATEWAY_NAMES, rig } from '../../support/rig.mjs';
import { gate, serve, until } from '../../support/util.mjs';

const msisdn = '233200000001';
const DAY_MS = 86_400_000;
const mounted = (gateway, sessions, handler, options) =>
  rig(gateway, handler, { session: false, between: [sessions], options });

/** Shows the session. `a=b` sets, `a=` deletes, and a final `!` closes. */
function editor(req, res) {
  const [, name, value, last] = /^(\w+)=(\w*)(!?)$/.exec(req.ussd.input ?? '') ?? [];
  if (value) req.session[name] = value;
  else if (name) delete req.session[name];
  const shown = ['language', 'town', 'amount'].map((key) => req.session[key] ?? '-').join(' ');
  res.ussd[last ? 'end' : 'menu'](shown);
}

async function dialled(app, ...inputs) {
  const phone = app.phone({ msisdn });
  await phone.dial();
  for (const input of inputs) await phone.send(input);
  return phone;
}
const firstScreen = async (app) => (await dialled(app)).screen.text;

describe('remember', () => {
  const remember = ['language', 'town'];

  for (const gateway of GATEWAY_NAMES) {
    it(`keeps the named properties for the number, from ${gateway} to another gateway`, async () => {
      const sessions = ussdSession({ remember });
      const [app, other] = [
        await mounted(gateway, sessions, editor),
        await mounted('arkesel', sessions, editor),
      ];
      await dialled(app, 'amount=5', 'language=tw', 'town=Ho!');
      assert.equal(await firstScreen(other), 'tw Ho -');
      assert.equal((await other.phone({ msisdn: '233200000002' }).dial()).text, '- - -');
      assert.equal((await dialled(app, 'town=!')).screen.text, 'tw - -');
      assert.equal(await firstScreen(other), 'tw - -');
      await sessions.forget('tel:+233 20 000 0001');
      assert.equal(await firstScreen(app), '- - -');
    });
  }

  it("neither undoes another dialogue's change nor brings back what was forgotten", async () => {
    const sessions = ussdSession({ remember });
    const app = await mounted('hubtel', sessions, editor);
    const [one, two] = [await dialled(app), await dialled(app)];
    await Promise.all([one.send('language=tw'), two.send('town=Ho')]);
    assert.equal(await firstScreen(app), 'tw Ho -');
    await sessions.forget(msisdn);
    await one.send('amount=1!');
    assert.equal(await firstScreen(app), '- - -');
  });

  it('saves a change in place and one by onAbort, but none of a failed hop', async () => {
    const onAbort = (req) => req.session.visits.push('abort');
    const app = await mounted('cuap', ussdSession({ remember: ['visits'], onAbort }), (req, res) => {
      (req.session.visits ??= []).push(req.ussd.input ?? 'dial');
      assert.notEqual(req.ussd.input, 'fail');
      res.ussd.menu(req.session.visits.join());
    });
    await dialled(app, 'a', 'fail');
    await (await dialled(app)).cancel();
    await until(async () => (await firstScreen(app)).includes('abort'));
    assert.match(await firstScreen(app), /^dial,a,dial,abort,/);
  });

  it('runs no handler without what is remembered', async () => {
    const store = new session.MemoryStore();
    const get = store.get.bind(store);
    let reads = 0;
    store.get = (id, done) => (++reads === 2 ? done(new Error('Down')) : get(id, done));
    const app = await mounted('hubtel', ussdSession({ store, remember }), editor);
    assert.deepEqual(
      [await firstScreen(app), app.hops, app.errors[0].code],
      [FAILURE, [], 'USSD_STORE_FAILED'],
    );
  });

  it('leaves out a value that holds a secret, also when a later hop changes it, and warns once', async () => {
    const warnings = [];
    const listener = ({ code }) => code === 'USSD_SECRET_NOT_REMEMBERED' && warnings.push(code);
    process.on('warning', listener);
    afterTest(() => process.off('warning', listener));
    const note = ({ session, ussd }) =>
      void Object.assign(session, {
        profile: { login: `pin ${ussd.input}` },
        code: Number(ussd.input),
        known: true,
      });
    const screens = {
      pin: {
        text: ({ session }) => `${session.known} ${session.profile} ${session.code}`,
        secret: true,
        action: note,
        next: 'town',
      },
      town: {
        text: 'Town?',
        action: (req) => void (req.session.profile.town = req.ussd.input),
        next: 'done',
      },
      done: { end: 'Done' },
    };
    const sessions = ussdSession({ remember: ['profile', 'code', 'known'] });
    const app = await mounted('hubtel', sessions, ussdFlow({ start: 'pin', screens }));
    const phone = await dialled(app, '0482');
    assert.deepEqual(Object.keys(await sessions.read(app.hops[0])), ['profile', 'code', 'known']);
    assert.equal((await phone.send('Ho')).text, 'Done');
    assert.equal(await firstScreen(app), 'true undefined undefined');
    assert.equal(warnings.length, 1);
  });

  it('names what is wrong with its arguments', async () => {
    for (const names of ['language', [''], ['cookie'], ['save'], ['__proto__']])
      assert.throws(() => ussdSession({ remember: names }), /"remember" must be a list/);
    assert.throws(() => ussdSession({ rememberMs: Infinity }), /"rememberMs" must be/);
    ussdSession({ remember, rememberMs: 365 * DAY_MS });
    await assert.rejects(ussdSession().forget(233), /forget\(\) takes a number/);
    await assert.rejects(ussdSession().read({ msisdn }), /"gateway" is required/);
  });
});

describeOnRedis('remember on Redis', (redis) => {
  it('lasts 90 days from the last dial under a hashed key, and costs a later hop no call', async () => {
    const client = await clientOf(redis);
    const sessions = ussdSession({ client, remember: ['language'] });
    const app = await mounted('hubtel', sessions, editor);
    await dialled(app, 'language=tw!');
    const stored = await dump(client);
    assert.doesNotMatch(JSON.stringify(stored), new RegExp(msisdn));
    const key = Object.keys(stored).find((name) => stored[name].includes('"language"'));
    await client.pExpire(key, DAY_MS);
    const phone = await dialled(app);
    assert.equal(Math.round((await client.pTTL(key)) / DAY_MS), 90);

    await client.configResetStat();
    assert.equal((await phone.send('amount=5')).text, 'tw - 5');
    assert.match(await client.info('commandstats'), /cmdstat_evalsha:calls=2,/);
    await sessions.forget(msisdn);
    assert.equal(await client.exists(key), 0);
  });
});

describe('read()', () => {
  for (const gateway of GATEWAY_NAMES) {
    it(`gives a copy of an open dialogue's data, and nothing once it has closed, on ${gateway}`, async () => {
      const sessions = ussdSession();
      const app = await mounted(gateway, sessions, editor);
      const phone = await dialled(app);
      const name = { gateway, msisdn: '+233 20-000-0001', sessionId: app.hops[0].sessionId };
      assert.deepEqual(await sessions.read(name), {});
      await phone.send('town=Ho');
      (await sessions.read(name)).town = 'Wa';
      assert.deepEqual(await sessions.read(name), { town: 'Ho' });
      assert.equal(await sessions.read({ ...name, msisdn: '233200000002' }), undefined);
      assert.deepEqual(
        await sessions.read({ gateway, msisdn }),
        gateway === 'amber' ? { town: 'Ho' } : undefined,
      );
      await phone.send('amount=1!');
      assert.equal(await sessions.read(name), undefined);
    });
  }

  it("finds the data while a flow's action runs", async () => {
    const [sessions, found] = [ussdSession(), []];
    const action = async ({ ussd: { gateway, sessionId } }) =>
      found.push(await sessions.read({ gateway, msisdn, sessionId }));
    const screens = {
      order: { text: 'Order?', saveAs: 'order', next: 'pay' },
      pay: { text: 'Pay?', action, next: 'done' },
      done: { end: 'Paid' },
    };
    const phone = await dialled(await mounted('hubtel', sessions, ussdFlow({ start: 'order', screens })));
    for (const answer of ['A7', '1']) await phone.send(answer);
    assert.deepEqual(found, [{ order: 'A7' }]);
  });

  it('does not wait for a running hop', async () => {
    const [sessions, slow] = [ussdSession(), gate()];
    const app = await mounted('hubtel', sessions, async (req, res) => {
      if (req.ussd.input === 'town=Wa') await slow.opened;
      editor(req, res);
    });
    const sending = (await dialled(app, 'town=Ho')).send('town=Wa');
    await until(() => app.hops.length === 3);
    assert.deepEqual(await sessions.read(app.hops[0]), { town: 'Ho' });
    slow.open();
    await sending;
  });

  it('finds a push by its first id, after Ideamart has answered under another', async () => {
    const sessions = ussdSession();
    const sendUrl = await serve((req, res) => res.end('{"statusCode":"S1000"}'));
    const app = await mounted('ideamart', sessions, editor, { sendUrl });
    await app.router.push(app.app, `tel:${msisdn}`);
    assert.deepEqual(await sessions.read(app.hops[0]), {});
    const { applicationId } = app.platform.options;
    const hop = {
      applicationId,
      sessionId: '77',
      requestId: '1',
      sourceAddress: `tel:${msisdn}`,
      version: '1.0',
    };
    const body = JSON.stringify({ ...hop, ussdOperation: 'mo-cont', message: 'town=Ho', encoding: '440' });
    await fetch(app.url, { method: 'POST', headers: { 'content-type': 'application/json' }, body });
    await app.router.drain();
    assert.deepEqual(await sessions.read(app.hops[0]), { town: 'Ho' });
    assert.deepEqual(await sessions.read({ ...app.hops[0], sessionId: '77' }), { town: 'Ho' });
  });

  it('finds a push of the bridge', async () => {
    const sessions = ussdSession();
    const app = await mounted(
      'cuap',
      sessions,
      (req, res) => ((req.session.bill = req.ussd.pushed), res.ussd.menu('Pay?')),
    );
    app.phone({ msisdn });
    app.bridge.push(msisdn, 42).catch(() => {});
    assert.deepEqual(await until(() => app.hops[0] && sessions.read(app.hops[0])), { bill: 42 });
  });
});
