import assert from 'node:assert/strict';
import { amber, truRoute } from 'express-ussd';
import { counter, rig } from '../../support/rig.mjs';
import { deliver } from '../../support/samples.mjs';
import { parseXml } from '../../support/xml.mjs';

const CLOSED = ['ussd', {}, ['type', {}, '3'], ['msg', {}]];

for (const encoding of ['truRouteXml', 'query']) {
  describe(`truRoute in ${encoding === 'query' ? 'GET' : 'POST'} mode`, () => {
    const send = (url, type, msg) =>
      deliver(url, { encoding, fields: { msisdn: '265880000001', sessionid: '4711', type, msg } })
        .expect(200)
        .expect('Content-Type', 'text/xml; charset=utf-8');

    it('plays a dialogue, and another under the same id', async () => {
      const { url, hops } = await rig('truRoute', (req, res) =>
        req.ussd.input ? res.ussd.end('You have 50') : res.ussd.menu('Welcome', ['Balance']),
      );
      for (const code of ['*123#', '123']) {
        await send(url, 1, code).expect('<ussd><type>2</type><msg>Welcome\n1. Balance</msg></ussd>');
        await send(url, 2, '1').expect('<ussd><type>3</type><msg>You have 50</msg></ussd>');
        assert.equal(hops.at(-1).dialled, '*123#');
      }
      assert.equal(hops.length, 4);
    });

    it('takes types 3 and 4 as aborts, and their text as no input', async () => {
      const aborts = [];
      const onAbort = ({ ussd }) => aborts.push([ussd.reason, ussd.input]);
      const { url } = await rig('truRoute', counter, { session: { onAbort } });
      for (const type of [3, 4]) {
        await send(url, 1, '*123#');
        assert.deepEqual(parseXml((await send(url, type, 'A reason')).text), CLOSED);
      }
      assert.deepEqual(aborts, [
        ['cancelled', undefined],
        ['timeout', undefined],
      ]);
    });

    it('takes type 10 as an event, which leaves the dialogue as it was', async () => {
      const events = [];
      for (const options of [{}, { onEvent: (event) => events.push(event) }]) {
        const { url } = await rig('truRoute', counter, { options });
        await send(url, 1, '*123#');
        assert.deepEqual(parseXml((await send(url, 10, 'No funds')).text), CLOSED);
        await send(url, 2, '1').expect(/Screen 2/);
      }
      const msisdn = '265880000001';
      const raw = { msisdn, sessionid: '4711', type: 10, msg: 'No funds', network: undefined };
      assert.deepEqual(events, [
        { gateway: 'truRoute', kind: 'chargeFailed', sessionId: '4711', msisdn, raw },
      ]);
    });
  });
}

describe("truRoute's XML", () => {
  const IDS = '<msisdn>1</msisdn><sessionid>2</sessionid>';
  const post = (url, xml) => deliver(url, { encoding: 'truRouteXml' }, xml);

  it("is told from Amber's and from another vendor's, in either order", async () => {
    for (const [gateway, other] of [
      ['truRoute', amber],
      ['amber', truRoute],
    ]) {
      const { url, hops } = await rig(gateway, counter, { before: [other()] });
      await post(url, `<USSD xmlns="urn:t">${IDS}<type>1</type><msg/></USSD>`).expect(200);
      await post(url, `<ussd MSISDN="1" OPERATION="REQUEST" VALUE="1">${IDS}<msg/></ussd>`).expect(200);
      await post(url, `<ussd>${IDS}<request type="1">*1#</request></ussd>`).expect(404);
      await post(url, `<ussd version="2">${IDS}<type>1</type><msg/></ussd>`).expect(404);
      await post(url, '<USSD/>').expect(400, /amber.*OPERATION/);
      assert.deepEqual(
        hops.map((hop) => hop.gateway),
        ['truRoute', 'amber'],
      );
    }
  });
});
