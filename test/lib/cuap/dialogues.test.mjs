import assert from 'node:assert/strict';
import { once } from 'node:events';
import {
  ABORT,
  answer,
  BEGIN,
  begin,
  CALLER,
  CHARGE,
  CHARGE_RESP,
  CONTINUE,
  END,
  field,
  pdu,
  scripted,
  SWITCH,
  SWITCH_BEGIN,
  UNBIND,
  UNUSED,
} from '../../support/cuap.mjs';
import { counter, EXPIRED } from '../../support/rig.mjs';
import { gate, sleep, until } from '../../support/util.mjs';

const BUSY = 'The service is busy. Please try again later.';
const shape = ({ command, opType, text }) => [command, opType, text];

describe('CUAP dialogues', () => {
  it("echo the Begin's version, number and code, under both sides' ids", async () => {
    const { centre, hops } = await scripted(counter);
    const first = await centre.ask(begin(0xe3004a10, '*123*1#', { version: 0x25 }));
    const ids = { sender: first.sender, receiver: 0xe3004a10 };
    const echo = [field(CALLER, 21), field('*123', 21), [0x0f]];
    assert.deepEqual(first.bytes, pdu(CONTINUE, ids, [0x25, 1], ...echo, 'Screen 1'));
    assert.deepEqual(
      (await centre.ask(answer(first, 'stop\0'))).bytes,
      pdu(END, ids, [0x25, 3], ...echo, 'Stopped at 1'),
    );
    assert.deepEqual(
      [hops[0].dialled, hops[0].raw.centreId, hops[0].raw.serviceCode],
      ['*123*1#', 0xe3004a10, '*123'],
    );
  });

  it('end with endOpType, and never send an empty prompt', async () => {
    const { centre } = await scripted((req, res) => res.ussd[req.ussd.input ? 'end' : 'menu'](''), {
      endOpType: 2,
    });
    const first = await centre.ask(begin(1));
    assert.deepEqual(shape(first), [CONTINUE, 1, '.']);
    assert.deepEqual(shape(await centre.ask(answer(first, '1'))), [END, 2, '']);
  });

  it('page 16-bit text at 80 characters, even where GSM has the letter', async () => {
    const { centre } = await scripted((req, res) => res.ussd.menu('é'.repeat(Number(req.ussd.input ?? 80))));
    const first = await centre.ask(begin(1));
    assert.deepEqual([first.scheme, first.text], [0x48, '\0é'.repeat(80)]);
    const paged = await centre.ask(answer(first, Buffer.from('00380031', 'hex'), { scheme: 0x11 }));
    assert.match(paged.text.replaceAll('\0', ''), /^é{71}\n98\. More$/);
  });

  it('turn an Abort into an abort with its reason, with or without the receiver id', async () => {
    const { centre, bridge, aborts } = await scripted(counter);
    const reasons = {
      254: 'cancelled',
      2018: 'cancelled',
      2006: 'timeout',
      2007: 'timeout',
      1031: 'error',
      9: 'unknown',
    };
    for (const [index, [status, reason]] of Object.entries(reasons).entries()) {
      const { sender } = await centre.ask(begin(50));
      centre.send(
        pdu(ABORT, { status: Number(status), sender: 50, receiver: [sender, UNUSED, 0][index % 3] }),
      );
      const abort = await until(() => aborts.shift());
      assert.deepEqual([abort.reason, abort.raw.status, abort.session.count], [reason, Number(status), 1]);
    }
    assert.deepEqual([bridge.openDialogues, centre.inbox], [0, []]);
  });

  it("take the centre's End as an abort", async () => {
    const { centre, aborts } = await scripted(counter);
    const end = answer(await centre.ask(begin(1)), '');
    end.writeUInt32BE(END, 4);
    centre.send(end);
    assert.equal((await until(() => aborts[0])).reason, 'unknown');
  });

  const losses = {
    'an Abort': [(centre) => centre.send(pdu(ABORT, { status: 254, sender: 1 })), 'cancelled'],
    'a lost link': [(centre) => centre.socket().destroy(), 'error'],
  };
  for (const [what, [lose, reason]] of Object.entries(losses)) {
    for (const [ending, finish] of Object.entries({
      replies: (req, res) => res.ussd.end('Late'),
      throws: (req) => req.ussd.signal.throwIfAborted(),
      returns: () => {},
    })) {
      it(`signal ${what} to a handler, which then ${ending} unheard`, async () => {
        const finished = gate();
        const { centre, bridge, hops, aborts, errors } = await scripted(async (req, res) => {
          if (hops.length > 1) return counter(req, res);
          req.session.reserved = 'seat 4';
          await once(req.ussd.signal, 'abort').then(finished.open);
          finish(req, res);
        });
        centre.send(begin(1));
        await until(() => hops.length);
        lose(centre);
        await finished.opened;
        const abort = await until(() => aborts[0]);
        assert.deepEqual([abort.reason, abort.session.reserved], [reason, 'seat 4']);
        await until(() => bridge.state === 'bound');
        assert.equal((await centre.ask(begin(1))).text, 'Screen 1');
        assert.deepEqual(errors, []);
      });
    }
  }

  it('never meet an old session under an id that is used again', async () => {
    const { centre, bridge, hops, aborts } = await scripted(counter);
    const old = await centre.ask(begin(1));
    assert.equal((await centre.ask(answer(old, '1'))).text, 'Screen 2');
    const again = await centre.ask(begin(1));
    assert.equal(again.text, 'Screen 1');
    assert.deepEqual(shape(await centre.ask(answer(old, '1'))), [END, 3, EXPIRED]);
    assert.equal((await centre.ask(answer(again, '1'))).text, 'Screen 2');

    centre.socket().destroy();
    await once(bridge, 'bound');
    assert.deepEqual(shape(await centre.ask(answer(again, '1'))), [END, 3, EXPIRED]);
    assert.equal((await centre.ask(begin(1))).text, 'Screen 1');
    assert.equal(new Set(hops.map(({ sessionId }) => sessionId)).size, 3);
    await until(() => aborts.length === 2);
    assert.deepEqual(
      aborts.map(({ reason }) => reason),
      ['unknown', 'error'],
    );
  });

  it('are all reported after a lost link, in batches that leave room for other work', async () => {
    const { centre, bridge, aborts } = await scripted(counter);
    let requests = 0;
    centre.send(...Array.from({ length: 300 }, (_, index) => begin(index + 1)));
    await until(() => centre.inbox.length === 300);
    bridge.on('request', () => requests++);
    centre.socket().destroy();
    await once(bridge, 'request');
    assert.ok(requests < 300);
    await bridge.close();
    assert.equal(aborts.length, 300);
  });

  it('skip an answer that comes before its screen', async () => {
    const { centre, hops, skipped } = await scripted(counter);
    const first = await centre.ask(begin(1));
    assert.equal((await centre.ask(answer(first, '1'), answer(first, '1'))).text, 'Screen 2');
    assert.deepEqual([hops.length, skipped.length], [2, 1]);
  });

  it('are capped, with a busy screen for further callers', async () => {
    const { centre, bridge, hops } = await scripted(counter, { maxDialogues: 2 });
    const first = await centre.ask(begin(1));
    await centre.ask(begin(2));
    assert.deepEqual(shape(await centre.ask(begin(3))), [END, 3, BUSY]);
    await assert.rejects(bridge.push(CALLER), /maxDialogues/);
    assert.deepEqual([hops.length, bridge.openDialogues], [2, 2]);
    await centre.ask(answer(first, 'stop'));
    assert.equal((await centre.ask(begin(4))).text, 'Screen 1');
  });

  it('expire when idle, but not while a handler runs', async () => {
    const { centre, bridge, aborts } = await scripted((req, res) => sleep(80).then(() => counter(req, res)), {
      idleMs: 30,
    });
    const { sender, text } = await centre.ask(begin(1));
    assert.equal(text, 'Screen 1');
    assert.deepEqual((await centre.next()).bytes, pdu(ABORT, { status: 1034, sender, receiver: 1 }));
    assert.deepEqual([(await until(() => aborts[0])).reason, bridge.openDialogues], ['timeout', 0]);
  });

  it('finish their running hops on close(), before the UnBind', async () => {
    const { open, opened } = gate();
    const { centre, bridge, hops, aborts } = await scripted(async (req, res) => {
      if (req.ussd.input === 'stop') await opened;
      counter(req, res);
    });
    const [paying, answering] = [
      await centre.ask(begin(1)),
      await centre.ask(begin(2)),
      await centre.ask(begin(3)),
    ];
    centre.send(answer(paying, 'stop'));
    await until(() => hops.length === 4);
    const closed = bridge.close();
    assert.equal(bridge.state, 'closing');
    assert.deepEqual(shape(await centre.ask(begin(4))), [END, 3, BUSY]);
    assert.deepEqual(shape(await centre.ask(answer(answering, '1'))), [END, 3, BUSY]);
    open();
    await closed;
    assert.deepEqual(
      centre.inbox.map(({ command, receiver }) => [command, receiver]),
      [
        [END, 1],
        [ABORT, 3],
        [UNBIND, UNUSED],
      ],
    );
    assert.deepEqual([centre.inbox[0].text, aborts.length, bridge.state], ['Stopped at 1', 2, 'closed']);
  });

  it('begin with a SwitchBegin', async () => {
    const { centre, hops } = await scripted(counter);
    const route = [field(CALLER, 21), field('*100', 21), field('*123', 21)];
    const first = await centre.ask(pdu(SWITCH_BEGIN, { sender: 9 }, [0x20, 1], ...route, [0x0f], '*123*2#'));
    assert.deepEqual([first.receiver, first.code, first.text], [9, '*123', 'Screen 1']);
    assert.deepEqual([hops[0].type, hops[0].dialled, hops[0].raw.originCode], ['begin', '*123*2#', '*100']);
  });

  it('can be switched to another service', async () => {
    const { centre, bridge } = await scripted((req, res, own) =>
      own.switch(req, '*200', { text: '*200*1#', mode: 'local' }),
    );
    const { bytes, sender } = await centre.ask(begin(1));
    const route = [field(CALLER, 21), field('*123', 21), field('*200', 21)];
    assert.deepEqual(bytes, pdu(SWITCH, { sender, receiver: 1 }, [1], ...route, '*200*1#'));
    assert.equal(bridge.openDialogues, 0);
    assert.throws(() => bridge.switch({}, '*200'), /request of the bridge/);
  });

  it('can charge, and learn of a refusal or of silence', async () => {
    const charge = { ratio: 100, type: 2, source: 'acct', location: 1 };
    const { centre } = await scripted(
      async (req, res, bridge) => res.ussd.end(await bridge.charge(req, charge).then(() => 'Paid', String)),
      { responseTimeoutMs: 500 },
    );
    for (const [status, outcome] of [
      [0, /^Paid/],
      [2020, /balance too low/],
      [null, /may have been charged/],
    ]) {
      const { bytes, sender } = await centre.ask(begin(1));
      assert.deepEqual(
        bytes,
        pdu(CHARGE, { sender, receiver: 1 }, [0, 0, 0, 100, 0, 0, 0, 2], field('acct', 21), [1]),
      );
      if (status !== null) centre.send(pdu(CHARGE_RESP, { status, sender: 1, receiver: sender }));
      assert.match((await centre.next()).text, outcome);
    }
  });
});

describe('a CUAP push', () => {
  it('asks with a Begin, and shows its last screen as a notice before the release', async () => {
    const { centre, bridge, hops } = await scripted(counter);
    const pushed = bridge.push(`+${CALLER}`, { bill: 42 });
    const first = await centre.next();
    assert.deepEqual(
      first.bytes,
      pdu(
        BEGIN,
        { sender: first.sender },
        [0x20, 1],
        field(CALLER, 21),
        field('*123', 21),
        [0x0f],
        'Screen 1',
      ),
    );
    const last = await centre.ask(answer(first, 'stop', { sender: 70 }));
    await pushed;
    assert.deepEqual([...shape(last), last.receiver], [CONTINUE, 2, 'Stopped at 1', 70]);
    assert.deepEqual(shape(await centre.ask(answer(last, ''))), [END, 4, '']);
    assert.deepEqual(
      hops.map((hop) => [hop.type, hop.pushed]),
      [
        ['begin', { bill: 42 }],
        ['input', { bill: 42 }],
      ],
    );
  });

  it('notifies when the first screen is the last', async () => {
    const { centre, bridge, hops } = await scripted((req, res) => res.ussd.end('Paid'));
    const pushed = bridge.push(CALLER);
    const notice = await centre.next();
    assert.deepEqual(shape(notice), [BEGIN, 2, 'Paid']);
    assert.deepEqual(shape(await centre.ask(answer(notice, '', { sender: 70 }))), [END, 4, '']);
    await pushed;
    assert.deepEqual([hops.length, bridge.openDialogues], [1, 0]);
  });

  it('names its service in the text under uap, inside the limit', async () => {
    const { centre, bridge } = await scripted((req, res) => res.ussd.menu('é'.repeat(80)), {
      dialect: 'uap',
    });
    bridge.push(CALLER).catch(() => {});
    const content = (await centre.next()).bytes.subarray(48);
    assert.ok(content.length <= 160);
    assert.match(content.swap16().toString('utf16le'), /^@\*123@é+\n98\. More$/);
  });

  it('settles by the cause of an Abort', async () => {
    const { centre, bridge } = await scripted(counter);
    const outcome = async (status, named = true) => {
      const pushed = bridge.push(CALLER).then(
        () => 'shown',
        ({ code, gatewayStatus }) => `${code} ${gatewayStatus}`,
      );
      const { sender } = await centre.next();
      centre.send(pdu(ABORT, { status, sender: 0x6d003233, receiver: named ? sender : 0 }));
      return pushed;
    };
    assert.equal(await outcome(27), 'USSD_SEND_REFUSED 27');
    assert.equal(await outcome(2009, false), 'USSD_SEND_REFUSED 2009');
    assert.equal(await outcome(2018), 'USSD_SEND_UNCONFIRMED 2018');
    assert.equal(await outcome(2017), 'shown');
    assert.equal(bridge.openDialogues, 0);
  });

  it('rejects, and shows nothing, when it cannot be made', async () => {
    const { centre, bridge } = await scripted(() => assert.fail('no bill'), { connect: false });
    await assert.rejects(bridge.push(CALLER), /link is closed/);
    await bridge.connect();
    await assert.rejects(bridge.push('nobody'), TypeError);
    await assert.rejects(bridge.push(CALLER), /no bill/);
    assert.equal(bridge.openDialogues, 0);
    await bridge.close();
    assert.deepEqual(
      centre.inbox.map(({ command }) => command),
      [UNBIND],
    );
  });
});
