import assert from 'node:assert/strict';
import { FAILURE, GATEWAY_NAMES, TIMEOUT } from '../../support/rig.mjs';
import { gate, until } from '../../support/util.mjs';
import { gatewaysBut, PENDING, TO_PIN, walletRig } from '../../support/wallet-rig.mjs';
import { PIN } from '../../support/wallet.mjs';

const DEADLINE_MS = 600;
const never = () => new Promise(() => {});
const fail = () => assert.fail('broken');
const hanging = (pay) => ({ pin: { action: (req) => (pay(req), never()) } });

/** Brings a wallet to its PIN for each entry in turn, so that all can then wait out one deadline together. */
async function allAtPin(entries) {
  const apps = [];
  for (const [gateway, settings] of entries) {
    const options = { deadlineMs: DEADLINE_MS, ...settings.options };
    apps.push(await walletRig(gateway, { flow: { resume: true }, ...settings, options }));
    assert.equal(await apps.at(-1).dial(...TO_PIN), 'PIN?');
  }
  return apps;
}

const onEach = (gateways, settings) => allAtPin(gateways.map((gateway) => [gateway, settings]));

/** Asserts that `step` gives `expected` for every app. */
async function assertEach(names, apps, step, expected) {
  const results = await Promise.all(apps.map(step));
  assert.deepEqual(
    names.map((name, index) => [name, results[index]]),
    names.map((name) => [name, expected]),
  );
}

describe('an action and the deadline', () => {
  it('does not start after a validate that outlasts it, on any gateway', async () => {
    const slow = gate();
    const apps = await onEach(GATEWAY_NAMES, { changes: { pin: { validate: () => slow.opened } } });
    await assertEach(GATEWAY_NAMES, apps, ({ say }) => say(PIN), TIMEOUT);
    slow.open(true);
    await assertEach(GATEWAY_NAMES, apps, async ({ dial, paid }) => [await dial(), paid], ['Home', []]);
  });

  for (const gateway of ['africasTalking', 'ideamart', 'cuap', 'smpp']) {
    it(`does not start after a validate that blocks the thread, on ${gateway}`, async () => {
      const validate = () => !!Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, DEADLINE_MS + 20);
      const [{ say, paid }] = await onEach([gateway], { changes: { pin: { validate } }, flow: {} });
      assert.deepEqual([await say(PIN), paid], [TIMEOUT, []]);
    });
  }

  it('shows pending while it runs, to a repeat too, and offers no resume, on every gateway', async () => {
    const apps = await onEach(GATEWAY_NAMES, { changes: hanging });
    await assertEach(GATEWAY_NAMES, apps, async ({ say, phone }) => [await say(PIN), phone.screen.open], [
      PENDING,
      false,
    ]);
    const repeating = apps.filter(({ relay }) => relay);
    await assertEach(gatewaysBut('cuap', 'smpp'), repeating, ({ repeat }) => repeat(), PENDING);
    await assertEach(GATEWAY_NAMES, apps, async ({ dial, paid }) => [await dial(), paid], ['Home', ['50']]);
  });

  it('shows pending to a repeat that waits for it', async () => {
    const gateways = gatewaysBut('cuap', 'smpp', 'ideamart', 'huaweiSdp');
    async function repeatEarly({ say, relay, paid }) {
      const first = say(PIN);
      await until(() => paid.length);
      const second = await relay.deliver(relay.calls.at(-1));
      return [await first, second.replaceAll('%20', ' ').includes(PENDING) || second, paid];
    }
    await assertEach(gateways, await onEach(gateways, { changes: hanging }), repeatEarly, [
      PENDING,
      true,
      ['50'],
    ]);
  });

  it('shows pending for whatever goes wrong after it, and failure if it throws', async () => {
    const cases = {
      'next throws': [{ pin: { next: fail } }, PENDING],
      'next hangs': [{ pin: { next: never } }, PENDING],
      'the closing text throws': [{ done: { end: fail } }, PENDING],
      'the action throws': [{ pin: { action: fail } }, FAILURE],
      'validate throws': [{ pin: { validate: fail } }, FAILURE],
    };
    const apps = await allAtPin(Object.values(cases).map(([changes]) => ['hubtel', { changes }]));
    const shown = await Promise.all(apps.map(({ say }) => say(PIN)));
    for (const [index, [what, [, text]]] of Object.entries(cases).entries())
      assert.equal(shown[index], text, what);
  });

  it('shows failure again on the hop after it', async () => {
    const changes = { amount: { action: () => {} }, pin: { validate: fail } };
    assert.equal(await (await walletRig('hubtel', { changes })).dial(...TO_PIN, PIN), FAILURE);
  });

  it("keeps an app's own timeout or failure, unless it sets pending, wherever they are set", async () => {
    const failing = { pin: { next: fail } };
    const cases = ['options', 'session', 'flow'].flatMap((where) =>
      [
        [hanging, { timeout: 'Trop long' }, 'Trop long'],
        [failing, { failure: 'Panne' }, 'Panne'],
        [hanging, { timeout: 'Trop long', failure: 'Panne', pending: 'En cours' }, 'En cours'],
        [failing, { failure: 'Panne', pending: (req) => `En cours: ${req.session.amount}` }, 'En cours: 50'],
        [hanging, { expired: 'Fini' }, PENDING],
      ].map(([changes, messages, text]) => ({ where, text, settings: { changes, [where]: { messages } } })),
    );
    const apps = await allAtPin(cases.map(({ settings }) => ['hubtel', settings]));
    const shown = await Promise.all(apps.map(({ say }) => say(PIN)));
    assert.deepEqual(
      cases.map(({ where }, index) => [where, shown[index]]),
      cases.map(({ where, text }) => [where, text]),
    );
  });
});
