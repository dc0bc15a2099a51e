import assert from 'node:assert/strict';
import expressSession from 'express-session';
import { ussdSession } from 'express-ussd';
import { rig } from '../../support/rig.mjs';
import { gatewaysBut, itOn, walletRig } from '../../support/wallet-rig.mjs';
import { PIN } from '../../support/wallet.mjs';

const CODE = `*123*1*50*1*${PIN}#`;
const SECRET = 'a long secret that only the processes know';

/** The text, with whatever in it could be base64 or hex also decoded. */
function withDecodings(text) {
  const decoded = text
    .match(/[\w+/-]{8,}/g)
    .flatMap((word) => ['base64', 'hex'].map((encoding) => Buffer.from(word, encoding).toString('latin1')));
  return [text, ...decoded].join('\n');
}

/** A wallet that collects each hop's `dialled`, and everything that was ever written to its store. */
async function watched(gateway, { flow, secret, store = new expressSession.MemoryStore() } = {}) {
  const [dialled, writes] = [[], []];
  const set = store.set.bind(store);
  store.set = (key, value, done) => (writes.push(JSON.stringify([key, value])), set(key, value, done));
  const ahead = (req, res, next) => (dialled.push(req.ussd.dialled), next());
  const app = await walletRig(gateway, {
    flow: { resume: true, ...flow },
    session: { store, secret },
    ahead,
  });
  return { ...app, store, dialled, written: () => withDecodings(writes.join('\n')) };
}

describe('a dial string', () => {
  // Beem does not tell what was dialled.
  for (const secret of [undefined, SECRET]) {
    itOn(
      gatewaysBut('beem', 'moolre'),
      `is sealed ${secret ? 'with' : 'without'} a secret, and still read`,
      async (gateway) => {
        const { dialCode, dialled, written } = await watched(gateway, { secret });
        assert.equal(await dialCode(CODE, '1', '50'), 'Send 50?');
        assert.match(written(), /Send 50/);
        assert.doesNotMatch(written(), new RegExp(`${PIN}|${SECRET}|\\*1\\*50`));
        assert.deepEqual(dialled.slice(1), [CODE, CODE]);
      },
    );
  }

  itOn(
    ['hubtel', 'amber', 'cuapGateway', 'cuap', 'smpp'],
    'loses what a shortcut did not take',
    async (gateway) => {
      const { dialCode, dialled, written } = await watched(gateway, { flow: { shortcuts: true } });
      assert.equal(await dialCode(CODE, '1111'), 'Wrong\nPIN?');
      assert.deepEqual(dialled, [CODE, '*123*1*50*1#']);
      assert.doesNotMatch(written(), new RegExp(`${PIN}|\\*1\\*50`));
    },
  );

  itOn(['hubtel', 'arkesel', 'cuapGateway'], 'still tells a repeated first hop', async (gateway) => {
    const { dialCode, repeat, dialled } = await watched(gateway, { secret: SECRET });
    await dialCode(CODE);
    assert.deepEqual([await repeat(), dialled], ['Home', [CODE]]);
  });

  const uses = {
    spread: (ussd) => ({ ...ussd }).dialled,
    'written as JSON': (ussd) => JSON.parse(JSON.stringify(ussd)).dialled,
    cloned: (ussd) => structuredClone(ussd).dialled,
    'overwritten, for that hop alone': (ussd) => ((ussd.dialled = 'other'), { ...ussd }.dialled),
  };
  for (const [how, use] of Object.entries(uses)) {
    it(`can be ${how}, though it is decrypted only when it is read`, async () => {
      const read = [];
      const { phone } = await rig('hubtel', (req, res) => {
        if (req.ussd.input === 'use') read.push(use(req.ussd));
        if (req.ussd.input === 'read') read.push(req.ussd.dialled);
        res.ussd.menu('Go on');
      });
      const handset = phone();
      await handset.dial(CODE);
      for (const input of ['skip', 'use', 'read']) await handset.send(input);
      assert.deepEqual(read, [how.startsWith('overwritten') ? 'other' : CODE, CODE]);
    });
  }

  const readers = [
    ['the same secret', SECRET, CODE],
    ['another secret', `${SECRET}!`, undefined],
    ['no secret', undefined, undefined],
  ];
  for (const [what, secret, read] of readers) {
    it(`is ${read ? 'read' : 'undefined'} in an app with ${what}, where the dialogue goes on`, async () => {
      const writer = await watched('hubtel', { secret: SECRET });
      const reader = await watched('hubtel', { secret, store: writer.store });
      await writer.dialCode(CODE);
      writer.relay.target = reader.url;
      assert.deepEqual([await writer.say('1'), reader.dialled], ['Amount?', [read]]);
    });
  }
});

describe('the secret option', () => {
  for (const secret of ['', 42, true, {}]) {
    it(`refuses ${JSON.stringify(secret)}`, () =>
      assert.throws(() => ussdSession({ secret }), { name: 'TypeError', message: /option "secret" must/ }));
  }
});
