// The SMPP bridge's bytes, as Net::SMPP and tshark read them. See docs/gateways/smpp-peers.md.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import express from 'express';
import { smppBridge, ussdHandler } from 'express-ussd';
import { handset, smppCentre } from 'express-ussd/testing';
import { afterTest } from '../support/cleanup.mjs';
import { projectFolder } from '../support/folders.mjs';
import { ROOT, start } from '../support/processes.mjs';
import { until } from '../support/util.mjs';

const MSISDN = '999000000001';

async function bound(options) {
  const inputs = [];
  const handler = ussdHandler(({ ussd: { type, input, pushed } }, res) => {
    if (type === 'begin') return res.ussd.menu(pushed ? 'Да?' : 'Hi');
    inputs.push(input);
    res.ussd.end('5€');
  });
  const bridge = smppBridge(options, express().use(handler));
  afterTest(() => bridge.close());
  await bridge.connect();
  return { bridge, inputs };
}

/** Passes a centre's traffic on, and keeps each PDU of the application's. */
async function tapped({ host, port }) {
  const pdus = [];
  const server = createServer((socket) => {
    const centre = connect(port, host).on('error', () => socket.destroy());
    let pending = Buffer.alloc(0);
    socket.on('error', () => centre.destroy());
    socket.pipe(centre).pipe(socket);
    socket.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= 16 && pending.length >= pending.readUInt32BE()) {
        pdus.push(pending.subarray(0, pending.readUInt32BE()));
        pending = pending.subarray(pending.readUInt32BE());
      }
    });
  });
  await once(server.listen(0, host), 'listening');
  afterTest(() => void server.close());
  return { pdus, port: server.address().port };
}

/** One row of the fields for each PDU. */
function dissect(pdus, fields) {
  const options = { cwd: projectFolder(), encoding: 'utf8', stdio: 'pipe' };
  const lines = pdus.map((pdu) => `000000${pdu.toString('hex').replace(/../g, ' $&')}\n`);
  writeFileSync(join(options.cwd, 'in.txt'), lines.join(''));
  execFileSync('text2pcap', ['-T', '40000,2775', 'in.txt', 'out.pcap'], options);
  const reading = ['-n', '-r', 'out.pcap', '-d', 'tcp.port==2775,smpp', '-T', 'fields'];
  const rows = execFileSync('tshark', [...reading, ...fields.flatMap((field) => ['-e', field])], options);
  return rows
    .split('\n')
    .filter(Boolean)
    .map((row) => row.split('\t'));
}

describe('Net::SMPP as the centre', () => {
  it('reads a bind, a dialogue, a push and an unbind', async () => {
    const perl = start('perl', [join(ROOT, 'test/peers/centre.pl')]);
    const port = Number((await perl.printed(/^(\d+)\n/))[1]);
    const account = { systemId: 'demo', password: 'password', serviceCode: '123', endBit: true };
    const { bridge, inputs } = await bound({ host: '127.0.0.1', port, ...account });
    await until(() => inputs.length === 1 && bridge.openDialogues === 0);
    await bridge.push(MSISDN, 'offer');
    await until(() => perl.output.match(/deliver_sm_resp/g).length === 4);
    await bridge.close();
    assert.equal(await perl.exited, 0, perl.output);

    const read = perl.output.match(/^\{.*/gm).map((line) => JSON.parse(line));
    const fieldsOf = (command, ...names) =>
      read.filter((pdu) => pdu.command === command).map((pdu) => names.map((name) => pdu[name]));
    assert.deepEqual(inputs, ['@€', '1']);
    assert.deepEqual(fieldsOf('bind_transceiver', 'system_id', 'password', 'interface_version'), [
      ['demo', 'password', 0x34],
    ]);
    assert.deepEqual(
      fieldsOf('submit_sm', 'service_type', 'source_addr', 'dest_addr_ton', 'destination_addr'),
      Array(4).fill(['USSD', '123', 1, MSISDN]),
    );
    assert.deepEqual(
      fieldsOf('submit_sm', 'ussd_service_op', 'its_session_info', 'data_coding', 'short_message'),
      [
        ['02', '2a00', 0, '4869'],
        ['11', '2a03', 0, '351b65'],
        ['02', '0000', 8, '04140430003f'],
        ['03', '2b01', 0, '351b65'],
      ],
    );
    assert.deepEqual(fieldsOf('deliver_sm_resp', 'status').flat(), [0, 0, 0, 0]);
    assert.deepEqual([fieldsOf('enquire_link_resp', 'status'), fieldsOf('unbind', 'status')], [[[0]], [[0]]]);
  });
});

describe('tshark', () => {
  /** The ops of a dialogue of two screens, and of a push of two. */
  const OPS = {
    plain: [2, 17, 2, 3],
    endBit: [2, 2, 2, 2],
    '6d': [2, 17, 2, 3],
    reference: [2, 17, 2, 3],
    smppPlus: [2, 17, 2, 3, 128],
    notice: [2, 3, 32, 2, 3, 32],
    packed: [2, 17, 2, 3, 68],
  };
  for (const [dialect, ops] of Object.entries(OPS)) {
    const bind = dialect === 'packed' ? 'pair' : 'transceiver';
    it(`reads what the bridge sends in the dialect ${dialect}, as a ${bind}`, async () => {
      const centre = await smppCentre({ dialect, bind });
      afterTest(() => centre.close());
      const { pdus, port } = await tapped(centre.options);
      const { bridge } = await bound({ ...centre.options, port });
      const phone = handset(centre, { msisdn: MSISDN });
      await phone.dial();
      await phone.send('1');
      await until(() => bridge.openDialogues === 0);
      await Promise.all([bridge.push(MSISDN, 'offer'), phone.receive().then(() => phone.send('1'))]);
      await until(() => bridge.openDialogues === 0);
      await bridge.close();

      const fields = ['command_id', 'ussd_service_op', 'destination_addr', 'message', 'message_payload'];
      const rows = dissect(pdus, ['_ws.malformed', ...fields.map((name) => `smpp.${name}`)]);
      assert.deepEqual(
        rows.map(([malformed, id]) => [malformed, Number(id)]),
        pdus.map((pdu) => ['', pdu.readUInt32BE(4)]),
      );
      const messages = rows.filter(([, , op]) => op);
      assert.deepEqual(
        messages.map(([, , op, to]) => [Number(op), to]),
        ops.map((op) => [op, MSISDN]),
      );
      const [hi, price] = dialect === 'packed' ? ['c834', 'b54d19'] : ['4869', '351b65'];
      assert.deepEqual(
        messages.map((row) => row[4] || row[5]).filter((hex) => /^[\da-f]+$/.test(hex)),
        [hi, price, '04140430003f', price],
      );
    });
  }
});
