import assert from 'node:assert/strict';
import expressSession from 'express-session';
import { ussdFlow, ussdSession } from 'express-ussd';
import { clientOf, describeOnRedis } from '../../support/redis.mjs';
import { rig } from '../../support/rig.mjs';
import { callerWith, OFFERED } from '../../support/wallet-rig.mjs';

const MSISDN = '254700000001';
const screens = {
  account: { text: (req) => `From ${req.session.account ?? 'nowhere'}`, saveAs: 'account', next: 'pin' },
  pin: {
    text: 'PIN?',
    validate: () => false,
    lockout: { name: 'pin', attempts: 1, forMs: 60_000 },
    next: 'pin',
  },
};

async function service(options) {
  const sessions = ussdSession({ remember: ['account'], ...options });
  const flow = ussdFlow({ start: 'account', resume: true, screens });
  const { phone, hops } = await rig('hubtel', flow, { session: false, between: [sessions] });
  return { ...callerWith(phone({ msisdn: MSISDN })), sessions, hops };
}

async function keepsApart(store) {
  const [savings, loans, plain] = await Promise.all(
    ['savings', 'loans', undefined].map((namespace) => service({ ...store, namespace })),
  );
  assert.equal(await savings.dial('SAV-77'), 'PIN?');
  const [dialogue] = savings.hops;
  assert.deepEqual(
    [await savings.sessions.read(dialogue), await loans.sessions.read(dialogue)],
    [{ account: 'SAV-77' }, undefined],
  );
  assert.deepEqual(
    [await loans.dial(), await plain.dial(), await savings.dial()],
    ['From nowhere', 'From nowhere', OFFERED],
  );

  assert.match(await savings.say('1', '0000'), /^Too many wrong/);
  assert.equal(await loans.dial('LOAN-1'), 'PIN?');
  await loans.sessions.unlock(MSISDN, 'pin');
  await loans.sessions.forget(MSISDN);
  assert.equal(await savings.dial(), 'From SAV-77');
  assert.match(await savings.say('SAV-77'), /^Too many wrong/);
}

describe('namespace', () => {
  it('keeps dialogues, resumes, remembered values and locks apart', () =>
    keepsApart({ store: new expressSession.MemoryStore() }));

  for (const namespace of ['', 'a{b}', 'a:b', 7]) {
    it(`refuses ${JSON.stringify(namespace)}`, () =>
      assert.throws(() => ussdSession({ namespace }), { name: 'TypeError', message: /"namespace" must be/ }));
  }
});

describeOnRedis('namespace on Redis', (redis) => {
  it('does the same, and stands before each key', async () => {
    const client = await clientOf(redis);
    await keepsApart({ client });
    const prefixes = (await client.keys('*')).map((key) => key.slice(0, key.indexOf('{')));
    assert.deepEqual(new Set(prefixes), new Set(['sess:savings:ussd:', 'sess:loans:ussd:', 'sess:ussd:']));
  });
});
