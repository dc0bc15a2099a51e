import assert from 'node:assert/strict';
import { RedisStore } from 'connect-redis';
import { clientOf, dump, describeOnRedis } from '../../support/redis.mjs';
import { EXPIRED } from '../../support/rig.mjs';
import { gate, sleep, undated, until } from '../../support/util.mjs';
import { callerAt, walletFleet } from '../../support/wallet-fleet.mjs';
import { gatewaysBut, OFFERED, PENDING, TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN } from '../../support/wallet.mjs';

const IN_THE_RESPONSE = gatewaysBut('ideamart', 'huaweiSdp', 'cuap', 'smpp');
const WITH_IDS = gatewaysBut('ideamart', 'huaweiSdp', 'cuap', 'smpp', 'amber');

describeOnRedis('a wallet in two processes on one Redis', (redis) => {
  it('pays once however Continues and the old PIN race', async () => {
    const { bank, workers } = await walletFleet(redis, {}, {});
    for (const gateway of WITH_IDS) {
      for (const race of ['two Continues', 'the old PIN first', 'Continue first']) {
        const old = await callerAt(workers[0], gateway);
        await old.dial(...TO_PIN);
        const heirs = [];
        for (const worker of workers.slice(race === 'two Continues' ? 0 : 1)) {
          heirs.push(await callerAt(worker, gateway, old.msisdn));
          assert.equal(await heirs.at(-1).dial(), OFFERED);
        }
        const moves = heirs.map((heir) => () => heir.say('1'));
        if (race !== 'two Continues')
          moves[race === 'Continue first' ? 'push' : 'unshift'](() => old.say(PIN));
        await Promise.all(moves.map((move) => move()));

        const everyone = [old, ...heirs];
        await Promise.all(
          everyone.filter(({ phone }) => phone.screen.text.startsWith('PIN?')).map(({ say }) => say(PIN)),
        );
        const shown = await Promise.all(everyone.map(({ say }) => say()));
        const story = `${gateway}, ${race}: ${shown.join(' | ')}`;
        assert.equal(bank.payments(old.msisdn).length, 1, story);
        assert.equal(shown.filter((text) => text === 'Sent').length, 1, story);
        assert.ok(['Sent', EXPIRED].includes(shown[0]), story);
      }
    }
  });

  it('gives an early repeat in the other process the same reply', async () => {
    const { bank, workers } = await walletFleet(redis, { EDITION: 'quoted' }, { EDITION: 'quoted' });
    for (const gateway of IN_THE_RESPONSE) {
      const { dial, say, relay, msisdn } = await callerAt(workers[0], gateway);
      const arrivals = () => workers[1].output.split(`arrived ${msisdn}`).length;
      async function sayTwice(answer, reachedBank) {
        const [held, earlier] = [gate(), arrivals()];
        bank.busy = held.opened;
        const first = say(answer);
        await until(() => reachedBank(msisdn).length);
        const second = relay.deliver(relay.calls.at(-1), workers[1].origin);
        await until(() => arrivals() > earlier);
        held.open();
        await first;
        assert.equal(undated(await second), undated(relay.calls.at(-1).reply), gateway);
        return first;
      }
      await dial('1');
      // Taken for a new answer, the second 1 would mean Yes.
      assert.equal(await sayTwice('1', bank.quotes), 'Send 1?');
      assert.equal(await say('1'), 'PIN?', gateway);
      assert.deepEqual([await sayTwice(PIN, bank.payments), bank.payments(msisdn).length], ['Sent', 1]);
    }
  });

  it('shows pending, at once and later, after a process is killed inside an action', async () => {
    const DEADLINE_MS = 1500;
    // One survivor gives up before the dead process's hold lapses, and the other outwaits it.
    const { bank, workers } = await walletFleet(redis, { DEADLINE_MS }, { DEADLINE_MS: 700 }, {});
    const [doomed, hasty, patient] = workers;
    const groups = [[], [], []];
    for (const group of groups) {
      for (const gateway of IN_THE_RESPONSE) {
        group.push({ gateway, ...(await callerAt(doomed, gateway)) });
        await group.at(-1).dial(...TO_PIN);
      }
    }
    const callers = groups.flat();
    bank.busy = gate().opened;
    const cut = Promise.allSettled(callers.map(({ say }) => say(PIN)));
    await until(() => callers.every(({ msisdn }) => bank.payments(msisdn).length));
    doomed.child.kill('SIGKILL');
    await cut;

    async function repeatAt(worker, group, when) {
      for (const { relay } of group) relay.target = worker.origin;
      const shown = await Promise.all(
        group.map(async ({ gateway, repeat }) => [gateway, when, await repeat()]),
      );
      assert.deepEqual(
        shown,
        group.map(({ gateway }) => [gateway, when, PENDING]),
      );
    }
    await Promise.all([repeatAt(hasty, groups[0], 'giving up'), repeatAt(patient, groups[1], 'waiting')]);
    await repeatAt(patient, callers, 'later');
    for (const { gateway, dial, msisdn } of callers)
      assert.deepEqual([await dial(), bank.payments(msisdn).length], ['Home', 1], gateway);
  });

  it('gives the other process the same key after a fail-over has lost the payment', async () => {
    const { bank, workers } = await walletFleet(redis, {}, {});
    const client = await clientOf(redis);
    for (const again of [({ repeat }) => repeat(), ({ dial }) => dial('1', PIN)]) {
      for (const gateway of ['hubtel', 'africasTalking', 'amber', 'cuapGateway']) {
        await client.flushAll();
        const caller = await callerAt(workers[0], gateway);
        await caller.dial(...TO_PIN);
        const replica = await dump(client);
        await caller.say(PIN);
        await client.multi().flushAll().mSet(replica).exec();
        caller.relay.target = workers[1].origin;
        assert.equal(await again(caller), 'Sent', gateway);
        const [first, second] = bank.payments(caller.msisdn);
        assert.ok(first.key);
        assert.deepEqual(second, first, gateway);
      }
    }
  });

  // What release 0.1.0 takes for the dial and each answer. The action may take one more than it did.
  const RELEASED = { false: [2, 2, 2, 2, 2], true: [3, 3, 3, 3, 3] };
  for (const gateway of ['hubtel', 'africasTalking', 'amber', 'cuap', 'smpp']) {
    for (const resume of [false, true]) {
      it(`takes no more commands than it did, ${resume ? 'with' : 'without'} resume, on ${gateway}`, async () => {
        const [client, monitor] = [await clientOf(redis), await clientOf(redis)];
        await client.flushAll();
        const app = await walletRig(gateway, {
          flow: { resume },
          session: { store: new RedisStore({ client }) },
        });
        await app.another({ msisdn: '999' }).dial(...TO_PIN, PIN);
        const commands = [];
        await monitor.monitor((line) => line.includes(' lua]') || commands.push(line));
        async function commandsOf(step) {
          await step();
          await (app.router?.drain() ?? sleep(20));
          await client.ping();
          await until(() => /"PING"/.test(commands.at(-1)));
          return commands.splice(0).length - 1;
        }
        await commandsOf(() => {});
        const counts = [await commandsOf(app.dial)];
        for (const answer of [...TO_PIN, PIN]) counts.push(await commandsOf(() => app.say(answer)));
        const allowed = RELEASED[resume].with(-1, RELEASED[resume].at(-1) + 1);
        assert.ok(
          counts.every((count, hop) => count <= allowed[hop]),
          `${counts} against ${allowed}`,
        );
        assert.deepEqual(app.paid, ['50', '50']);
      });
    }
  }
});
