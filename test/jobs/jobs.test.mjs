import assert from 'node:assert/strict';
import expressSession from 'express-session';
import { goTo, ussdHandler, ussdSession } from 'express-ussd';
import { ussdJobs } from 'express-ussd/jobs';
import { afterTest } from '../support/cleanup.mjs';
import { collectLog } from '../support/logs.mjs';
import { startNode } from '../support/processes.mjs';
import { FAILURE, GATEWAY_NAMES, TIMEOUT } from '../support/rig.mjs';
import { gate, sleep, until } from '../support/util.mjs';
import { callerAt } from '../support/wallet-fleet.mjs';
import { OFFERED, PENDING, TO_PIN, walletRig } from '../support/wallet-rig.mjs';
import { PIN } from '../support/wallet.mjs';
import { serveFlow } from './rig.mjs';

const codes = (errors) => errors.map(({ code }) => code);

/** Jobs on a queue that only keeps what it is given. */
function jobsOn(store = new expressSession.MemoryStore(), options = {}) {
  const [queued, runs, reports] = [[], [], []];
  const sessions = ussdSession({ store });
  const jobs = ussdJobs({
    sessions,
    queue: { add: (payload, { delayMs }) => void queued.push({ payload, delayMs }) },
    handlers: { prompt: (data, job) => void runs.push({ data, ...job }) },
    onError: (error, job) => reports.push({ code: error.code, key: job?.key }),
    ...options,
  });
  afterTest(jobs.close);
  const deliverAll = async () => {
    for (const { payload } of queued) await jobs.run(payload);
  };
  return { jobs, store, sessions, queued, runs, reports, deliverAll };
}

/** The wallet, whose PIN screen runs `action(jobs, req)`. */
async function walletWith(action, { gateway = 'hubtel', jobs: jobOptions, ...rigOptions } = {}) {
  const made = jobsOn(undefined, jobOptions);
  const changes = { pin: { action: (req) => action(made.jobs, req) }, ...rigOptions.changes };
  const app = await walletRig(gateway, { ...rigOptions, changes, session: { store: made.store } });
  return { ...made, ...app, latest: (name = 'prompt') => made.jobs.latest(app.hops[0].msisdn, name) };
}

const addPrompt = (jobs, req) => jobs.add(req, 'prompt', { amount: req.session.amount });

describe('adding a job', () => {
  it('gives one run on every gateway', async () => {
    for (const gateway of GATEWAY_NAMES) {
      const app = await walletWith(addPrompt, { gateway });
      assert.equal(await app.dial(...TO_PIN, PIN), 'Sent', gateway);
      assert.equal((await app.latest()).state, 'waiting');
      await app.deliverAll().then(app.deliverAll);
      const { key, state } = await app.latest();
      const { msisdn } = app.hops[0];
      assert.deepEqual(app.runs, [{ data: { amount: '50' }, key, name: 'prompt', msisdn, attempt: 1 }]);
      assert.deepEqual([state, app.errors, app.reports], ['done', [], []]);
    }
  });

  it('adds no second job when a resume gives the same answer again', async () => {
    const marks = jobsOn();
    const changes = { pin: { action: (req) => addPrompt(marks.jobs, req) } };
    const app = await walletRig('hubtel', { changes, flow: { resume: true } });
    await app.dial(...TO_PIN);
    const loseWrites = await app.checkpoint();
    await app.say(PIN).then(marks.deliverAll).then(loseWrites);
    assert.equal(await app.dial(), OFFERED);
    assert.equal(await app.say('1', PIN), 'Sent');
    assert.deepEqual([marks.queued.length, marks.runs.length], [1, 1]);
  });

  const circular = {};
  circular.self = circular;
  const REFUSED = {
    'a function': [() => ({ f() {} }), /must be JSON.*Function/],
    'a Date': [() => ({ at: new Date() }), /must be JSON.*Date/],
    'a Map': [() => new Map(), /must be JSON.*Map/],
    'a BigInt': [() => [1n], /must be JSON.*BigInt/],
    NaN: [() => ({ amount: NaN }), /must be JSON.*Number/],
    'a hole in a list': [() => [undefined], /must be JSON.*Undefined/],
    'a circle': [() => circular, /circular/],
    'over 16 KiB': [() => 'é'.repeat(8192), /16384 bytes/],
    'the PIN': [(req) => ({ auth: [{ pin: req.ussd.input }] }), /answer to a secret screen/],
    'the PIN as a number': [() => Number(PIN), /answer to a secret screen/],
    'the PIN as a name': [() => ({ [PIN]: true }), /answer to a secret screen/],
    'the PIN in a URL': [() => `/pay?pin=${PIN}&to=1`, /answer to a secret screen/],
    "the gateway's request": [(req) => ({ ...req.ussd.raw }), /answer to a secret screen/],
  };
  for (const [what, [data, message]] of Object.entries(REFUSED)) {
    it(`refuses data with ${what}`, async () => {
      const app = await walletWith((jobs, req) => jobs.add(req, 'prompt', data(req)));
      assert.equal(await app.dial(...TO_PIN, PIN), FAILURE);
      assert.deepEqual(codes(app.errors), ['USSD_BAD_JOB']);
      assert.match(app.errors[0].message, message);
      assert.deepEqual([app.queued, await app.latest()], [[], undefined]);
    });
  }

  it('takes digits that only look like the PIN', async () => {
    const data = { to: `2547${PIN}00`, day: `${PIN}-12-24`, none: undefined, text: '\0\ud800' };
    const app = await walletWith((jobs, req) => jobs.add(req, 'prompt', data));
    assert.equal(await app.dial(...TO_PIN, PIN), 'Sent');
    await app.deliverAll();
    assert.deepEqual(app.runs[0].data, JSON.parse(JSON.stringify(data)));
    assert.equal(await (await walletWith(addPrompt)).dial('1', PIN, '1', PIN), 'Sent');
  });

  it('does not take a dial string for a secret', async () => {
    const app = await walletWith((jobs, req) => jobs.add(req, 'prompt', { channel: '4455' }));
    assert.equal(await app.dialCode('*384*4455#', ...TO_PIN, PIN), 'Sent');
  });

  it('refuses a name without a handler, and a second job of one name', async () => {
    const unnamed = await walletWith((jobs, req) => jobs.add(req, 'toString', {}));
    assert.equal(await unnamed.dial(...TO_PIN, PIN), FAILURE);
    assert.match(unnamed.errors[0].message, /no handler.*prompt/);

    const twice = await walletWith((jobs, req) =>
      jobs.add(req, 'prompt', 1).then(() => jobs.add(req, 'prompt', 2)),
    );
    assert.equal(await twice.dial(...TO_PIN, PIN), PENDING);
    assert.match(twice.errors[0].message, /already added/);
    assert.equal(twice.queued.length, 1);
  });

  it('says pending if the action throws after it', async () => {
    const app = await walletWith((jobs, req) => addPrompt(jobs, req).then(() => assert.fail()));
    assert.equal(await app.dial(...TO_PIN, PIN), PENDING);
    assert.equal(`${app.errors[0].inDoubt.idempotencyKey}.prompt`, (await app.latest()).key);
  });

  it('says pending if it fails after the action has awaited something, which may have paid', async () => {
    const queue = { add: () => Promise.reject(new Error('Down')) };
    for (const data of [{}, NaN]) {
      const action = (jobs, req) => sleep(1).then(() => jobs.add(req, 'prompt', data));
      const app = await walletWith(action, { jobs: { queue } });
      assert.equal(await app.dial(...TO_PIN, PIN), PENDING);
      assert.deepEqual(
        app.errors.map(({ inDoubt }) => inDoubt.screen),
        ['pin'],
      );
    }
  });

  it('is reported as in doubt, though the app catches the error', async () => {
    let caught;
    const action = (jobs, req) =>
      addPrompt(jobs, req).catch((error) => ((caught = error), goTo('cancelled')));
    const app = await walletWith(action, {
      jobs: { queue: { add: () => gate().opened } },
      options: { deadlineMs: 1500 },
    });
    await app.dial(...TO_PIN, PIN);
    await until(() => app.errors.length);
    assert.deepEqual(app.errors, [caught]);
    assert.equal(`${caught.inDoubt.idempotencyKey}.prompt`, (await app.latest()).key);
  });

  it('does not hide a waiting job behind one that was refused', async () => {
    let adds = 0;
    const add = () => adds++ === 0 || Promise.reject(new Error('Down'));
    const app = await walletWith(addPrompt, { jobs: { queue: { add } } });
    assert.deepEqual([await app.dial(...TO_PIN, PIN), await app.dial(...TO_PIN, PIN)], ['Sent', FAILURE]);
    assert.equal(await app.jobs.cancel(app.hops[0].msisdn, 'prompt'), true);
  });

  it('refuses a PIN that is typed twice, though the first entry is in the session', async () => {
    const { jobs, queued } = jobsOn();
    const validate = (typed, req) => Boolean((req.session.pin = typed));
    const pin = { twice: true, validate, action: (req) => jobs.add(req, 'prompt', req.ussd.input) };
    const app = await walletRig('hubtel', { changes: { pin }, session: { secret: 'a secret' } });
    assert.deepEqual([await app.dial(...TO_PIN, PIN, PIN), queued], [FAILURE, []]);
  });

  it('never runs a job that the queue refused, though it was stored', async () => {
    let stored;
    const add = (payload) => ((stored = payload), Promise.reject(new Error('Connection reset')));
    const app = await walletWith(addPrompt, { jobs: { queue: { add } } });
    assert.equal(await app.dial(...TO_PIN, PIN), FAILURE);
    await app.jobs.run(stored);
    assert.deepEqual([app.runs, (await app.latest()).state], [[], 'failed']);
    assert.deepEqual([codes(app.errors), app.errors[0].inDoubt], [['USSD_QUEUE_FAILED'], undefined]);
  });

  it('succeeds if the job has run by the time that the queue reports an error', async () => {
    const add = (payload) => app.jobs.run(payload).then(() => Promise.reject(new Error('Connection reset')));
    const app = await walletWith(addPrompt, { jobs: { queue: { add } } });
    assert.equal(await app.dial(...TO_PIN, PIN), 'Sent');
    assert.equal(app.runs.length, 1);
  });

  it('can be tried again after the queue refused', async () => {
    const stored = [];
    const add = (payload) => stored.push(payload) > 1 || Promise.reject(new Error('Busy'));
    const action = (jobs, req) => addPrompt(jobs, req).catch(() => addPrompt(jobs, req));
    const app = await walletWith(action, { jobs: { queue: { add } } });
    assert.equal(await app.dial(...TO_PIN, PIN), 'Sent');
    for (const payload of stored) await app.jobs.run(payload);
    assert.equal(app.runs.length, 1);
  });

  it("says failure, and never queues the job, if the jobs' store hangs", async () => {
    const [store, held] = [new expressSession.MemoryStore(), gate()];
    const get = store.get.bind(store);
    store.get = (...args) => held.opened.then(() => get(...args));
    const { jobs, queued } = jobsOn(store);
    const changes = { pin: { action: (req) => addPrompt(jobs, req) } };
    const app = await walletRig('hubtel', { changes, options: { deadlineMs: 1000 } });
    assert.equal(await app.dial(...TO_PIN, PIN), FAILURE);
    held.open();
    await until(async () => (await jobs.latest(app.hops[0].msisdn, 'prompt'))?.state === 'failed');
    assert.deepEqual([queued, codes(app.errors)], [[], ['USSD_STORE_FAILED']]);
  });

  describe('outside a flow', () => {
    async function dial(handler, options) {
      const made = jobsOn();
      const web = await serveFlow(
        made.sessions,
        ussdHandler((req, res) => handler(() => made.jobs.add(req, 'prompt'), res)),
        options,
      );
      const read = await (await callerAt(web, 'hubtel')).dial();
      return { ...made, ...web, read };
    }

    it('says pending if the handler fails after it', async () => {
      const { read, queued } = await dial((add) => add().then(() => assert.fail()));
      assert.deepEqual([read, queued.length], [PENDING, 1]);
    });

    it('is refused once the caller has read timeout', async () => {
      const slow = gate();
      let adding;
      const { read, queued } = await dial((add) => void (adding = slow.opened.then(add)), {
        deadlineMs: 300,
      });
      slow.open();
      await assert.rejects(adding, { code: 'USSD_DEADLINE' });
      assert.deepEqual([read, queued], [TIMEOUT, []]);
    });

    it('works in after()', async () => {
      const { read, queued, gateway, errors } = await dial(
        (add, res) => (res.ussd.after(add), res.ussd.end('Bye')),
      );
      await gateway.drain();
      assert.deepEqual([read, queued.length, errors], ['Bye', 1, []]);
    });

    it('needs a hop with a session', () =>
      assert.rejects(jobsOn().jobs.add({}, 'prompt'), { code: 'USSD_NO_SESSION' }));
  });
});

describe('running a job', () => {
  async function added(options) {
    const app = await walletWith(addPrompt, { jobs: options });
    await app.dial(...TO_PIN, PIN);
    return app;
  }
  const fail = () => Promise.reject(Object.assign(new Error('Down'), { code: 'DOWN' }));

  it('fails once, and is reported, when the handler throws', async () => {
    const app = await added({ handlers: { prompt: fail } });
    await app.deliverAll().then(app.deliverAll);
    const { key, state } = await app.latest();
    assert.deepEqual([state, app.reports], ['failed', [{ code: 'DOWN', key }]]);
  });

  it('retries with one key and a growing pause, and no old delivery cuts a pause short', async () => {
    const attempts = [];
    const run = (data, { key, attempt }) => (attempts.push([key, attempt]), fail());
    const app = await added({ handlers: { prompt: { run, retries: 3 } } });
    for (let times = 0; times < 2; times++) await app.jobs.run(app.queued[0].payload);
    const { key, state } = await app.latest();
    assert.deepEqual(
      [state, attempts.length, await app.jobs.cancel(app.hops[0].msisdn, 'prompt')],
      ['waiting', 1, false],
    );
    await app.deliverAll();
    assert.deepEqual(
      attempts,
      [1, 2, 3, 4].map((attempt) => [key, attempt]),
    );
    assert.deepEqual(
      app.queued.map(({ delayMs }) => delayMs),
      [0, 1000, 2000, 4000],
    );
    assert.equal((await app.latest()).state, 'failed');
  });

  it('is not taken for dead while its handler outlasts the lease', async () => {
    const slow = gate();
    const app = await added({ handlers: { prompt: () => slow.opened }, leaseMs: 900 });
    const running = app.jobs.run(app.queued[0].payload);
    await sleep(1000);
    await app.jobs.run(app.queued[0].payload);
    assert.deepEqual([(await app.latest()).state, app.queued[1].delayMs], ['running', 900]);
    const closing = app.jobs.close().then(app.latest);
    slow.open({ receipt: 'A1' });
    assert.deepEqual(
      [(await closing).result, await running, app.reports],
      [{ receipt: 'A1' }, undefined, []],
    );
  });

  it('is done, without a result, if the result is no JSON', async () => {
    const app = await added({ handlers: { prompt: () => 1n } });
    await app.deliverAll();
    const { state, result } = await app.latest();
    assert.deepEqual([state, result], ['done', undefined]);
  });

  it('fails, and is reported, in a worker without its handler', async () => {
    const app = await added();
    const worker = jobsOn(app.store, { handlers: {} });
    await worker.jobs.run(JSON.stringify(app.queued[0].payload));
    const { key, state } = await app.latest();
    assert.deepEqual([state, worker.reports], ['failed', [{ code: 'USSD_BAD_JOB', key }]]);
  });

  it('is reported, and not run, in a worker whose store does not know it', async () => {
    const [app, worker] = [await added(), jobsOn(undefined, { onError: undefined })];
    const log = collectLog();
    await worker.jobs.run(app.queued[0].payload);
    assert.deepEqual(worker.runs, []);
    assert.match(log.join('\n'), new RegExp(`job ${(await app.latest()).key}\\) USSD_JOB_UNKNOWN`));
  });

  it('rejects a payload that is no job, or of a later version', async () => {
    const app = await added();
    for (const payload of [undefined, '{', {}, { ...app.queued[0].payload, v: 2 }])
      await assert.rejects(app.jobs.run(payload), { code: 'USSD_BAD_JOB' });
    assert.deepEqual([app.runs, app.reports.length], [[], 4]);
  });

  it('waits in this process without a queue, until work() is called', async () => {
    const app = await added({ queue: undefined });
    await sleep(20);
    assert.equal((await app.latest()).state, 'waiting');
    await app.jobs.work();
    await until(async () => (await app.latest()).state === 'done');
    assert.equal(app.runs.length, 1);
  });
});

describe('ussdJobs()', () => {
  it('names what is wrong with its options', async () => {
    const valid = { sessions: ussdSession(), handlers: {} };
    const WRONG = [
      [{ sessions: ussdSession }, /"sessions" must be what ussdSession\(\) returned/],
      [{ handlers: undefined }, /"handlers" is required/],
      [{ handlers: { a: 1 } }, /"a" must be a function/],
      [{ handlers: { a: { run() {}, retry: 1 } } }, /"retry" is unknown/],
      [{ handlers: { 'a b'() {} } }, /"a b" must be a name/],
      [{ queue: 'ussd' }, /"queue" must be a BullMQ Queue/],
    ];
    for (const [options, message] of WRONG) assert.throws(() => ussdJobs({ ...valid, ...options }), message);
    await assert.rejects(jobsOn().jobs.work(), /Have it call jobs.run/);
  });

  it('warns in production if jobs wait in the process', async () => {
    const code =
      "require('express-ussd/jobs').ussdJobs({ sessions: require('express-ussd').ussdSession(), handlers: {} })";
    const child = startNode(['-e', code], { env: { NODE_ENV: 'production' } });
    await child.exited;
    assert.match(child.stderr, /USSD_MEMORY_QUEUE/);
  });
});
