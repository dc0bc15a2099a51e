// The promises that must hold across real processes.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { callHttp } from '../../dist/lib/http-call.js';
import { afterTest } from '../support/cleanup.mjs';
import { START_TIMEOUT_MS } from '../support/databases.mjs';
import { startNode } from '../support/processes.mjs';
import { FULL } from '../support/util.mjs';
import { newNumber } from '../support/wallet-fleet.mjs';
import { OFFERED, PENDING } from '../support/wallet-rig.mjs';

const PIN = '7391';

async function startWorker({ url }, table) {
  const child = fork(new URL('worker.mjs', import.meta.url), [url, table], { execArgv: ['--no-warnings'] });
  const exited = once(child, 'exit');
  const [port] = await Promise.race([once(child, 'message'), exited.then(() => assert.fail('It exited'))]);
  const post = async (path, type, body) => {
    const call = { method: 'POST', headers: { 'content-type': type }, body, timeoutMs: 20_000 };
    return (await callHttp(`http://127.0.0.1:${port}/${path}`, call)).body;
  };
  return {
    post,
    call: async (name, ...args) =>
      JSON.parse(await post(`call/${name}`, 'application/json', JSON.stringify(args))).result,
    stop: () => (child.kill('SIGKILL'), exited),
  };
}

/** A dialogue on Africa's Talking. The function sends the answers so far to a worker, and gives the first line. */
function dialogue(msisdn = newNumber(), namespace = 'main') {
  const sessionId = randomUUID();
  const send = async (worker, ...answers) => {
    const fields = { sessionId, serviceCode: '*123#', phoneNumber: `+${msisdn}`, text: answers.join('*') };
    const reply = await worker.post(
      namespace,
      'application/x-www-form-urlencoded',
      `${new URLSearchParams(fields)}`,
    );
    return reply.slice('CON '.length).split('\n')[0];
  };
  return Object.assign(send, { msisdn, sessionId });
}

export function holdsAcrossProcesses(database) {
  describe('across processes', function () {
    this.timeout(START_TIMEOUT_MS);
    let one, other;
    before(async () => ([one, other] = await Promise.all([1, 2].map(() => startWorker(database, 'wallet')))));
    after(() => Promise.all([one?.stop(), other?.stop()]));

    async function toPin(send, amount = '50') {
      await send(one);
      assert.equal(await send(other, amount), 'PIN?');
      return send;
    }

    it('runs a payment once when it is sent to both at the same moment, 200 times over', async () => {
      const numbers = Array.from({ length: 200 }, newNumber);
      const waiting = [...numbers];
      const payInTurn = async () => {
        while (waiting.length > 0) {
          const send = await toPin(dialogue(waiting.pop()));
          assert.deepEqual(await Promise.all([send(one, '50', PIN), send(other, '50', PIN)]), [
            'Sent',
            'Sent',
          ]);
        }
      };
      await Promise.all([1, 2, 3, 4].map(payInTurn));
      assert.deepEqual([...(await one.call('paid')), ...(await other.call('paid'))].sort(), numbers);
    });

    it('resumes a dialogue that the other began', async () => {
      const { msisdn } = await toPin(dialogue());
      const again = dialogue(msisdn);
      assert.deepEqual(
        [await again(one), await again(other, '1'), await again(one, '1', PIN)],
        [OFFERED, 'PIN?', 'Sent'],
      );
    });

    it('remembers within a namespace, until the other forgets', async () => {
      const send = await toPin(dialogue());
      await send(one, '50', PIN);
      assert.equal(await dialogue(send.msisdn)(other), 'Last: 50');
      assert.equal(await dialogue(send.msisdn, 'other')(other), 'Last: none');
      await other.call('forget', send.msisdn);
      assert.equal(await dialogue(send.msisdn)(one), 'Last: none');
    });

    it('counts wrong PINs together, until the other unlocks', async () => {
      const send = await toPin(dialogue());
      assert.equal(await send(one, '50', '1'), 'Wrong');
      assert.match(await send(other, '50', '1', '2'), /^Too many wrong/);
      const locked = dialogue(send.msisdn);
      await locked(other);
      assert.match(await locked(one, '50'), /^Too many wrong/);
      await toPin(dialogue(send.msisdn, 'other'));
      await other.call('unlock', send.msisdn, 'pin');
      assert.equal(await (await toPin(dialogue(send.msisdn)))(one, '50', PIN), 'Sent');
    });

    it("reads the other's dialogue while it is open, and answers a ping", async () => {
      const send = await toPin(dialogue());
      const name = { gateway: 'africasTalking', msisdn: send.msisdn, sessionId: send.sessionId };
      assert.deepEqual(await one.call('read', name), { amount: '50' });
      await send(other, '50', PIN);
      assert.equal(await one.call('read', name), undefined);
      await Promise.all([one.call('ping'), other.call('ping')]);
    });

    // The last to use these workers.
    it('leaves "pending" for the repeat when a process is killed in an action', async () => {
      const send = await toPin(dialogue(newNumber(), 'brief'), 'die');
      await assert.rejects(send(one, 'die', PIN));
      assert.deepEqual([await send(other, 'die', PIN), await send(other, 'die', PIN)], [PENDING, PENDING]);
      assert.ok(!(await other.call('paid')).includes(send.msisdn));
    });

    it('has no timer that keeps a process alive', async () => {
      // A Postgres pool can let go of its idle connections by itself. The others must be closed.
      const running = startNode([
        '--input-type=module',
        '-e',
        `import { ussdSession } from 'express-ussd';
        import { connect } from './test/support/connect.mjs';
        const isPostgres = ${database.name === 'postgres'};
        const { client, close } = await connect('${database.url}', isPostgres ? { allowExitOnIdle: true } : {});
        await ussdSession({ client, table: 'exits' }).ping();
        if (!isPostgres) await close();
        setImmediate(() => console.log(process.getActiveResourcesInfo().includes('Timeout')));`,
      ]);
      assert.deepEqual([await running.exited, running.output], [0, 'false\n']);
    });

    if (!FULL) return;
    it('brings up twenty that start together on an empty database', async () => {
      const workers = await Promise.all(Array.from({ length: 20 }, () => startWorker(database, 'crowd')));
      afterTest(() => Promise.all(workers.map((worker) => worker.stop())));
      const screens = await Promise.all(workers.map((worker) => dialogue()(worker)));
      assert.deepEqual(screens, Array(20).fill('Last: none'));
    });
  });
}
