import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer as createTlsServer } from 'node:tls';
import { cuapBridge } from 'express-ussd';
import { cuapCentre } from 'express-ussd/testing';
import fc from 'fast-check';
import { backOffMs } from '../../../dist/lib/link/link.js';
import { afterTest } from '../../support/cleanup.mjs';
import {
  ABORT,
  BEGIN,
  begin,
  BIND,
  CONTINUE,
  field,
  pdu,
  scripted,
  scriptedCentre,
  SHAKE,
  SHAKE_RESP,
  UNBIND,
  UNBIND_RESP,
} from '../../support/cuap.mjs';
import { startNode } from '../../support/processes.mjs';
import { counter } from '../../support/rig.mjs';
import { freePort, SEEDED, sleep, until } from '../../support/util.mjs';

describe('the CUAP link', () => {
  it('binds with its credentials, and tells its state', async () => {
    const { centre, bridge } = await scripted(counter, { connect: false, systemType: '1' });
    const bound = once(bridge, 'bound');
    assert.equal(bridge.state, 'closed');
    const connecting = Promise.all([bridge.connect(), bridge.connect()]);
    assert.equal(bridge.state, 'connecting');
    await Promise.all([connecting, bound]);
    assert.equal(bridge.state, 'bound');
    assert.deepEqual(centre.binds, [
      pdu(BIND, {}, field('demo', 11), field('secret', 9), field('1', 13), [0, 0, 0, 0x10]),
    ]);
  });

  it('refuses bad options at construction, without quoting a password', () => {
    const good = { host: '127.0.0.1', port: 1, systemId: 'x'.repeat(11), password: 'y'.repeat(9) };
    assert.equal(cuapBridge(good).state, 'closed');
    const bad = {
      systemId: 'x'.repeat(12),
      password: 'y'.repeat(10),
      systemType: 'z'.repeat(14),
      port: '1',
      host: undefined,
      token: 't',
    };
    for (const [name, value] of Object.entries(bad)) {
      assert.throws(
        () => cuapBridge({ ...good, [name]: value }),
        (error) =>
          error instanceof TypeError && error.message.includes(`"${name}"`) && !error.message.includes('yyy'),
      );
    }
  });

  it('rejects a refused bind in words, and never retries wrong credentials', async () => {
    const { centre, bridge } = await scripted(counter, { connect: false, behaviour: { bindStatus: 1009 } });
    const refusal = { code: 'USSD_CUAP_BIND_REFUSED', gatewayStatus: 1009, message: /bad password/ };
    await assert.rejects(bridge.connect(), refusal);
    await assert.rejects(bridge.connect({ retry: true }), refusal);
    await sleep(60);
    assert.deepEqual([centre.binds.length, bridge.state], [2, 'closed']);
  });

  it('gives up when the credentials stop working', async () => {
    const { centre, bridge, downs } = await scripted(counter);
    centre.bindStatus = 1056;
    centre.socket().destroy();
    await until(() => bridge.state === 'closed');
    assert.deepEqual([downs[1].error.gatewayStatus, downs[1].retryInMs], [1056, undefined]);
  });

  it('waits out a passing refusal when asked to retry', async () => {
    const { centre, bridge } = await scripted(counter, { connect: false, behaviour: { bindStatus: 1003 } });
    const connecting = bridge.connect({ retry: true });
    await until(() => centre.binds.length > 2);
    centre.bindStatus = 0;
    await connecting;
    assert.equal(bridge.state, 'bound');
  });

  it('names an unreachable centre, and stops retrying on close()', async () => {
    const { bridge, downs } = await scripted(counter, { connect: false, port: await freePort() });
    await assert.rejects(bridge.connect(), {
      code: 'USSD_CUAP_LINK_DOWN',
      message: /Cannot connect.*ECONNREFUSED/,
    });
    const connecting = assert.rejects(bridge.connect({ retry: true }), /closed before it was bound/);
    await until(() => downs.length > 1);
    await Promise.all([bridge.close(), connecting]);
    assert.equal(bridge.state, 'closed');
  });

  it('hints at byteOrder when a bind gets silence, or is hung up on', async () => {
    const { bridge } = await scripted(counter, {
      connect: false,
      responseTimeoutMs: 300,
      behaviour: { bindStatus: null },
    });
    await assert.rejects(bridge.connect(), /byteOrder: 'little'/);
    const centre = await cuapCentre({ byteOrder: 'little' });
    afterTest(() => centre.close());
    await assert.rejects(
      cuapBridge({ ...centre.options, byteOrder: 'big' }).connect(),
      /byteOrder: 'little'/,
    );
  });

  it('sends and answers Shakes, and binds again when its own go unanswered', async () => {
    const { centre, bridge, downs } = await scripted(counter, { shakeIntervalMs: 150 });
    assert.equal((await centre.ask(pdu(SHAKE))).command, SHAKE_RESP);
    await until(() => centre.shakes > 3);
    assert.equal(centre.binds.length, 1);
    centre.answersShakes = false;
    await once(bridge, 'bound');
    assert.match(downs[0].error.message, /Shakes went unanswered/);
  });

  const faults = {
    'a length below 20': [Buffer.from('00000013', 'hex'), /claims 19 bytes/],
    'a length above the maximum': [Buffer.from('00000801', 'hex'), /claims 2049 bytes/],
    'a refused Shake': [pdu(SHAKE_RESP, { status: 1031 }), /corrupt packet/],
    "the centre's UnBind": [pdu(UNBIND), /unbound/],
  };
  for (const [what, [bytes, message]] of Object.entries(faults)) {
    it(`binds again after ${what}`, async () => {
      const { centre, bridge, downs } = await scripted(counter);
      centre.send(bytes);
      await once(bridge, 'bound');
      assert.match(downs[0].error.message, message);
      assert.deepEqual(
        centre.inbox.splice(0).map(({ command }) => command),
        what.includes('UnBind') ? [UNBIND_RESP] : [],
      );
      assert.equal((await centre.ask(begin(1))).text, 'Screen 1');
    });
  }

  it('backs off with jitter, up to its cap', () => {
    const settings = { reconnectMs: 100, maxReconnectMs: 1000 };
    for (const [failures, most] of [
      [0, 100],
      [2, 400],
      [4, 1000],
      [5000, 1000],
    ]) {
      const pauses = Array.from({ length: 50 }, () => backOffMs(failures, settings));
      assert.ok(pauses.every((pause) => pause >= most / 2 && pause <= most));
      assert.ok(new Set(pauses).size > 1);
    }
  });

  it('skips an unknown command, and aborts a hop that is too short', async () => {
    const { centre, skipped } = await scripted(counter);
    const refusal = await centre.ask(
      pdu(0x99, {}, 'what'),
      pdu(BEGIN, { sender: 5 }, field('', 30)),
      begin(6),
    );
    assert.deepEqual([refusal.command, refusal.status, refusal.receiver], [ABORT, 1031, 5]);
    assert.equal((await centre.next()).text, 'Screen 1');
    assert.match(skipped.join(), /0x99 is unknown.*dialect/);
    assert.equal(centre.binds.length, 1);
  });

  it('reads PDUs that come a byte at a time', async () => {
    const { centre } = await scripted(counter);
    for (const byte of Buffer.concat([begin(1), begin(2)]))
      await sleep(1).then(() => centre.send(Buffer.of(byte)));
    assert.deepEqual([(await centre.next()).receiver, (await centre.next()).receiver], [1, 2]);
  });

  it('survives any well-framed noise', async () => {
    const { centre, errors } = await scripted(counter);
    const id = fc.constantFrom(0, 1, 2, 0xffffffff);
    const noise = fc.tuple(
      fc.integer({ min: 0x6e, max: 0x78 }),
      id,
      id,
      fc.uint8Array({ maxLength: 120, size: 'max' }),
    );
    for (const [command, sender, receiver, body] of fc.sample(noise, SEEDED))
      centre.send(pdu(command, { sender, receiver }, body));
    centre.send(begin(77));
    assert.equal((await until(() => centre.inbox.find(({ receiver }) => receiver === 77))).text, 'Screen 1');
    assert.deepEqual([errors, centre.binds.length], [[], 1]);
  });

  it('stops reading while the centre does not, and loses nothing', async () => {
    const { centre, hops } = await scripted(counter, { shakeIntervalMs: 60_000 });
    // More Shakes than the buffers between the two can hold the answers to.
    const shakes = Buffer.concat(Array(600_000).fill(pdu(SHAKE)));
    const socket = centre.socket().removeAllListeners('data').pause();
    socket.write(Buffer.concat([shakes, begin(1)]));
    for (let queued; queued !== socket.writableLength; await sleep(1500)) queued = socket.writableLength;
    assert.deepEqual(hops, []);
    let received = 0;
    socket.on('data', (chunk) => (received += chunk.length)).resume();
    await until(() => received === shakes.length + 65 + 'Screen 1'.length);
    socket.destroy();
  });

  it('runs over TLS', async () => {
    const psk = Buffer.alloc(16, 7);
    const shared = { ciphers: 'PSK-AES128-GCM-SHA256', maxVersion: 'TLSv1.2' };
    const behaviour = {
      server: createTlsServer({ ...shared, pskCallback: () => psk }),
      event: 'secureConnection',
    };
    const tls = {
      ...shared,
      pskCallback: () => ({ psk, identity: 'app' }),
      checkServerIdentity: () => undefined,
    };
    const { centre } = await scripted(counter, { behaviour, tls });
    assert.equal((await centre.ask(begin(1))).command, CONTINUE);
    await assert.rejects(cuapBridge({ ...centre.options, tls: true }).connect(), /Cannot connect/);
    await assert.rejects(cuapBridge({ ...centre.options, tls: { key: 'junk' } }).connect(), /option tls/);
  });

  it('closes even if its UnBind is not answered, and can connect again', async () => {
    const { centre, bridge } = await scripted(counter, {
      responseTimeoutMs: 300,
      behaviour: { answersUnbind: false },
    });
    await Promise.all([bridge.close(), bridge.close()]);
    assert.deepEqual(
      centre.inbox.splice(0).map(({ command }) => command),
      [UNBIND],
    );
    await bridge.connect();
    assert.equal((await centre.ask(begin(1))).text, 'Screen 1');
  });

  it('outlives a lost link in a process with no listener, and then lets it exit', async () => {
    const centre = await scriptedCentre();
    const script = `
      const bridge = require('express-ussd').cuapBridge(${JSON.stringify({ ...centre.options, reconnectMs: 5 })});
      bridge.connect().then(() => { console.log('up'); bridge.on('bound', () => bridge.close()); });`;
    const child = startNode(['-e', script]);
    await child.printed(/up/);
    centre.socket().resetAndDestroy();
    assert.equal(await child.exited, 0);
    assert.match(child.stderr, /link .* is lost.*trying again/);
  });
});
