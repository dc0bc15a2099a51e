import assert from 'node:assert/strict';
import { RedisStore } from 'connect-redis';
import { handset } from 'express-ussd/testing';
import { bank, flowRig, HOME, OFFER, WAYS } from '../../support/flow.mjs';
import { startServer } from '../../support/processes.mjs';
import { clientOf, describeOnRedis } from '../../support/redis.mjs';
import { FAILURE } from '../../support/rig.mjs';
import { sleep, until } from '../../support/util.mjs';

const CONFIRM = `Send 50?\n1. Yes${WAYS}`;

async function droppedAfter(answers, options, settings) {
  const app = await flowRig({ start: 'home', screens: bank(), resume: true, ...options }, settings);
  await app.dial();
  await app.say(...answers);
  return app;
}

describe('resuming a flow', () => {
  for (const gateway of ['hubtel', 'amber', 'ideamart', 'africasTalking', 'cuap', 'smpp']) {
    it(`offers a dropped dialogue to its caller alone, with its answers, on ${gateway}`, async () => {
      const { another, dial, say } = await droppedAfter([], {}, { gateway });
      const dropped = another();
      await dropped.dial();
      for (const answer of ['1', '50']) await dropped.send(answer);
      await dropped.drop();
      assert.equal((await another({ msisdn: '999' }).dial()).text, HOME);
      assert.equal(await dial(), OFFER);
      assert.equal(await dial(), OFFER);
      assert.equal(await say('3'), `Invalid choice.\n${OFFER}`);
      assert.equal(await say('1'), CONFIRM);
      assert.equal(await say('0'), 'Amount?');
    });
  }

  const nothingToOffer = {
    'a dialogue at its start': [],
    'a finished dialogue': ['1', '50', '00', '2'],
    'a return to the start': ['1', '50', '00'],
    'too many attempts': ['1', 'x', 'x', 'x'],
    'a secret whose action has run': ['1', '50', '1', '73x91'],
  };
  for (const [what, answers] of Object.entries(nothingToOffer)) {
    it(`offers nothing after ${what}`, async () =>
      assert.equal(await (await droppedAfter(answers)).dial(), HOME));
  }

  it('forgets on Start again, after its window, after an error, and when its screen is gone', async () => {
    const again = await droppedAfter(['1', '50']);
    await again.dial();
    assert.deepEqual([await again.say('2'), await again.dial()], [HOME, HOME]);

    const brief = await droppedAfter(['1', '50'], { resume: 40 });
    await sleep(80);
    assert.equal(await brief.dial(), HOME);

    const failing = await droppedAfter(['1', '50', '1', '1'], {
      screens: bank([], { validate: () => assert.fail() }),
    });
    assert.equal(failing.phone.screen.text, FAILURE);
    assert.doesNotMatch(await failing.stored(), /amount/);

    const moved = await droppedAfter(['1', '50']);
    moved.deploy({ start: 'home', resume: true, screens: { home: { text: 'New', next: 'home' } } });
    assert.equal(await moved.dial(), 'New');
  });

  it('ends if the log-in replaces an answer, since the path would no longer fit it', async () => {
    const logIn = (_pin, { session }) => ((session.amount = '10'), true);
    const screens = { login: { text: 'Log in', secret: true, validate: logIn, next: 'home' }, ...bank() };
    const app = await droppedAfter(['73x91', '1', '50'], { start: 'login', screens });
    assert.equal(await app.dial(), OFFER);
    assert.equal(await app.say('1'), 'Log in');
    assert.match(await app.say('73x91'), /^Home\n/);
  });

  it('never leads up to an action that may be running', async () => {
    const paid = [];
    const action = () => new Promise(() => paid.push('started'));
    const app = await droppedAfter(
      ['1', '50', '1'],
      { screens: bank([], { action }) },
      { options: { deadlineMs: 1000 } },
    );
    const [early, late] = [app.another(), app.another()];
    assert.equal((await early.dial()).text, OFFER);
    const paying = app.say('73x91');
    await until(() => paid.length);
    assert.deepEqual([(await early.send('1')).text, (await late.dial()).text], [HOME, HOME]);
    await paying;
  });

  it('lands after an action that is not secret, without running it again', async () => {
    const paid = [];
    const { dial, say } = await droppedAfter(['1', '50', '1', '73x91'], {
      screens: bank(paid, { secret: false }),
    });
    await dial();
    assert.deepEqual([await say('1'), paid.length], ['Sent\n1. Bye\n00. Home', 1]);
  });

  it('gives way to a shortcut and to a push', async () => {
    const { dial, router, app, phone } = await droppedAfter(
      ['1', '50'],
      { shortcuts: true },
      { gateway: 'ideamart' },
    );
    await router.push(app, '94770000001');
    assert.equal((await phone.receive()).text, HOME);
    await phone.send('2');
    assert.equal(await dial(), OFFER);
    assert.equal(await dial('*123*1#'), 'Amount?');
  });

  describe('behind a secret', () => {
    const screens = {
      home: {
        text: (req) => `Account? ${req.session.amount ?? ''}`.trim(),
        saveAs: 'account',
        next: 'login',
      },
      login: {
        text: (req) => `PIN for ${req.session.account}?`,
        secret: true,
        back: true,
        validate: (input) => input.includes('x') || 'Wrong',
        next: (req) => (req.ussd.input === '73x91' ? 'amount' : 'bye'),
      },
    };
    const start = async () => {
      const app = await droppedAfter(['A1', '73x91', '50'], { screens: { ...bank(), ...screens } });
      await app.dial();
      assert.equal(await app.say('1'), 'PIN for A1?\n00. Home');
      return app;
    };

    it('asks it again, stores it nowhere, and then goes on with the later answers', async () => {
      const { dial, say, stored } = await start();
      assert.match(await say('1'), /^Wrong\nPIN/);
      await dial();
      assert.equal(await say('1', '73x91'), CONFIRM);
      await dial();
      assert.match(await say('1'), /^PIN/);
      assert.doesNotMatch(await stored(), /73x91/);
    });

    it('returns nothing from behind it to a caller who goes around it', async () => {
      assert.equal(await (await start()).say('00'), 'Account?');
      assert.equal(await (await start()).say('11x11'), 'Bye');
    });
  });
});

describeOnRedis('resuming a flow on Redis', (redis) => {
  it('works in another process, after the first is killed', async () => {
    const start = () => startServer('examples/demo/server.mjs', { REDIS_URL: redis.url });
    const [first, second] = await Promise.all([start(), start()]);
    const [before, after] = [first, second].map(({ origin }) =>
      handset(`${origin}/ussd`, { gateway: 'nalo' }),
    );
    await before.dial('*123*2*233200000002*50#');
    first.child.kill('SIGKILL');
    assert.equal((await after.dial()).text, OFFER);
    assert.match((await after.send('1')).text, /^Send 50 to 233200000002\?/);
  });

  it('lets every key expire, and ignores a corrupt bookmark', async () => {
    const client = await clientOf(redis);
    await client.flushAll();
    const { dial } = await droppedAfter(['1', '50'], {}, { store: new RedisStore({ client }) });
    const keys = await client.keys('*');
    assert.equal(keys.length, 2);
    for (const key of keys) {
      assert.ok((await client.pTTL(key)) > 0);
      await client.set(key, '{"v":1,"stops":[{}]}');
    }
    assert.equal(await dial(), HOME);
  });
});
