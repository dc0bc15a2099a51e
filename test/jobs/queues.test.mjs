import assert from 'node:assert/strict';
import { json } from 'node:stream/consumers';
import { ussdFlow, ussdSession } from 'express-ussd';
import { ussdJobs } from 'express-ussd/jobs';
import { afterTest } from '../support/cleanup.mjs';
import { DATABASES, describeOnDatabase } from '../support/databases.mjs';
import { startNode, startServer } from '../support/processes.mjs';
import { describeOnRedis } from '../support/redis.mjs';
import { FAILURE } from '../support/rig.mjs';
import { gate, serve, sleep, until } from '../support/util.mjs';
import { callerAt, newNumber } from '../support/wallet-fleet.mjs';
import { PENDING, TO_PIN } from '../support/wallet-rig.mjs';
import { PIN, wallet } from '../support/wallet.mjs';
import { openJobs } from './queues.mjs';
import { serveFlow } from './rig.mjs';

let places = 0;

/** Jobs in this process, and processes that share their store and their queue. */
async function service(kind, { url }, { leaseMs = 600, ...options } = {}) {
  const place = { kind, url, name: `test${++places}` };
  const provider = { calls: [], busy: undefined };
  const run = async (data, job) => {
    provider.calls.push({ data, ...job, at: Date.now() });
    await provider.busy;
    return 'paid';
  };
  const providerUrl = await serve(async (req, res) => {
    const { data, ...job } = await json(req);
    res.end(JSON.stringify(await run(data, job)));
  });
  const errors = [];
  const open = async () => {
    const handlers = { prompt: run, receipt: { run, retries: 2 } };
    const opened = await openJobs(place, { handlers, leaseMs, onError: (e) => errors.push(e), ...options });
    afterTest(opened.close);
    return opened;
  };
  const env = (settings) => ({
    SETTINGS: JSON.stringify({ ...place, provider: providerUrl, leaseMs, ...settings }),
  });
  const here = await open();
  const add = (name, delayMs) => (req) =>
    here.jobs.add(req, name, { amount: req.session.amount }, { delayMs });
  return {
    ...here,
    provider,
    errors,
    open,
    serve: (name, delayMs, gateway) =>
      serveFlow(
        here.sessions,
        ussdFlow({ start: 'home', resume: true, screens: wallet(add(name, delayMs)) }),
        gateway,
      ),
    startWeb: (settings) => startServer('test/jobs/process.mjs', env(settings)),
    async startWorker() {
      const worker = startNode(['test/jobs/process.mjs'], { env: env({ role: 'worker' }) });
      return worker.printed(/working/).then(() => worker);
    },
    reaches: (msisdn, name, state) =>
      until(async () => {
        const latest = await here.jobs.latest(msisdn, name);
        return latest?.state === state && latest;
      }),
  };
}

function promisesOn(kind, server) {
  it('runs a job once, after its delay, though the web process was killed after its reply', async () => {
    const { provider, startWeb, startWorker, reaches } = await service(kind, server, { leaseMs: 5000 });
    const [web] = await Promise.all([startWeb({ job: 'prompt', delayMs: 1000 }), startWorker()]);
    const caller = await callerAt(web, 'hubtel');
    await caller.dial(...TO_PIN);
    const typedAt = Date.now();
    assert.equal(await caller.say(PIN), 'Sent');
    web.child.kill('SIGKILL');

    const { key, result } = await reaches(caller.msisdn, 'prompt', 'done');
    assert.equal(result, 'paid');
    const [{ at, ...call }, ...others] = provider.calls;
    assert.deepEqual(call, {
      data: { amount: '50' },
      key,
      name: 'prompt',
      msisdn: caller.msisdn,
      attempt: 1,
    });
    assert.ok(at >= typedAt + 1000);
    assert.deepEqual(others, []);
  });

  it('leaves one run after a repeat, with two workers and more deliveries', async () => {
    const app = await service(kind, server, { leaseMs: 5000 });
    await Promise.all([app.work(), (await app.open()).work()]);
    const caller = await callerAt(await app.serve('prompt', 0), 'hubtel');
    assert.equal(await caller.dial(...TO_PIN, PIN), 'Sent');
    assert.equal(await caller.repeat(), 'Sent');
    const { key } = await app.jobs.latest(caller.msisdn, 'prompt');
    const payload = { v: 1, key, name: 'prompt', msisdn: caller.msisdn, attempt: 1, data: '{"amount":"50"}' };
    await app.resend(payload);
    await app.reaches(caller.msisdn, 'prompt', 'done');
    await app.resend(payload);

    // A later job shows that the queue has delivered the others.
    await caller.dial('1', '60', '1', PIN);
    await app.reaches(caller.msisdn, 'prompt', 'done');
    await app.jobs.close();
    assert.deepEqual(
      app.provider.calls.map(({ data }) => data.amount),
      ['50', '60'],
    );
    assert.deepEqual(app.errors, []);
  });

  it('makes the job of a killed worker unknown, and runs it again only with retries', async () => {
    const app = await service(kind, server);
    const held = gate();
    app.provider.busy = held.opened;
    const worker = await app.startWorker();
    const callers = {};
    for (const name of ['prompt', 'receipt']) {
      callers[name] = await callerAt(await app.serve(name, 0), 'hubtel');
      await callers[name].dial(...TO_PIN, PIN);
    }
    await until(() => app.provider.calls.length === 2);
    await app.reaches(callers.prompt.msisdn, 'prompt', 'running');
    worker.child.kill('SIGKILL');
    await worker.exited;
    held.open();

    const lost = await app.reaches(callers.prompt.msisdn, 'prompt', 'unknown');
    await app.work();
    const retried = await app.reaches(callers.receipt.msisdn, 'receipt', 'done');
    await until(() => app.errors.length);
    assert.deepEqual(
      app.errors.map(({ code }) => code),
      ['USSD_JOB_UNKNOWN'],
    );
    assert.deepEqual(
      app.provider.calls.map(({ key, attempt }) => `${key} ${attempt}`).sort(),
      [`${lost.key} 1`, `${retried.key} 1`, `${retried.key} 2`].sort(),
    );
    assert.equal((await app.jobs.latest(callers.prompt.msisdn, 'prompt')).state, 'unknown');
  });

  it('has one winner when cancel races the start', async () => {
    const app = await service(kind, server, { leaseMs: 5000 });
    const other = await app.open();
    const web = await app.serve('prompt', 60_000);
    const won = new Set();
    for (let round = 0; round < 12; round++) {
      const { msisdn, dial } = await callerAt(web, 'hubtel', newNumber());
      await dial(...TO_PIN, PIN);
      const { key } = await other.jobs.latest(msisdn, 'prompt');
      const payload = { v: 1, key, name: 'prompt', msisdn, attempt: 1, data: '{}' };
      const cancelling = sleep(round % 2 ? round * 4 : 0).then(() => other.jobs.cancel(msisdn, 'prompt'));
      const [cancelled] = await Promise.all([
        cancelling,
        sleep(round ? 0 : 200).then(() => app.jobs.run(payload)),
      ]);
      assert.equal(app.provider.calls.filter((call) => call.key === key).length, cancelled ? 0 : 1);
      assert.equal((await other.jobs.latest(msisdn, 'prompt')).state, cancelled ? 'cancelled' : 'done');
      won.add(cancelled);
    }
    assert.ok(won.has(true));
  });

  /** The session is in memory here, so only the queue fails. */
  async function callerWithoutQueue() {
    const { queue } = await service(kind, server);
    const sessions = ussdSession();
    const jobs = ussdJobs({ sessions, queue, handlers: { prompt() {} } });
    const failures = [];
    const pay = (req) =>
      jobs.add(req, 'prompt', {}).catch((error) => Promise.reject((failures.push(error), error)));
    const web = await serveFlow(sessions, ussdFlow({ start: 'home', screens: wallet(pay) }), {
      deadlineMs: 1000,
    });
    const caller = await callerAt(web, 'hubtel');
    await caller.dial(...TO_PIN);
    return { ...caller, ...web, jobs, failures };
  }

  it('says pending while the queue hangs, and reports the key', async () => {
    const { say, msisdn, jobs, failures, errors } = await callerWithoutQueue();
    server.freeze();
    afterTest(server.thaw);
    assert.equal(await say(PIN), PENDING);
    assert.deepEqual(
      failures.map(({ code }) => code),
      ['USSD_QUEUE_FAILED'],
    );
    const { key, state } = await jobs.latest(msisdn, 'prompt');
    assert.equal(state, 'unknown');
    assert.deepEqual(
      errors.map(({ inDoubt }) => `${inDoubt.idempotencyKey}.prompt`),
      [key],
    );
    server.thaw();
    await until(async () => (await jobs.latest(msisdn, 'prompt')).state === 'waiting');
  });

  it('never says success while the queue is down', async () => {
    const { say, msisdn, jobs, failures } = await callerWithoutQueue();
    await server.stop();
    afterTest(server.start);
    const read = await say(PIN);
    assert.deepEqual(
      failures.map(({ code }) => code),
      ['USSD_QUEUE_FAILED'],
    );
    // A client that waits for its server may still store the job.
    assert.equal(read, { failed: FAILURE, unknown: PENDING }[(await jobs.latest(msisdn, 'prompt')).state]);
  });
}

describeOnRedis('jobs on BullMQ', (redis) => {
  promisesOn('bullmq', redis);

  it("has an idle worker that outlasts its client's socketTimeout", async () => {
    const app = await service('bullmq', { url: `${redis.url}?socketTimeout=300` });
    await app.work();
    await sleep(1000);
    assert.deepEqual(app.errors, []);
  });
});
describeOnDatabase(DATABASES.postgres, 'jobs on pg-boss', (database) => promisesOn('pgBoss', database));
describeOnDatabase(DATABASES.mongodb, 'jobs on Agenda', (database) => promisesOn('agenda', database));
