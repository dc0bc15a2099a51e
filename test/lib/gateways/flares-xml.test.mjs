import assert from 'node:assert/strict';
import { counter, EXPIRED, rig } from '../../support/rig.mjs';
import { deliver } from '../../support/samples.mjs';
import { parseXml } from '../../support/xml.mjs';

const IDS = '<sessionId>17000000000000002</sessionId><msisdn>250780000001</msisdn>';
const pull = (input, flag, mode) =>
  `<?xml version="1.0" encoding="UTF-8" standalone="yes"?><request type="pull"><subscriberInput>${input}</subscriberInput>
  ${IDS}<newRequest>${flag}</newRequest><parameters></parameters><freeflow><mode>${mode}</mode></freeflow></request>`;
const [DIAL, ANSWER] = [pull('123', 1, 'FD'), pull('1', 0, 'FE')];
const post = (url, xml) => deliver(url, { encoding: 'flaresXml' }, xml);

const response = (text, state) => [
  'response',
  {},
  ['msisdn', {}, '250780000001'],
  ['sessionid', {}, '17000000000000002'],
  ['applicationResponse', {}, text],
  [
    'freeflow',
    {},
    ['freeflowState', {}, state],
    ['freeflowCharging', {}, 'N'],
    ['freeflowChargingAmount', {}, '0'],
  ],
];

describe('flaresXml', () => {
  it('plays a dialogue', async () => {
    const { url, hops } = await rig('flaresXml', (req, res) =>
      req.ussd.input ? res.ussd.end('You have 50') : res.ussd.menu('Welcome', ['Balance']),
    );
    assert.deepEqual(parseXml((await post(url, DIAL)).text), response('Welcome\n1. Balance', 'FC'));
    assert.deepEqual(parseXml((await post(url, ANSWER)).text), response('You have 50', 'FB'));
    assert.equal(hops[1].dialled, '*123#');
  });

  it('takes a clean-up as an abort', async () => {
    const codes = [];
    const onAbort = ({ ussd }) => codes.push(ussd.raw.statusCode);
    const { url } = await rig('flaresXml', counter, { session: { onAbort } });
    await post(url, DIAL);
    await post(url, `<request type="cleanup">${IDS}<statusCode>523</statusCode></request>`).expect(200, /FB/);
    assert.deepEqual(parseXml((await post(url, ANSWER)).text), response(EXPIRED, 'FB'));
    assert.deepEqual(codes, ['523']);
  });

  it('reads another prefix, case and spacing, and echoes the bare ids', async () => {
    const { url } = await rig('flaresXml', counter);
    const xml = DIAL.replace(/<(\/?)(\w+)/g, (tag, slash, name) => `<${slash}f:${name.toUpperCase()}`)
      .replace('type="pull"', 'xmlns:f="urn:f" f:Type="PULL"')
      .replace(/>(\d+)</g, '>\n  $1\n<');
    assert.deepEqual(parseXml((await post(url, xml)).text), response('Screen 1', 'FC'));
  });

  it("refuses an unknown type, and leaves others' <request> alone", async () => {
    const { url } = await rig('flaresXml', counter);
    await post(url, DIAL.replace('pull', 'push')).expect(400, /type.* must be one of pull, cleanup/);
    await post(url, `<request type="sms">${IDS}</request>`).expect(404);
    await post(url, '<request type="pull"><branch>main</branch></request>').expect(404);
  });
});
