import assert from 'node:assert/strict';
import { format } from 'node:util';
import { smppBridge } from 'express-ussd';
import fc from 'fast-check';
import { afterTest } from '../../support/cleanup.mjs';
import { DELIVER, hex, hop, pdu, RESPONSE, response, screen, scripted, UNBIND } from '../../support/smpp.mjs';
import { SEEDED, sleep, until } from '../../support/util.mjs';

const from = (msisdn) => ({ msisdn: String(msisdn) });
const statuses = ({ acks }) => acks.splice(0).map(({ status }) => status);

describe('the SMPP link', () => {
  it('refuses bad options, without quoting a password', () => {
    const good = { host: '127.0.0.1', port: 1, systemId: 'x'.repeat(15), password: 'y'.repeat(8) };
    assert.equal(smppBridge(good).state, 'closed');
    const bad = { systemId: 'x'.repeat(16), password: 'y'.repeat(65), endOp: 256, window: 0, dialect: 'uap' };
    for (const [name, value] of Object.entries(bad))
      assert.throws(
        () => smppBridge({ ...good, [name]: value }),
        ({ message }) => message.includes(`"${name}"`) && !message.includes('yyy'),
      );
  });

  it('takes a hop in the chunk of the bind response, and binds again after an unbind', async () => {
    const { centre, aborts } = await scripted({ behaviour: { afterBind: [hop(1, '*123#')] } });
    assert.deepEqual((await centre.next()).unnumbered, screen(2, 'Hi'));
    centre.send(pdu(UNBIND, 0, 9));
    await until(() => centre.binds.length === 2 && aborts.length === 1);
    assert.deepEqual(
      [centre.acks[1].bytes, centre.binds[1]],
      [pdu(RESPONSE + UNBIND, 0, 9), centre.binds[0]],
    );
  });

  it('drops the link after two unanswered keep-alives', async () => {
    const behaviour = { answersEnquiries: false };
    const { centre, downs } = await scripted({
      enquireLinkMs: 20,
      responseTimeoutMs: 1000,
      reconnectMs: 9000,
      behaviour,
    });
    assert.match((await until(() => downs[0])).error.message, /2 enquire_links went unanswered/);
    assert.deepEqual(
      centre.enquiries,
      [2, 3].map((number) => hex(`00000010 00000015 00000000 0000000${number}`)),
    );
  });

  it('runs as a pair, which refuses hops while half is down and gives up as one', async () => {
    const { centre, bridge, downs } = await scripted({ bind: 'pair' });
    assert.deepEqual(
      centre.binds.map((bind) => [bind[7], bind[15]]),
      [
        [2, 1],
        [1, 1],
      ],
    );
    const { socket, sequence } = await centre.ask(hop(1, '*123#'));
    await until(() => centre.acks[0]);
    assert.ok(socket === centre.bound[2] && centre.acks.shift().socket === centre.bound[1] && sequence === 2);
    centre.bindStatus = 0x05;
    socket.destroy();
    await until(() => bridge.state === 'reconnecting');
    centre.bound[1].write(hop(1, '*123#'));
    assert.equal((await until(() => centre.acks[0])).status, 0x64);
    centre.bindStatus = 0;
    await until(() => bridge.state === 'bound');
    centre.bindStatus = 0x0e;
    centre.bound[1].destroy();
    await until(() => bridge.state === 'closed');
    assert.deepEqual([downs.at(-1).retryInMs, centre.inbox.at(-1).id], [undefined, UNBIND]);
  });
});

describe('SMPP statuses', () => {
  for (const [bindStatus, message] of [
    [0x0e, /bad password/],
    [0x0f, /bad system id/],
    [0x53, /bad system type/],
  ])
    it(`never retries a bind after ${bindStatus}`, async () => {
      const { centre, bridge } = await scripted({ connect: false, behaviour: { bindStatus } });
      const refusal = { code: 'USSD_SMPP_BIND_REFUSED', gatewayStatus: bindStatus, message };
      await assert.rejects(bridge.connect({ retry: true }), refusal);
      assert.deepEqual([centre.binds.length, bridge.state], [1, 'closed']);
    });

  for (const bindStatus of [0x0d, 0x05])
    it(`retries a bind after ${bindStatus}`, async () => {
      const { centre, bridge } = await scripted({ connect: false, behaviour: { bindStatus } });
      const connecting = bridge.connect({ retry: true });
      await until(() => centre.binds.length > 1);
      centre.bindStatus = 0;
      await connecting;
      assert.equal(bridge.state, 'bound');
    });

  it('reads a generic_nack to the bind as its refusal, and hides a quoted password', async () => {
    const { centre, bridge } = await scripted({ connect: false, behaviour: { bindStatus: null } });
    const refused = assert.rejects(bridge.connect(), { gatewayStatus: 0x0e, message: /: no \[password\]$/ });
    await until(() => centre.binds[0]);
    centre.send(pdu(RESPONSE, 0x0e, 1, hex('001d000c'), 'no password\0'));
    await refused;
  });

  for (const status of [0x58, 0x14])
    it(`pauses all screens after ${status}, and sends again under a new number`, async () => {
      const { centre, hops, errors } = await scripted();
      const first = await centre.ask(hop(1, '*123#'));
      const again = await centre.ask(response(first, status), hop(18, 'unseen'), hop(1, '*123#', from(2)));
      assert.deepEqual([again.unnumbered, again.sequence], [first.unnumbered, first.sequence + 1]);
      assert.deepEqual((await centre.next()).unnumbered, screen(2, 'Hi', from(2)));
      assert.deepEqual([hops.map(({ type }) => type), errors], [['begin', 'begin'], []]);
    });

  it('sends a throttled last screen before it unbinds, but never into a later dialogue', async () => {
    const { centre, bridge } = await scripted();
    const lasts = [];
    for (const caller of [from(1), from(2)]) {
      await centre.ask(hop(1, '*123#', caller));
      lasts.push(await centre.ask(hop(18, '1', caller)));
    }
    await centre.tell(...lasts.map((last) => response(last, 0x58)), hop(1, '*123#', from(1)));
    await bridge.close();
    assert.deepEqual(
      centre.inbox.slice(0, -1).map(({ unnumbered }) => unnumbered),
      [screen(17, 'Got 1', from(2)), screen(2, 'Hi', from(1)), screen(17, '', from(1))],
    );
  });

  it('gives a throttled screen up at its deadline', async () => {
    const { centre, errors, aborts } = await scripted({ deadlineMs: 800 });
    const release = await centre.ask(response(await centre.ask(hop(1, '*123#')), 0x58));
    assert.deepEqual([release.unnumbered, errors[0].gatewayStatus], [screen(17), 0x58]);
    assert.equal((await until(() => aborts[0])).reason, 'error');
  });

  it('binds again after 4', async () => {
    const { centre, downs } = await scripted();
    centre.send(response(await centre.ask(hop(1, '*123#')), 4));
    await until(() => centre.binds.length === 2);
    assert.match(downs[0].error.message, /not bound/);
  });

  const FAILURES = [
    ['an address', 'USSD_SEND_REFUSED', [0x0a, 0x0b, 0x48, 0x49, 0x50, 0x51]],
    ['a field', 'USSD_SEND_REFUSED', [0x01, 0x15, 0x43, 0xc0, 0xc1, 0xc2, 0xc3, 0xc4]],
    ['the system', 'USSD_SEND_UNCONFIRMED', [0x08, 0x45, 0x64, 0xfe, 0xff]],
    ["the vendor's", 'USSD_SEND_UNCONFIRMED', [1027, 1031, 1032, 1038, 1110, 1224]],
  ];
  for (const [row, code, codes] of FAILURES)
    it(`reports a screen that failed, and aborts its dialogue: ${row}`, async () => {
      const { centre, bridge, errors, aborts } = await scripted();
      for (const status of codes)
        for (const [id, ...body] of [[4], [4, 'id\0'], [0]]) {
          const { sequence } = await centre.ask(hop(1, '*123#'));
          assert.deepEqual(
            (await centre.ask(response({ id, sequence }, status, ...body))).unnumbered,
            screen(17),
          );
          assert.equal((await until(() => aborts.shift())).reason, 'error');
          assert.deepEqual(
            errors.splice(0).map((error) => [error.code, error.gatewayStatus]),
            [[code, status]],
          );
        }
      assert.deepEqual([bridge.openDialogues, centre.binds.length], [0, 1]);
    });

  it('reports a last screen that failed, but not a screen that has been answered', async () => {
    const { centre, errors } = await scripted();
    const menu = await centre.ask(hop(1, '*123#'));
    const last = await centre.ask(hop(18, '1'), response(menu, 0x45));
    await centre.tell(response(last, 1032));
    assert.deepEqual(
      [last.unnumbered, errors.map((error) => error.gatewayStatus)],
      [screen(17, 'Got 1'), [1032]],
    );
  });
});

describe('a slow SMPP centre', () => {
  it('gets any number of unanswered screens by default', async () => {
    const { centre, bridge } = await scripted();
    centre.send(...Array.from({ length: 300 }, (_, index) => hop(1, '*123#', from(index))));
    await until(() => centre.inbox.length === 300);
    assert.equal(bridge.openDialogues, 300);
  });

  it('queues behind the window, where an input is no answer', async () => {
    const { centre, hops } = await scripted({ window: 1 });
    const first = await centre.ask(hop(1, '*123#', from(1)), hop(1, '*123#', from(2)));
    await centre.tell(hop(18, 'early', from(2)));
    assert.deepEqual(centre.inbox, []);
    const second = await centre.ask(response(first), hop(18, 'early', from(2)));
    assert.deepEqual([second.unnumbered, hops.length], [screen(2, 'Hi', from(2)), 2]);
  });

  it('refuses work once the queue is full, and reports what never left', async () => {
    const { centre, bridge, errors } = await scripted({ window: 1, maxDialogues: 2 });
    await centre.tell(...[1, 2, 3, 4].map((msisdn) => hop(18, '1', from(msisdn))), hop(1, '*123#'));
    assert.deepEqual(statuses(centre), [0, 0, 0, 0x64, 0x64]);
    await assert.rejects(bridge.push('5'), /Too many screens wait/);
    centre.socket().destroy();
    await until(() => errors.length === 2);
    assert.match(errors[0].message, /not sent: the link went down/);
  });

  it('refuses work while the transmitter is not read, and goes on afterwards', async () => {
    const { centre } = await scripted({ bind: 'pair', maxDialogues: 20, deadlineMs: 60_000 });
    centre.bound[2].pause();
    // An id is echoed, so a long one fills the socket soon.
    const stray = hop(18, '1', { tlvs: `15012000${'00'.repeat(0x2000)}` });
    await until(async () => {
      await centre.tell(...Array(100).fill(stray));
      return centre.acks.slice(-100).every(({ status }) => status === 0x64);
    });
    const taken = statuses(centre).filter((status) => status === 0).length;
    centre.bound[2].resume();
    await until(() => centre.inbox.length === taken);
  });
});

describe('bad SMPP input', () => {
  it('answers what it cannot use with a status, goes on, and logs nothing typed', async () => {
    const { centre, bridge, hops } = await scripted();
    const [lines, { error }] = [[], console];
    console.error = (...parts) => lines.push(format(...parts));
    afterTest(() => (console.error = error));
    bridge.removeAllListeners('skipped');
    await centre.ask(hop(1, '*123#'));
    centre.acks.length = 0;
    await centre.tell(
      pdu(0x77, 0, 0x69, 'PIN9'),
      pdu(DELIVER, 0, 1, hop(18, 'PIN9').subarray(16, -6)),
      hop(18, 'PIN9', { tlvs: '1383000900' }),
      hop(18, 'PIN9', { tlvs: '13830001' }),
      hop(undefined, 'PIN9', { tlvs: '050100020012' }),
      hop(18, 'PIN9', { msisdn: '' }),
      hop(18, 'id:PIN9 stat:DELIVRD', { esm: 4 }),
      hop(undefined, 'PIN9'),
      ...[RESPONSE + 0x77, RESPONSE, RESPONSE + 4, RESPONSE + 9, RESPONSE + 6, 0x102, 0x0b].map((id) =>
        pdu(id, 0, 99, 'x'),
      ),
    );
    assert.deepEqual(centre.acks[0].bytes, hex('00000010 80000000 00000003 00000069'));
    assert.deepEqual(statuses(centre), [3, 2, 0xc0, 0xc0, 0xc0, 0x0a, 0, 0]);
    assert.deepEqual((await centre.ask(hop(18, '1'))).unnumbered, screen(17, 'Got 1'));
    assert.deepEqual([hops.length, centre.binds.length, lines.length], [2, 1, 9]);
    assert.doesNotMatch(lines.join(), /PIN9|password/);
  });

  for (const length of ['0000000f', '00004001'])
    it(`binds again after the length ${length}`, async () => {
      const { centre, downs } = await scripted();
      centre.send(hex(length));
      await until(() => centre.binds.length === 2);
      assert.equal(downs[0].error.cause.code, 'USSD_SMPP_BAD_PDU');
    });

  it('acknowledges each damaged hop once, and then reads a hop that comes byte by byte', async () => {
    const { centre } = await scripted();
    const body = hop(1, '*123#', { tlvs: '138300022a00' }).subarray(16);
    const damage = fc.tuple(fc.nat(body.length - 1), fc.nat(255), fc.nat(3));
    const damaged = fc.sample(damage, SEEDED).map(([at, value, cut], index) =>
      pdu(
        DELIVER,
        0,
        index,
        Buffer.from(body)
          .fill(value, at, at + 1)
          .subarray(0, body.length - cut),
      ),
    );
    await centre.tell(...damaged);
    assert.deepEqual(
      centre.acks.map(({ sequence }) => sequence),
      [...damaged.keys()],
    );
    for (const byte of hop(1, '*123#', from(5))) await sleep(1, centre.send(Buffer.of(byte)));
    await until(() => centre.inbox.some(({ unnumbered }) => unnumbered.equals(screen(2, 'Hi', from(5)))));
    assert.equal(centre.binds.length, 1);
  });
});
