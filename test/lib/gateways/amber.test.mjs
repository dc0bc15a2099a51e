import assert from 'node:assert/strict';
import request from 'supertest';
import { counter, EXPIRED, rig } from '../../support/rig.mjs';
import { deliver } from '../../support/samples.mjs';
import { gate } from '../../support/util.mjs';
import { parseXml } from '../../support/xml.mjs';

const FOOTER = '0) Main Menu\n9) Exit\n';
const OPTIONS = `You dialed "*120*123#". Please choose an option:\n\n1) What is my mobile number?\n\n${FOOTER}`;
const EXAMPLE = [
  ['REQUEST', '*120*123#', 'REQUEST', `Welcome 27820002222\n\n${OPTIONS}`],
  ['RESULT', '1', 'REQUEST', `Your mobile number is 27820002222\n\n${FOOTER}`],
  ['RESULT', '0', 'REQUEST', `Welcome 27820002222\n${OPTIONS}`],
  ['RESULT', '9', 'CLOSE', 'Goodbye!'],
];

for (const encoding of ['query', 'xml']) {
  describe(`amber in ${encoding === 'xml' ? 'POST' : 'GET'} mode`, () => {
    const send = (url, OPERATION, VALUE, extra) =>
      deliver(url, {
        encoding,
        fields: {
          MSISDN: '27820002222',
          OPERATION,
          VALUE,
          NETWORK: 'vodacom',
          TICKET: '218651008',
          ...extra,
        },
      });

    it("plays the specification's example session", async () => {
      const { url, hops } = await rig('amber', ({ ussd: { msisdn, dialled, input } }, res) => {
        if (input === '9') return res.ussd.end('Goodbye!');
        if (input === '1') return res.ussd.menu(`Your mobile number is ${msisdn}\n\n${FOOTER}`);
        res.ussd.menu(`Welcome ${msisdn}\n${input ? '' : '\n'}${OPTIONS.replace('*120*123#', dialled)}`);
      });
      for (const [operation, value, OPERATION, text] of EXAMPLE) {
        const response = await send(url, operation, value).expect(200);
        assert.deepEqual(parseXml(response.text), ['USSD', { OPERATION }, ['TEXT', {}, text]]);
      }
      assert.deepEqual(hops[1].raw, {
        msisdn: '27820002222',
        operation: 'RESULT',
        value: '1',
        network: 'vodacom',
        ticket: '218651008',
      });
    });

    it('takes ERROR and TIMEOUT as aborts, which erase the session', async () => {
      const reasons = [];
      const { url } = await rig('amber', counter, {
        session: { onAbort: (req) => reasons.push(req.ussd.reason) },
      });
      for (const abort of [
        ['ERROR', 'USERABORT'],
        ['ERROR', 'USERTIMEOUT'],
        ['ERROR', 'USERERROR'],
        ['TIMEOUT', 'TIMEOUT'],
        ['ERROR', '?'],
      ]) {
        await send(url, 'REQUEST', '*1#');
        await send(url, ...abort).expect(200);
        await send(url, ...abort).expect(200);
        assert.equal(parseXml((await send(url, 'RESULT', '1')).text)[2][2], EXPIRED);
      }
      assert.deepEqual(reasons, ['cancelled', 'timeout', 'error', 'timeout', 'unknown']);
    });

    it('follows the number across tickets, and calls 8ta telkom', async () => {
      const { url, hops } = await rig('amber', counter);
      await send(url, 'REQUEST', '*1#', { TICKET: '1', NETWORK: '8ta' });
      await send(url, 'RESULT', '1', { TICKET: '2' }).expect(/Screen 2/);
      assert.equal(hops[0].network, 'telkom');
    });
  });
}

describe("amber's XML", () => {
  const ELEMENT = '<USSD MSISDN="1" OPERATION="REQUEST" VALUE="é"';

  it('may have a declaration with its own encoding, a comment and an end tag', async () => {
    const { url, hops } = await rig('amber', counter);
    const xml = `<?xml version="1.0" encoding="ISO-8859-1"?>\n<!-- hop -->\n${ELEMENT}></USSD>`;
    await deliver(url, { encoding: 'xml' }, Buffer.from(xml, 'latin1')).expect(200);
    assert.equal(hops[0].dialled, 'é');
  });

  it('must be closed, and have no DOCTYPE', async () => {
    const { url, hops } = await rig('amber', counter);
    await deliver(url, { encoding: 'xml' }, `${ELEMENT}>`).expect(400, /well-formed/);
    await deliver(url, { encoding: 'xml' }, `<!DOCTYPE USSD [<!ENTITY a "b">]>${ELEMENT}/>`).expect(
      400,
      /DOCTYPE/,
    );
    await request(url).post('/').type('xml').send('<order><USSD/></order>').expect(404);
    assert.deepEqual(hops, []);
  });
});

describe("amber's tickets", () => {
  const VALUES = { REQUEST: '*120*1#', RESULT: '1', ERROR: 'USERTIMEOUT' };

  async function start(handler = counter) {
    const aborts = [];
    const app = await rig('amber', handler, {
      session: { onAbort: ({ ussd }) => aborts.push(ussd.raw.ticket) },
    });
    /** Takes lines such as 'RESULT 1001 stop', and gives the last one's screen. */
    async function play(...lines) {
      let response;
      for (const [OPERATION, TICKET, VALUE = VALUES[OPERATION]] of lines.map((line) => line.split(' '))) {
        const fields = { MSISDN: '27820002222', OPERATION, VALUE, TICKET };
        response = await deliver(app.url, { encoding: 'query', fields }).expect(200);
      }
      return parseXml(response.text)[2][2];
    }
    return { ...app, aborts, play };
  }

  const EARLIER = {
    'was left open': ['REQUEST 1001', 'RESULT 1001'],
    'had a ticket for each operation': ['REQUEST 1000', 'RESULT 1001'],
    'was the last but one': ['REQUEST 1001', 'REQUEST 999'],
  };
  for (const [how, lines] of Object.entries(EARLIER)) {
    it(`show an ERROR or a RESULT of an earlier dialogue that ${how}`, async () => {
      const { play, aborts } = await start();
      await play(...lines, 'REQUEST 1002', 'REQUEST 1002');
      aborts.length = 0;
      assert.equal(await play('ERROR 1001', 'RESULT 1001'), 'Screen 1');
      assert.deepEqual([await play('ERROR 1001', 'RESULT 1002 2'), aborts], ['Screen 2', []]);
    });
  }

  for (const [which, ticket] of [
    ['its own', '1002'],
    ['an unseen', '1003'],
  ]) {
    it(`let an ERROR with ${which} ticket close the dialogue`, async () => {
      const { play, aborts } = await start();
      assert.equal(await play('REQUEST 1001', 'REQUEST 1002', `ERROR ${ticket}`, 'RESULT 1002'), EXPIRED);
      assert.deepEqual(aborts, [ticket]);
    });
  }

  it('are not held against a dialogue where they come round again', async () => {
    const { play } = await start();
    assert.equal(await play('REQUEST 1', 'RESULT 2', 'REQUEST 1', 'RESULT 2'), 'Screen 2');
  });

  it("keep an earlier dialogue's ERROR from cancelling a running handler", async () => {
    const [entered, arrived] = [gate(), gate()];
    let cancelled;
    const app = await rig(
      'amber',
      async (req, res) => {
        if (req.ussd.type === 'input') {
          entered.open();
          await arrived.opened;
          cancelled = req.ussd.signal.aborted;
        }
        counter(req, res);
      },
      {
        // The session meets the ERROR in the turn in which it is verified.
        options: {
          verify: (req) =>
            void (req.query.OPERATION === 'ERROR' && setImmediate(() => setImmediate(arrived.open))),
        },
      },
    );
    const send = (OPERATION, TICKET) =>
      deliver(app.url, {
        encoding: 'query',
        fields: { MSISDN: '1', OPERATION, VALUE: VALUES[OPERATION], TICKET },
      }).then(({ text }) => text);
    await send('REQUEST', '1001');
    await send('REQUEST', '1002');
    const answering = send('RESULT', '1002');
    await entered.opened;
    await send('ERROR', '1001');
    assert.match(await answering, /Screen 2/);
    assert.equal(cancelled, false);
  });
});
