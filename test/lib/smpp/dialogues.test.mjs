import assert from 'node:assert/strict';
import { DEFAULT_MESSAGES } from '../../../dist/lib/messages.js';
import { askOnce, CALLER, DATA, hex, hop, response, screen, scripted } from '../../support/smpp.mjs';
import { gate, until } from '../../support/util.mjs';

const same = (got, expected) => assert.equal(got.unnumbered.toString('hex'), expected.toString('hex'));
const info = (value) => ({ tlvs: `13830002${value}` });
const [REFERENCE, SESSION] = [{ tlvs: '020400023235' }, { tlvs: '1501000400000009' }];

// The ids of the begin and the input; the last screen's op and ids; the centre's aborts; our own abort.
const DIALECTS = {
  Plain: [{}, [info('2a00'), info('2a03')], [17, info('2a03')], [[77, 'unknown']], [17]],
  'Plain without ids': [{}, [{}, {}], [17, {}], [[17, 'unknown']], [17]],
  'End bit': [
    { endOp: 2, endBit: true },
    [info('2a00'), info('2a02')],
    [2, info('2a03')],
    [
      [18, 'cancelled', info('2a03')],
      [17, 'unknown'],
    ],
    [17, info('2a01')],
  ],
  '6D': [
    { endBit: true },
    [info('2a04'), info('2a04')],
    [17, info('2a05')],
    [
      [1, 'cancelled', info('2a05')],
      [129, 'cancelled'],
    ],
    [17, info('2a05')],
  ],
  Reference: [{}, [REFERENCE, REFERENCE], [17, REFERENCE], [[129, 'cancelled']], [17]],
  Mica: [{ endOp: 23 }, [REFERENCE, REFERENCE], [23, REFERENCE], [[129, 'cancelled']], [17]],
  'SMPP+': [{ releaseOp: 128 }, [SESSION, SESSION], [17, SESSION], [[129, 'cancelled']], [128]],
  Notice: [{ endOp: 3, releaseOp: 32 }, [REFERENCE, REFERENCE], [3, REFERENCE], [[33, 'cancelled']], [32]],
};

describe('SMPP dialects', () => {
  for (const [name, [options, [first, second], [endOp, last], theirs, ours]] of Object.entries(DIALECTS)) {
    it(`${name}: a dialogue, the centre's aborts, and ours`, async () => {
      const { centre, bridge, aborts, errors } = await scripted(options);
      same(await centre.ask(hop(1, '*123#', first)), screen(2, 'Hi', first));
      same(await centre.ask(hop(18, '1', second)), screen(endOp, 'Got 1', last));
      if (endOp === 3) same(await centre.ask(hop(19, '', last)), screen(32, '', last));
      assert.equal(bridge.openDialogues, 0);
      for (const [op, reason, ids = first] of theirs) {
        await centre.ask(hop(1, '*123#', first));
        await centre.tell(hop(op, '', ids));
        assert.equal((await until(() => aborts.shift())).reason, reason);
        assert.deepEqual([centre.inbox, bridge.openDialogues], [[], 0]);
      }
      await centre.ask(hop(1, '*123#', first));
      await bridge.close();
      same(await centre.next(), screen(ours[0], '', ours[1] ?? first));
      assert.deepEqual(errors, []);
    });
  }

  it('Packed: data_sm both ways', async () => {
    const { centre, bridge, hops, aborts } = await scripted({ alphabet: 'gsm-packed', releaseOp: 68 });
    const ids = { id: DATA, tlvs: '001e0003413700' };
    const begin = hex(
      '00000042 00000103 00000000 00000068 5553534400 0101 39393930303030303030303100 0000 31323300 00 00 00 04240005aa986c3602 001e0003413700 0501000101',
    );
    const { unnumbered } = await centre.ask(begin);
    assert.deepEqual(centre.acks[0].bytes, hex('00000011 80000103 00000000 00000068 00'));
    assert.deepEqual(unnumbered, screen(2, '', { id: DATA, tlvs: `${ids.tlvs} 04240002c834` }));
    assert.deepEqual([hops[0].dialled, [...hops[0].raw.tlvs.keys()]], ['*123#', [0x001e, 0x0501]]);
    same(
      await centre.ask(hop(18, '1', ids)),
      screen(17, '', { id: DATA, tlvs: `${ids.tlvs} 04240005c7371d1403` }),
    );
    for (const [op, reason] of [
      [65, 'cancelled'],
      [66, 'error'],
      [67, 'unknown'],
    ]) {
      await centre.ask(begin);
      centre.send(hop(op, '', ids));
      assert.equal((await until(() => aborts.shift())).reason, reason);
    }
    await centre.ask(begin);
    await bridge.close();
    same(await centre.next(), screen(68, '', ids));
  });

  it('Notice: releases after `expired` too', async () => {
    const { centre } = await scripted({ endOp: 3 });
    same(await centre.ask(hop(18, '1', REFERENCE)), screen(3, DEFAULT_MESSAGES.expired, REFERENCE));
    same(await centre.ask(hop(19, '', REFERENCE)), screen(17, '', REFERENCE));
  });
});

describe('SMPP dialogues', () => {
  it('runs the sample dialogue byte for byte', async () => {
    const handler = (req, res) =>
      req.ussd.input ? res.ussd.end('Balance: 5€') : res.ussd.menu('Hi', ['Balance']);
    const { centre, bridge, hops } = await scripted({ handler, endBit: true });
    const [caller, code] = ['0101 39393930303030303030303100', '0000 31323300'];
    const [from, to] = [`${caller} ${code}`, `${code} ${caller}`].map(
      (ends) => `5553534400 ${ends} 000000 0000 0000 00 00`,
    );
    const menu = await centre.ask(
      hex(`00000044 00000005 00000000 00000065 ${from} 05 2a31323323 0501000101 138300022a00`),
    );
    const last = await centre.ask(
      hex('00000013 80000004 00000000 00000002 6d3100'),
      hex(`00000040 00000005 00000000 00000066 ${from} 01 31 0501000112 138300022a02`),
    );
    await bridge.close();
    assert.deepEqual(
      [
        centre.binds[0],
        centre.acks[0].bytes,
        menu.bytes,
        centre.acks[1].bytes,
        last.bytes,
        centre.inbox[0].bytes,
      ],
      [
        '00000027 00000009 00000000 00000001 64656d6f00 70617373776f726400 5553534400 34 00 00 00',
        '00000011 80000005 00000000 00000065 00',
        `0000004c 00000004 00000000 00000002 ${to} 0d 48690a312e2042616c616e6365 0501000102 138300022a00`,
        '00000011 80000005 00000000 00000066 00',
        `0000004b 00000004 00000000 00000003 ${to} 0c 42616c616e63653a20351b65 0501000111 138300022a03`,
        '00000010 00000006 00000000 00000004',
      ].map(hex),
    );
    assert.deepEqual([hops[0].gateway, hops[0].msisdn, hops[0].dialled], ['smpp', CALLER, '*123#']);
  });

  it('works out what was dialled, and answers the addresses and mode as they came', async () => {
    const { centre, hops } = await scripted();
    const cases = [
      ['4', 'ussd:123', '*123*4#'],
      ['', '*55#', '*55#'],
      ['#9#', '', '#9#'],
      ['', '123', '*123#'],
    ];
    for (const [text, code, dialled] of cases) {
      const fields = { code, esm: 2, msisdn: '+8001' };
      same(await centre.ask(hop(0, text, fields)), screen(2, 'Hi', fields));
      assert.deepEqual([hops.at(-1).dialled, hops.at(-1).msisdn], [dialled, '8001']);
    }
  });

  it('aborts an open dialogue for a new begin, and keeps hops with other ids out of it', async () => {
    const { centre, hops, aborts } = await scripted();
    await centre.ask(hop(1, '*123#', info('0100')));
    await centre.ask(hop(1, '*123#', info('0200')));
    assert.equal((await until(() => aborts[0])).sessionId, hops[0].sessionId);
    const stray = await centre.ask(hop(129, '', info('0100')), hop(18, '1', info('0102')));
    same(stray, screen(17, DEFAULT_MESSAGES.expired, info('0102')));
    same(
      await centre.ask(hop(19, '', info('0202')), hop(2, '2', info('0202'))),
      screen(17, 'Got 2', info('0202')),
    );
    assert.deepEqual([aborts.length, hops.length], [1, 3]);
  });

  it('acknowledges before the handler replies, and takes no input until the screen has left', async () => {
    const { open, opened } = gate();
    const { centre, skipped } = await scripted({
      handler: (req, res) => opened.then(() => askOnce(req, res)),
    });
    await centre.tell(hop(1, '*123#'), hop(18, 'early'));
    assert.deepEqual([centre.acks.map(({ status }) => status), centre.inbox], [[0, 0], []]);
    assert.match(skipped[0].message, /before its screen/);
    open();
    await centre.next();
    same(await centre.ask(hop(18, '1')), screen(17, 'Got 1'));
  });

  it('releases an idle dialogue, ignores the status of that, and is busy at maxDialogues', async () => {
    const { centre, aborts, errors } = await scripted({ idleMs: 300, maxDialogues: 1 });
    centre.send(hop(1, '*123#'), hop(1, '*123#', { msisdn: '2' }));
    same(await centre.next(), screen(17, DEFAULT_MESSAGES.busy, { msisdn: '2' }));
    await centre.next();
    const release = await centre.next();
    same(release, screen(17));
    await centre.tell(response(release, 0x45));
    assert.deepEqual([(await until(() => aborts[0])).reason, errors], ['timeout', []]);
  });

  it('measures a screen by its coding', async () => {
    const handler = (req, res) => res.ussd.end('é'.repeat(100));
    same(await (await scripted({ handler })).centre.ask(hop(1)), screen(17, Buffer.alloc(100, 5)));
    const { bytes } = await (await scripted({ handler, dataCoding: 3, wideCoding: 72 })).centre.ask(hop(1));
    assert.deepEqual([bytes[49], bytes[51] <= 160, bytes.readUInt16BE(52)], [72, true, 0xe9]);
  });
});

describe('SMPP pushes', () => {
  it('sends the sample push, settles on the answer, and ends with a notice', async () => {
    const handler = (req, res) => (req.ussd.input ? askOnce(req, res) : res.ussd.menu('Да?'));
    const { centre, bridge } = await scripted({ handler });
    let settled = false;
    const pushed = bridge.push(`+${CALLER}`).then(() => (settled = true));
    const first = await centre.next();
    same(
      first,
      hex(
        '0000003f 00000004 00000000 00000000 5553534400 0000 31323300 0101 39393930303030303030303100 000000 0000 0000 08 00 06 04140430003f 0501000102',
      ),
    );
    await centre.tell(response(first));
    assert.equal(settled, false);
    await assert.rejects(bridge.push(CALLER), { code: 'USSD_SEND_REFUSED', message: /in a dialogue/ });
    same(await centre.ask(hop(18, '1', REFERENCE)), screen(3, 'Got 1', REFERENCE));
    await pushed;
    await centre.tell(hop(19, '', REFERENCE));
    assert.deepEqual([centre.inbox, bridge.openDialogues], [[], 0]);
  });

  it("SMPP+: takes the id from the response, and releases on the notice's confirmation", async () => {
    const { centre, bridge } = await scripted({ releaseOp: 128 });
    const pushed = bridge.push(CALLER, 'notice');
    const notice = await centre.next();
    same(notice, screen(3, 'Note'));
    centre.send(response(notice, 0, '\0', hex(SESSION.tlvs)), hop(129, '', { tlvs: '1501000400000001' }));
    same(await centre.ask(hop(19, '', SESSION)), screen(128, '', SESSION));
    await pushed;
  });

  it('End bit: starts with the id 0000, and cannot confirm a lone last screen', async () => {
    const { centre, bridge } = await scripted({ endOp: 2, endBit: true });
    const pushed = bridge.push(CALLER);
    same(await centre.next(), screen(2, 'Hi', info('0000')));
    same(await centre.ask(hop(146, '1', info('2a02'))), screen(2, 'Got 1', info('2a03')));
    await pushed;
    const lone = assert.rejects(bridge.push(CALLER, 'notice'), { code: 'USSD_SEND_UNCONFIRMED' });
    centre.send(response(await centre.next()));
    await lone;
  });

  it('rejects a push that is refused or aborted', async () => {
    const { centre, bridge } = await scripted({ releaseOp: 128 });
    const refused = assert.rejects(bridge.push(CALLER), { code: 'USSD_SEND_REFUSED', gatewayStatus: 0x0b });
    await centre.tell(response(await centre.next(), 0x0b));
    await refused;
    assert.deepEqual(centre.inbox, []);
    const aborted = assert.rejects(bridge.push(CALLER), { code: 'USSD_SEND_UNCONFIRMED' });
    await centre.next();
    centre.send(
      hex(
        '0000003f 00000005 00000000 00000067 5553534400 0101 39393930303030303030303100 0000 31323300 000000 0000 0000 00 00 00 0501000181 020400023235',
      ),
    );
    await aborted;
  });
});
