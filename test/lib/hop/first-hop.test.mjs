import assert from 'node:assert/strict';
import expressSession from 'express-session';
import { flares, ussdFlow } from 'express-ussd';
import { readHop, stepFor } from '../../../dist/lib/session/step.js';
import { bank, HOME } from '../../support/flow.mjs';
import { counter, EXPIRED, rig } from '../../support/rig.mjs';
import { deliver } from '../../support/samples.mjs';
import { gate, until } from '../../support/util.mjs';

const PIN = '73x91';

/** A Flares link without the first-hop flag. `say` sends texts in turn, and gives the last screen. */
async function link(handler, { sessionId = '', serviceCode, ttlMs, verify } = {}) {
  const store = new expressSession.MemoryStore();
  const options = { serviceCode, ...(verify && { verify }) };
  const app = await rig('flares', handler, { options, session: { store, ttlMs } });
  const send = (fields) =>
    deliver(app.url, { encoding: 'query', fields: { MSISDN: '1', MSC: '2', sessionId, ...fields } });
  async function say(...texts) {
    let response;
    for (const input of texts) response = await send({ input }).expect(200);
    return response.text;
  }
  return { ...app, store, send, say };
}

const wallet = (paid, pin) => ussdFlow({ start: 'home', screens: bank(paid, pin), shortcuts: true });

describe('a wire that marks no first hop', () => {
  for (const sessionId of ['17', '']) {
    describe(sessionId ? 'with a session id' : 'without a session id', () => {
      it('begins on any text without serviceCode, and shows that text to nobody', async () => {
        const { say, hops, store } = await link(counter, { sessionId });
        assert.equal(await say(PIN, '1'), 'Screen 2');
        assert.deepEqual(
          hops.map(({ type, input, dialled }) => [type, input, dialled]),
          [
            ['begin', undefined, undefined],
            ['input', '1', undefined],
          ],
        );
        assert.ok(!JSON.stringify([hops, store.sessions]).includes(PIN));
      });

      it('runs a shortcut only under serviceCode', async () => {
        assert.equal(await (await link(wallet(), { sessionId })).say('123*1'), HOME);
        assert.match(await (await link(wallet(), { sessionId, serviceCode: '123' })).say('123*1'), /^Amount/);
      });

      it('begins on no other text than a serviceCode', async () => {
        const { say, hops, store } = await link(counter, { sessionId, serviceCode: ['*123#', '*5*6#'] });
        for (const text of [PIN, '1234', '12', '5', '5*67', '']) assert.equal(await say(text), EXPIRED);
        assert.deepEqual([hops, { ...store.sessions }], [[], {}]);
        assert.equal(await say('5*6*7', '123', '1'), 'Screen 3');
        assert.deepEqual(
          hops.map(({ dialled }) => dialled),
          Array(3).fill('*5*6*7#'),
        );
      });

      it('never takes the whole serviceCode for an answer', async () => {
        const { say } = await link(counter, { sessionId, serviceCode: '*123#' });
        assert.equal(await say('*123#', '*123#'), 'Screen 1');
        assert.equal(await say('1', '*123#'), sessionId ? 'Screen 2' : 'Screen 1');
      });

      it('begins again after an end or an abort only where there is no id', async () => {
        for (const last of [{ input: 'stop' }, { clean: '' }]) {
          const { say, send } = await link(counter, { sessionId });
          await say('123');
          await send(last).expect(200);
          assert.equal(await say('123'), sessionId ? EXPIRED : 'Screen 1');
        }
      });

      it("answers a repeated PIN with its action's outcome under serviceCode", async () => {
        const paid = [];
        const { say } = await link(wallet(paid, { next: 'bye' }), { sessionId, serviceCode: '*123#' });
        assert.equal(await say('123', '1', '50', '1', PIN, PIN), 'Bye');
        assert.deepEqual(paid, [['50', PIN]]);
      });

      it('takes a copy of the last hop, sent while that runs, for no new dial', async () => {
        const copied = gate();
        let arrivals = 0;
        // The session meets the copy in the turn in which it is verified.
        const verify = () => void (++arrivals === 3 && setImmediate(() => setImmediate(copied.open)));
        const handler = async (req, res) => {
          if (req.ussd.input === 'stop') await copied.opened;
          counter(req, res);
        };
        const { say, hops } = await link(handler, { sessionId, verify });
        await say('123');
        assert.deepEqual(await Promise.all([say('stop'), say('stop')]), ['Stopped at 1', 'Stopped at 1']);
        assert.equal(hops.length, 2);
      });
    });
  }

  it('knows an id whose record has expired', async () => {
    const { say, hops, store } = await link(counter, { sessionId: '17', ttlMs: 50 });
    await say('123');
    const kept = () => new Promise((resolve) => store.length((error, count) => resolve(count)));
    await until(async () => (await kept()) === 1);
    assert.deepEqual([await say(PIN), hops.length], [EXPIRED, 1]);
  });

  it('does not begin over an action whose process died', () => {
    const hop = { type: 'input', sessionIdKind: 'none', msisdn: '1', input: PIN, ifFirst: PIN };
    const record = { hops: 4, page: 0, display: { pages: ['Pending'], closing: true }, action: 'running' };
    const circumstances = { interrupted: true, early: false };
    assert.equal(stepFor(readHop(hop, record, circumstances), record, circumstances).kind, 'interrupted');
  });

  it('refuses a serviceCode that is none', () => {
    for (const serviceCode of ['', [], 123, '*12a#', ['*1#', '']])
      assert.throws(() => flares({ serviceCode }), /"serviceCode" must be a code/);
  });
});
