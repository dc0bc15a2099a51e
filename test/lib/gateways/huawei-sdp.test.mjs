import assert from 'node:assert/strict';
import { text as readText } from 'node:stream/consumers';
import { inspect } from 'node:util';
import { huaweiSdp } from 'express-ussd';
import request from 'supertest';
import { SaxesParser } from 'saxes';
import { afterTest } from '../../support/cleanup.mjs';
import { counter, platformFor, rig } from '../../support/rig.mjs';
import { freePort, gate, serve } from '../../support/util.mjs';

const NAMESPACES = {
  S: 'http://schemas.xmlsoap.org/soap/envelope/',
  H: 'http://www.huawei.com.cn/schema/common/v2_1',
  N: 'http://www.csapi.org/schema/parlayx/ussd/notification/v1_0/local',
  U: 'http://www.csapi.org/schema/parlayx/ussd/send/v1_0/local',
  M: 'http://www.csapi.org/schema/osg/ussd/notification_manager/v1_0/local',
};
const XMLNS = Object.entries(NAMESPACES)
  .map(([prefix, uri]) => `xmlns:${prefix}="${uri}"`)
  .join(' ');
const MANAGER_PATH = '/USSDNotificationManagerService/services/USSDNotificationManager';
const ACCOUNT = { spId: '000001', password: 'example-password', serviceId: '000001000001' };
const DIGEST = 'fbf7675c0fa44fe0000dc7e25bcf1213';
const START = { endpoint: 'https://example.com/ussd', code: '*123#', correlator: '1001' };

const envelope = (body, header = '') =>
  `<S:Envelope ${XMLNS}><S:Header>${header}</S:Header><S:Body>${body}</S:Body></S:Envelope>`;

const BEGIN = envelope(
  `<N:notifyUssdReception><N:msgType>0</N:msgType><N:senderCB>300000001</N:senderCB>
  <N:receiveCB>FFFFFFFF</N:receiveCB><N:ussdOpType>1</N:ussdOpType><N:msIsdn>2348030000001</N:msIsdn>
  <N:serviceCode>123</N:serviceCode><N:codeScheme>15</N:codeScheme><N:ussdString>*123#</N:ussdString>
  </N:notifyUssdReception>`,
  `<H:NotifySOAPHeader><H:spId>000001</H:spId><H:serviceId>000001000001</H:serviceId>
  <H:timeStamp>20260102030404</H:timeStamp><H:linkid>02030404000000000001</H:linkid>
  <H:traceUniqueID>100000000001260102030404000001</H:traceUniqueID></H:NotifySOAPHeader>`,
);
const input = (text, trace = 2) =>
  BEGIN.replace('msgType>0', 'msgType>1')
    .replace('FFFFFFFF', '300000001')
    .replace('OpType>1', 'OpType>3')
    .replace('*123#', text)
    .replace('404000001<', `40400000${trace}<`);
const abort = (reason) =>
  envelope(`<N:notifyUssdAbort><N:senderCB>300000001</N:senderCB><N:receiveCB>300000001</N:receiveCB>
  <N:abortReason>${reason}</N:abortReason></N:notifyUssdAbort>`);
const RECEIPT = envelope(
  '<N:notifyUssdReceptionResponse><N:result>0</N:result></N:notifyUssdReceptionResponse>',
);

const signed = (
  more = '',
) => `<H:RequestSOAPHeader><H:spId>000001</H:spId><H:spPassword>${DIGEST}</H:spPassword>
  <H:serviceId>000001000001</H:serviceId><H:timeStamp>20260102030405</H:timeStamp>${more}</H:RequestSOAPHeader>`;
const sendUssd = (msgType, opType, text) =>
  envelope(
    `<U:sendUssd><U:msgType>${msgType}</U:msgType><U:senderCB>300000001</U:senderCB><U:receiveCB>300000001</U:receiveCB>
    <U:ussdOpType>${opType}</U:ussdOpType><U:msIsdn>2348030000001</U:msIsdn><U:serviceCode>123</U:serviceCode>
    <U:codeScheme>15</U:codeScheme><U:ussdString>${text}</U:ussdString></U:sendUssd>`,
    signed('<H:OA>2348030000001</H:OA><H:FA>2348030000001</H:FA><H:linkid>02030404000000000001</H:linkid>'),
  );
const SENT = envelope('<U:sendUssdResponse><U:result>0</U:result></U:sendUssdResponse>');
const faultOf = (code, text) =>
  envelope(`<S:Fault><faultcode>${code}</faultcode><faultstring>${text}</faultstring></S:Fault>`);

/** A document's elements and texts in order, whatever its prefixes and layout. */
function infoset(xml) {
  const events = [];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ uri, local }) => events.push(`{${uri}}${local}`));
  parser.on('text', (text) => text.trim() && events.push(text));
  parser.on('closetag', () => events.push('/'));
  parser.write(xml).close();
  return events;
}
const assertSame = (actual, expected) => assert.deepEqual(infoset(actual), infoset(expected));

function atTheSamplesTime() {
  const { now } = Date;
  Date.now = () => Date.UTC(2026, 0, 2, 3, 4, 5);
  afterTest(() => (Date.now = now));
}

/** A router whose calls go to a recorder. `post` resolves when the hop's screen has been sent. */
async function start(handler = counter, { answer = (res) => res.end(SENT), session, ...options } = {}) {
  const calls = [];
  const sendUrl = await serve(async (req, res) => {
    calls.push({ path: req.url, headers: req.headers, body: await readText(req) });
    answer(res, calls.at(-1).body);
  });
  const app = await rig('huaweiSdp', handler, { session, options: { ...ACCOUNT, sendUrl, ...options } });
  const call = (xml) => request(app.url).post('/').type('text/xml').send(xml);
  const post = async (xml, status = 200) => {
    const response = await call(xml).expect(status);
    await app.router.drain();
    return response;
  };
  const screens = () => calls.map(({ body }) => infoset(body).findLast((event) => event !== '/'));
  return { ...app, calls, call, post, screens, sendUrl };
}

describe('huaweiSdp()', () => {
  const bank = (req, res) =>
    req.ussd.type === 'begin' ? res.ussd.menu('Welcome', ['Balance']) : res.ussd.end('You have 50');

  it('carries the sample dialogue, with the sample MD5', async () => {
    atTheSamplesTime();
    const { post, calls, hops } = await start(bank);
    for (const xml of [BEGIN, input('1')]) {
      const { text, headers } = await post(xml);
      assertSame(text, RECEIPT);
      assert.equal(headers['content-type'], 'text/xml; charset=utf-8');
    }
    assertSame(calls[0].body, sendUssd(1, 1, 'Welcome\n1. Balance'));
    assertSame(calls[1].body, sendUssd(2, 3, 'You have 50'));
    const { path, headers } = calls[0];
    assert.deepEqual(
      [path, headers['content-type'], headers.soapaction],
      ['/SendUssdService/services/SendUssd', 'text/xml; charset=utf-8', '""'],
    );
    assert.deepEqual([hops[1].msisdn, hops[1].dialled, hops[1].input], ['2348030000001', '*123#', '1']);
  });

  it('takes endOpType and codeScheme, escapes a screen, and invents no linkid', async () => {
    atTheSamplesTime();
    const { post, calls } = await start((req, res) => res.ussd.end('<a> &amp; b'), {
      endOpType: 2,
      codeScheme: 68,
    });
    const unlinked = (xml) => xml.replace(/<H:linkid>.*linkid>/, '');
    await post(unlinked(BEGIN));
    assertSame(calls[0].body, unlinked(sendUssd(2, 2, '&lt;a> &amp;amp; b')).replace('>15<', '>68<'));
  });

  it('reads any prefix and spacing, and keeps credentials out of raw', async () => {
    const { post, hops } = await start(bank, { session: false });
    await post(BEGIN);
    await post(BEGIN.replace(/\bN(?=[:=])/g, 'ns2').replace(/\bS(?=[:=])/g, 'SOAP-ENV'));
    await post(BEGIN.replace(/>([\dF]+)</g, '>\n  $1\n<'));
    await post(
      BEGIN.replace('<H:serviceId>', '<H:spRevpassword>x</H:spRevpassword><H:spRevId>y</H:spRevId>$&'),
    );
    await post(BEGIN.replace('</N:notify', '<N:extenionInfo><item><key>k</key></item></N:extenionInfo>$&'));
    for (const { raw } of hops) assert.deepEqual(raw, hops[0].raw);
    assert.deepEqual([hops.length, hops[0].raw.receiveCB], [5, 'FFFFFFFF']);
  });

  it('tells repeats and late hops by traceUniqueID', async () => {
    const { post, screens, hops } = await start();
    for (const xml of [BEGIN, BEGIN, input('1'), input('1'), input('1', 3), input('1'), BEGIN])
      await post(xml);
    assert.deepEqual([hops.length, screens()], [3, ['Screen 1', 'Screen 2', 'Screen 3']]);
  });

  const ABORTED = envelope('<N:notifyUssdAbortResponse/>');
  for (const [xml, reason, answer] of [
    [abort('The end user cancels.'), 'cancelled', ABORTED],
    [abort('Session Timeout.'), 'timeout', ABORTED],
    [input('').replace('msgType>1', 'msgType>2'), 'unknown', RECEIPT],
  ]) {
    it(`acknowledges an abort (${reason}), and sends nothing`, async () => {
      const aborts = [];
      const onAbort = ({ ussd, session }) => aborts.push([ussd.reason, ussd.msisdn, session.count]);
      const { post, calls } = await start(counter, { session: { onAbort } });
      await post(BEGIN);
      assertSame((await post(xml)).text, answer);
      assert.deepEqual([aborts, calls.length], [[[reason, '2348030000001', 1]], 1]);
    });
  }

  it('passes on other notices, and refuses another spId or a hop without its id', async () => {
    const { post, calls, hops } = await start();
    for (const other of ['notifySmsReception', 'syncOrderRelation'])
      await post(BEGIN.replaceAll('notifyUssdReception', other), 404);
    await post(BEGIN.replace('spId>000001', 'spId>000002'), 403);
    assert.match((await post(BEGIN.replace(/<H:trace.*ID>/, ''), 400)).text, /traceUniqueID/);
    assert.deepEqual([calls, hops], [[], []]);
  });

  it('gives the receipt ahead of a slow screen', async () => {
    const slow = gate();
    const { call, router, screens } = await start(
      (req, res) => slow.opened.then(() => res.ussd.end('Late')),
      { deadlineMs: 60_000 },
    );
    assertSame((await call(BEGIN).expect(200)).text, RECEIPT);
    assert.deepEqual(screens(), []);
    slow.open();
    await router.drain();
    assert.deepEqual(screens(), ['Late']);
  });

  for (const [what, status, body, code, gatewayStatus, message] of [
    ['a fault', 500, faultOf('SVC0901', 'Bad SP'), 'REFUSED', 'SVC0901', /SVC0901: Bad SP; check spId/],
    ['a fault under 200', 200, faultOf('POL0904', 'Too fast'), 'REFUSED', 'POL0904', /Too fast/],
    ['another result', 200, SENT.replace('>0<', '>7<'), 'REFUSED', '7', /with 7/],
    ['a wrong path', 404, 'Not found', 'REFUSED', undefined, /HTTP 404.*sendUrl/],
    ["a proxy's page", 502, '<html>', 'UNCONFIRMED', undefined, /HTTP 502/],
    ['an empty answer', 200, '', 'UNCONFIRMED', undefined, /sendUssdResponse/],
  ]) {
    it(`reports ${what} and does not retry; only a refused screen is sent to a repeat`, async () => {
      const { post, calls, errors } = await start(bank, { answer: (res) => res.writeHead(status).end(body) });
      await post(BEGIN);
      assert.deepEqual(
        [calls.length, errors[0].code, errors[0].gatewayStatus],
        [1, `USSD_SEND_${code}`, gatewayStatus],
      );
      assert.match(errors[0].message, message);
      await post(BEGIN);
      assert.equal(calls.length, code === 'REFUSED' ? 2 : 1);
    });
  }

  it('hides the credentials and the screen where a fault quotes them', async () => {
    atTheSamplesTime();
    const answer = (res) => res.end(faultOf('SVC0002', `${DIGEST} ${ACCOUNT.password} Code 7391`));
    const { post, errors } = await start((req, res) => res.ussd.end('Code 7391'), { answer });
    await post(BEGIN);
    assert.match(errors[0].message, /SVC0002: \.\.\. \.\.\. \.\.\.$/);
    assert.doesNotMatch(inspect(errors), /fbf7675c|example-password|7391/);
  });

  it('has no default host or credential', () => {
    const options = { ...ACCOUNT, sendUrl: 'http://127.0.0.1:1' };
    for (const name of Object.keys(options))
      assert.throws(() => huaweiSdp({ ...options, [name]: undefined }), new RegExp(`"${name}" is required`));
    assert.throws(() => huaweiSdp({ ...options, endOpType: 4 }), /"endOpType"/);
  });

  it('starts and stops notifications as in the samples', async () => {
    atTheSamplesTime();
    const answer = (res, body) =>
      res.end(envelope(`<M:${/(start|stop)USSDNotification/.exec(body)[0]}Response/>`));
    const { router, calls, sendUrl } = await start(bank, { answer });
    await router.startNotifications(START);
    await router.stopNotifications({ correlator: '1001' });
    const starting = `<M:startUSSDNotification><M:reference><endpoint>https://example.com/ussd</endpoint>
      <interfaceName>notifyUssdReception</interfaceName><correlator>1001</correlator></M:reference>
      <M:ussdServiceActivationNumber>*123#</M:ussdServiceActivationNumber></M:startUSSDNotification>`;
    const stopping = '<M:stopUSSDNotification><M:correlator>1001</M:correlator></M:stopUSSDNotification>';
    assertSame(calls[0].body, envelope(starting, signed()));
    assertSame(calls[1].body, envelope(stopping, signed()));
    for (const urls of [
      { sendUrl: `${sendUrl}/sdp/SendUssdService/services/SendUssd` },
      { sendUrl, managerUrl: `${sendUrl}/own` },
    ])
      await huaweiSdp({ ...ACCOUNT, ...urls }).stopNotifications(START);
    assert.deepEqual(
      calls.map(({ path }) => path),
      [MANAGER_PATH, MANAGER_PATH, `/sdp${MANAGER_PATH}`, '/own'],
    );
  });

  it('rejects a start that is incomplete, or has nobody to call', async () => {
    const router = huaweiSdp({ ...ACCOUNT, sendUrl: `http://127.0.0.1:${await freePort()}` });
    await assert.rejects(router.startNotifications({ ...START, code: undefined }), /"code" is required/);
    await assert.rejects(router.startNotifications(START), {
      code: 'USSD_SEND_REFUSED',
      message: /Cannot connect/,
    });
  });
});

describe('huaweiSdpPlatform()', () => {
  it('takes the sample, and refuses a wrong digest, order, namespace or length', async () => {
    const shown = [];
    const { options } = await platformFor('huaweiSdp', {
      ...ACCOUNT,
      onScreen: (...screen) => shown.push(screen),
    });
    const send = (xml) =>
      request(options.sendUrl).post('').type('text/xml').set('SOAPAction', '""').send(xml);
    const sample = sendUssd(1, 1, 'Welcome');
    await send(sample).expect(200, /result>0</);
    for (const [xml, problem] of [
      [sample.replace('fbf7', 'fbf8'), /SVC0901.*spPassword/],
      [sample.replace(/(<U:msgType>.*?Type>)(<U:senderCB>.*?CB>)/, '$2$1'), /SVC0905.*msgType.*before/],
      [sample.replace(/(<H:OA>.*?OA>)(<H:FA>.*?FA>)/, '$2$1'), /SVC0905.*OA.*before/],
      [sample.replaceAll('U:msIsdn', 'N:msIsdn'), /SVC0905.*msIsdn.*namespace/],
      [sample.replace('common/v2_1', 'common/v2_0'), /SVC0905.*RequestSOAPHeader.*namespace/],
      [sample.slice(0, -2), /SVC0905.*well-formed/],
      [sendUssd(1, 3, 'Welcome'), /SVC0002.*ussdOpType/],
      [sendUssd(1, 1, 'x'.repeat(161)), /SVC0280/],
    ])
      await send(xml).expect(500, problem);
    assert.deepEqual(shown, [['2348030000001', 'Welcome']]);
  });

  it('keeps notifications by correlator', async () => {
    const { router, platform } = await rig('huaweiSdp', counter);
    await router.startNotifications(START);
    assert.deepEqual([...platform.notifications], [['1001', { endpoint: START.endpoint, code: '*123#' }]]);
    await assert.rejects(router.startNotifications(START), { gatewayStatus: 'SVC0005' });
    await router.stopNotifications(START);
    await assert.rejects(router.stopNotifications(START), { gatewayStatus: 'SVC0002' });
  });

  it('tells a handset of a wrong password, and shows it no digest', async () => {
    const wrong = await rig('huaweiSdp', counter, { options: { password: 'another' } });
    await assert.rejects(wrong.phone().dial(), /spPassword.*SVC0901/);
    const { raw } = await (await rig('huaweiSdp', counter)).phone().dial();
    assert.match(raw.response, /spPassword>\.\.\.<\/[^]*Screen 1/);
  });
});
