import assert from 'node:assert/strict';
import { connect } from 'node:net';
import { cuapCentre, handset, smppCentre } from 'express-ussd/testing';
import { afterTest } from '../support/cleanup.mjs';
import { closing, seen } from '../support/rig.mjs';
import { until } from '../support/util.mjs';

// PDUs are in hex, and without their length. The first test's are those that Net::SMPP and npm's smpp exchanged.
const tight = (hex) => hex.replaceAll(' ', '');
const word = (number) => number.toString(16).padStart(8, '0');
const bind = (id = 9, password = '70617373776f7264') =>
  `${word(id)} 00000000 00000001 64656d6f00 ${password}00 5553534400 34 00 00 00`;
const SUBSCRIBER = '0101 39393930303030303030303100';
const SERVICE = '0000 31323300';
const ID = '138300020202';
const op = (value) => `05010001${value}`;

function submit({
  from = SERVICE,
  to = SUBSCRIBER,
  coding = '00',
  text = '4869',
  tlvs = op('02') + ID,
} = {}) {
  const length = word(tight(text).length / 2).slice(6);
  return `00000004 00000000 00000002 5553534400 ${from} ${to} 000000 0000 0000 ${coding} 00 ${length} ${text} ${tlvs}`;
}

/** An application that is written byte by byte. */
function client(centre) {
  const socket = connect(centre.options.port, centre.options.host).setEncoding('hex');
  afterTest(() => socket.destroy());
  let pending = '';
  socket.on('data', (hex) => (pending += hex));
  const send = (hex) => socket.write(word(tight(hex).length / 2 + 4) + tight(hex), 'hex');
  const next = async () => {
    const end = await until(() => pending.length >= 32 && parseInt(pending.slice(0, 8), 16) * 2);
    await until(() => pending.length >= end);
    const pdu = pending.slice(8, end);
    pending = pending.slice(end);
    return pdu;
  };
  const statusOf = async (hex) => (send(hex), parseInt((await next()).slice(8, 16), 16));
  return { send, next, statusOf };
}

async function started(options) {
  const centre = await smppCentre(options);
  afterTest(() => centre.close());
  return centre;
}

async function dialling(dialect, code) {
  const centre = await started({ dialect });
  const app = client(centre);
  assert.equal(await app.statusOf(bind()), 0);
  const phone = handset(centre, { msisdn: '999000000001' });
  const screen = phone.dial(code);
  screen.catch(() => {});
  return { ...app, centre, phone, screen, begin: await app.next() };
}

describe('smppCentre()', () => {
  it('writes and reads the bytes of a known dialogue', async () => {
    const { begin, screen, phone, send, next } = await dialling('6d');
    const hop = (sequence, rest) =>
      tight(
        `00000005 00000000 ${word(sequence)} 5553534400 ${SUBSCRIBER} ${SERVICE} 000000 0000 0000 00 00 ${rest}`,
      );
    assert.equal(begin, hop(1, `05 2a31323323 0501000101 ${ID}`));
    send(submit({ text: '48690a312e2042616c616e6365' }));
    assert.equal(await next(), tight('80000004 00000000 00000002 6d3200'));
    assert.equal((await screen).text, 'Hi\n1. Balance');
    const last = phone.send('1');
    assert.equal(await next(), hop(2, `01 31 0501000112 ${ID}`));
    send(submit({ text: '42616c616e63653a20351b65', tlvs: '0501000111 138300020203' }));
    assert.deepEqual(seen(await last), closing('Balance: 5€'));
  });

  it('packs septets into a data_sm', async () => {
    const { begin } = await dialling('packed');
    const body = `5553534400 ${SUBSCRIBER} ${SERVICE} 00 00 00 04240005aa986c3602 0501000101 001e0003443100`;
    assert.equal(begin, tight(`00000103 00000000 00000001 ${body}`));
  });

  it("holds a menu's response in the Reference dialect, and reports a cancel in it", async () => {
    const { begin, screen, phone, send, next } = await dialling('reference', '*123*4#');
    const from = '0000 757373643a31323300';
    assert.ok(begin.endsWith(tight(`${from} 000000 0000 0000 00 00 01 34 0501000101 020400020001`)));
    send(submit({ from, tlvs: '0501000102 020400020001' }));
    await screen;
    await phone.cancel();
    assert.ok((await next()).startsWith(`80000004${word(1110)}00000002`));
  });

  const refusals = {
    'no op': [{ tlvs: ID }, 0xc3, /ussd_service_op/],
    "another dialect's op": [{ tlvs: op('80') + ID }, 0xc4, /op 128 is out of place/],
    'an end without its end bit': [{ tlvs: op('11') + ID }, 0xc4, /needs the end bit/],
    'no id': [{ tlvs: op('02') }, 1038, /echo the latest its_session_info/],
    'a changed id': [{ tlvs: `${op('02')} 138300020204` }, 1038, /echo/],
    'another source': [{ from: '0000 3900' }, 0x0a, /come from/],
    'another ton': [{ to: SUBSCRIBER.replace('01', '00') }, 0x0b, /ton and npi/],
    'an empty prompt': [{ text: '' }, 0x01, /empty/],
    '183 septets': [{ text: '78'.repeat(181) + '1b65' }, 0x01, /too long/],
    '81 wide characters': [{ coding: '08', text: '0078'.repeat(81) }, 0x01, /too long/],
    'Latin-1 labelled as GSM': [{ text: 'e9' }, 0x45, /GSM alphabet/],
    '8-bit data': [{ coding: '04' }, 0x45, /data_coding 4/],
  };
  for (const [what, [fields, status, message]] of Object.entries(refusals)) {
    it(`refuses a screen with ${what}`, async () => {
      const { screen, statusOf } = await dialling('6d');
      assert.equal(await statusOf(submit(fields)), status);
      await assert.rejects(screen, { code: 'USSD_PROTOCOL_FAULT', message });
    });
  }

  it('refuses what belongs to no dialogue, and goes on', async () => {
    const { screen, statusOf } = await dialling('6d');
    assert.equal(await statusOf('00000077 00000000 00000002'), 3);
    assert.equal(await statusOf('00000004 00000000 00000002 5553'), 2);
    assert.equal(await statusOf(submit({ tlvs: '05010002 02' })), 0xc0);
    assert.equal(await statusOf(submit({ tlvs: `${op('02')} ${ID} 0424000141` })), 0xc1);
    assert.equal(await statusOf(submit({ tlvs: `${op('02')} 138300020902` })), 1031);
    assert.equal(await statusOf(submit({ to: '0101 3700', tlvs: op('02') })), 0x0b);
    assert.equal(await statusOf(submit()), 0);
    assert.equal((await screen).text, 'Hi');
    assert.equal(await statusOf(submit({ tlvs: op('02') })), 1224);
    assert.equal(await statusOf(submit()), 0xc4);
  });

  it('faults a hop that is refused, and a link that is cut', async () => {
    const { centre, screen, phone, send, next } = await dialling('plain');
    send('80000005 00000008 00000001');
    await assert.rejects(screen, /refused the hop \(status 8\)/);
    const again = phone.dial();
    await next();
    centre.cut();
    await assert.rejects(again, /link was lost/);
  });

  it("takes SMPP+'s last question, and names a pushed dialogue in its response", async () => {
    const centre = await started({ dialect: 'smppPlus' });
    const { statusOf, send, next } = client(centre);
    const phone = handset(centre, { msisdn: '999000000001' });
    await statusOf(bind());
    send(submit({ tlvs: op('82') }));
    assert.ok((await next()).endsWith('1501000400000001'));
    assert.equal((await phone.receive()).text, 'Hi');
    assert.equal((await phone.send('1')).open, false);
    assert.ok((await next()).endsWith(tight(`31 ${op('92')} 1501000400000001`)));
  });

  it('checks each bind of a pair', async () => {
    const centre = await started({ bind: 'pair', password: 'password' });
    const [receiver, transmitter] = [client(centre), client(centre)];
    assert.equal(await receiver.statusOf(bind(1, '78')), 0x0e);
    assert.equal(await receiver.statusOf(bind(9)), 0x0d);
    assert.equal(await receiver.statusOf(bind(1)), 0);
    assert.equal(await receiver.statusOf(submit()), 0x04);
    assert.equal(await transmitter.statusOf(bind(1)), 0x05);
    await assert.rejects(handset(centre, { timeoutMs: 20 }).dial(), { code: 'USSD_UNREACHABLE' });
    assert.equal(await transmitter.statusOf(bind(2)), 0);
    assert.equal(await client(await started({ systemId: 'other' })).statusOf(bind()), 0x0f);
  });

  it('explains its own misuse', async () => {
    await assert.rejects(smppCentre({ dialect: 'uap' }), /"dialect" must be .*"smppPlus"/);
    const other = await cuapCentre();
    afterTest(() => other.close());
    assert.throws(() => handset(other, { gateway: 'smpp' }), /smppCentre\(\)/);
  });
});
