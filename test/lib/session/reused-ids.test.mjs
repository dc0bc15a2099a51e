// A gateway gives a caller's new dial the session id of an earlier one.
import assert from 'node:assert/strict';
import fc from 'fast-check';
import request from 'supertest';
import { MemoryStore } from 'express-session';
import { ussdFlow } from 'express-ussd';
import { unseal, deriveKey } from '../../../dist/lib/session/seal.js';
import { EXPIRED, rig } from '../../support/rig.mjs';
import { SEEDED } from '../../support/util.mjs';

const [PIN, MSISDN, secret] = ['4821', '254700000001', 'a long random text'];

function bank(paid) {
  const pin = { text: 'PIN?', secret: true, validate: (typed) => typed === PIN };
  return ussdFlow({
    start: 'home',
    shortcuts: true,
    screens: {
      home: {
        text: 'Home',
        choices: [
          { label: 'Send', next: 'to' },
          { label: 'Balance', next: 'balancePin' },
        ],
      },
      balancePin: { ...pin, next: 'balance' },
      balance: { end: 'Balance' },
      to: { text: 'To?', saveAs: 'to', next: 'sum' },
      sum: { text: 'Sum?', saveAs: 'sum', next: 'check' },
      check: {
        text: ({ session }) => `${session.sum} to ${session.to}?`,
        confirm: true,
        choices: ['Yes'],
        next: 'pin',
      },
      pin: {
        ...pin,
        action: ({ session }) => void paid.push(`${session.sum} to ${session.to}`),
        next: 'sent',
      },
      sent: { end: 'Sent' },
    },
  });
}

describe('a session id that comes round again on Advanta', () => {
  async function start(session = { secret }) {
    const paid = [];
    const { url } = await rig('advanta', bank(paid), { session });
    async function send(INPUT, SESSIONID = '41207') {
      const query = { SESSIONID, MSISDN, USSDCODE: '*415#', INPUT };
      return (await request(url).get('/').query(query)).text.split('\n')[0];
    }
    return { paid, send };
  }
  const UP_TO_PIN = ['33*1*711*50', '33*1*711*50*1'];

  for (const [what, second] of Object.entries({
    'another payee': ['33*1*722*50'],
    'another payee and more answers': ['33*1*722*50*1'],
    'a longer sum': ['33*1*711*501'],
    'a shorter dial string': ['33'],
    'the same dial string, and then the PIN': ['33*1*711*50', `33*1*711*50*${PIN}`],
  })) {
    it(`closes the open dialogue if the new dial has ${what}`, async () => {
      const { paid, send } = await start();
      for (const text of [...UP_TO_PIN, ...second.slice(0, -1)]) await send(text);
      assert.equal(await send(second.at(-1)), `END ${EXPIRED}`);
      assert.equal(await send(second.at(-1)), `END ${EXPIRED}`);
      assert.equal(await send(`${second.at(-1)}*${PIN}`), `END ${EXPIRED}`);
      assert.deepEqual(paid, []);
    });
  }

  it("does not show a paid dialogue's receipt to the next dial, but does to a late copy", async () => {
    for (const [next, shown] of [
      ['33*1*722*10', 'CON 10 to 722?'],
      ['33', 'CON Home'],
    ]) {
      const { paid, send } = await start();
      const hops = [...UP_TO_PIN, `33*1*711*50*1*${PIN}`];
      for (const text of hops) await send(text);
      for (const text of hops) assert.equal(await send(text), 'END Sent');
      assert.deepEqual([await send(next), paid], [shown, ['50 to 711']]);
    }
  });

  it('takes a space before the new star as the same dialogue', async () => {
    const { send } = await start();
    for (const text of ['33*1', '33*1*Dan']) await send(text);
    assert.equal(await send('33*1*Dan *50'), 'CON 50 to Dan?');
    assert.equal(await send('33*1*Dan'), 'CON 50 to Dan?');
  });

  it("takes a handset's filler as the same dialogue, whether or not the gateway keeps it", async () => {
    for (const earlier of ['7110000', '7110000\r']) {
      const { send } = await start();
      for (const text of ['33*1', '33*1*7110000\r']) await send(text);
      assert.equal(await send(`33*1*${earlier}*1500000\r`), 'CON 1500000 to 7110000?');
    }
  });

  it('stores no secret answer, even encrypted, and no answers at all without a secret', async () => {
    async function storedWith(options) {
      const store = new MemoryStore();
      const { send } = await start({ store, ...options });
      for (const text of [...UP_TO_PIN, '33*1*711*50*1*9999', `33*1*711*50*1*9999*${PIN}`]) await send(text);
      return Object.values(store.sessions)
        .join()
        .match(/(?<="sealedTranscript":")[^"]+/)?.[0];
    }
    const json = unseal(await storedWith({ secret }), deriveKey(secret, ['advanta', MSISDN, '41207']));
    assert.equal(JSON.parse(json).text, '33*1*711*50*1*    *    ');
    assert.equal(await storedWith({}), undefined);
  });

  it('pays only what the present dial means to pay, in any series of dials', async () => {
    const { paid, send } = await start();
    const aDial = fc.record({
      choice: fc.constantFrom('1', '1', '2'),
      to: fc.constantFrom('711', '722'),
      sum: fc.constantFrom('5', '50', '51'),
      dialled: fc.nat(4),
      leavesAfter: fc.nat(6),
    });
    let [ids, payments] = [0, 0];
    async function play(id, { choice, to, sum, dialled, leavesAfter }) {
      const typed = (choice === '1' ? [choice, to, sum, '1'] : [choice]).slice(0, dialled);
      const wanted = choice === '1' && `${sum} to ${to}`;
      const answers = { Home: choice, 'To?': to, 'Sum?': sum, [`${wanted}?`]: '1', 'PIN?': PIN };
      for (let step = 0; step <= leavesAfter; step++) {
        const screen = await send(['33', ...typed].join('*'), id);
        const answer = answers[screen.replace('CON ', '')];
        if (!answer) break;
        typed.push(answer);
      }
      for (const payment of paid.splice(0)) {
        assert.equal(payment, wanted);
        payments += 1;
      }
    }
    await fc.assert(
      fc.asyncProperty(fc.array(aDial, { minLength: 2, maxLength: 4 }), async (dials) => {
        const id = String(ids++);
        for (const dial of dials) await play(id, dial);
      }),
      { ...SEEDED, numRuns: 100 },
    );
    assert.ok(payments > 10);
  });
});

describe('a first hop with the id of a stored dialogue', () => {
  const WIRES = {
    truRoute: (url, isFirst, msg) =>
      request(url)
        .get('/')
        .query({ msisdn: MSISDN, sessionid: '4711', type: isFirst ? 1 : 2, msg }),
    uzo: (url, isFirst, ussdString) =>
      request(url)
        .post('/')
        .send({ msisdn: MSISDN, sessionID: '7', ussdServiceOp: isFirst ? 1 : 18, ussdString }),
  };

  it('tells the next dial from a repeat, after a dialogue that closed on its first hop', async () => {
    const { url, hops } = await rig('truRoute', (req, res) => res.ussd.end(req.ussd.dialled), {
      session: { secret },
    });
    for (const dial of ['*415*1#', '*415*1#', '*415*2#', '*415#'])
      assert.ok((await WIRES.truRoute(url, true, dial)).text.includes(dial), dial);
    assert.equal(hops.length, 3);
  });

  for (const [gateway, send] of Object.entries(WIRES)) {
    async function pinAfter(first, answers, second) {
      const paid = [];
      const { url } = await rig(gateway, bank(paid));
      await send(url, true, first);
      for (const answer of answers) await send(url, false, answer);
      const { text } = await send(url, true, second);
      await send(url, false, PIN);
      return [text.includes(EXPIRED), paid];
    }

    it(`closes an open one if the dial string differs, on ${gateway}`, async () => {
      assert.deepEqual(await pinAfter('*415#', ['1', '711', '50', '1'], '*415*2#'), [true, []]);
      assert.deepEqual(await pinAfter('*415*1*711*50#', ['1'], '*415*1*722*50#'), [true, []]);
    });

    it(`is a late copy if the dial string is the same, also where only a part is stored, on ${gateway}`, async () => {
      for (const dial of ['*415*1*711*50#', `*415*1*711*50*1*${PIN}#`])
        assert.deepEqual(await pinAfter(dial, ['1'], dial), [false, ['50 to 711']]);
    });
  }
});
