import assert from 'node:assert/strict';
import { once } from 'node:events';
import { smppBridge } from 'express-ussd';
import smpp from 'smpp';
import { watchedBridge } from '../../support/bridge.mjs';
import { afterTest } from '../../support/cleanup.mjs';
import { CALLER } from '../../support/smpp.mjs';
import { until } from '../../support/util.mjs';

const MENU = 'Pay @ $5_€ [é]';
const handler = (req, res) => (req.ussd.input ? res.ussd.end(`Да ${req.ussd.input}`) : res.ussd.menu(MENU));

async function bound(options) {
  const [screens, binds, faults] = [[], [], []];
  let receiver;
  const server = smpp.createServer((session) => {
    session.on('error', (error) => error.code === 'ECONNRESET' || faults.push(error));
    session.on('pdu', (pdu) => {
      if (pdu.isResponse()) return pdu.command_status === 0 || faults.push(pdu);
      if (pdu.command.startsWith('bind_'))
        binds.push([pdu.command, pdu.system_id, pdu.password, pdu.address_range]);
      if (/^bind_(transc|rec)eiver$/.test(pdu.command)) receiver = session;
      if (pdu.command.endsWith('_sm')) screens.push(pdu);
      session.send(pdu.response());
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close());
  const account = { host: '127.0.0.1', port: server.address().port, systemId: 'demo', password: 'password' };
  const watched = await watchedBridge(smppBridge, handler, { ...account, serviceCode: '123', ...options });
  const next = () => until(() => screens.shift());
  function ask(command, op, text, ids) {
    const field = command === 'data_sm' ? 'message_payload' : 'short_message';
    const addresses = { source_addr: CALLER, destination_addr: '123' };
    receiver[command]({
      ...addresses,
      data_coding: 0,
      [field]: Buffer.from(text),
      ussd_service_op: op,
      ...ids,
    });
    return next();
  }
  return { ...watched, ask, next, binds, faults };
}

const shown = (pdu) => [
  pdu.ussd_service_op,
  (pdu.message_payload ?? pdu.short_message).message,
  pdu.destination_addr,
];

describe('the SMPP bridge against the package smpp', () => {
  const RUNS = [
    ['deliver_sm', { its_session_info: Buffer.of(0x2a, 0) }, {}, ['bind_transceiver']],
    [
      'deliver_sm',
      { user_message_reference: 0x3235 },
      { bind: 'pair' },
      ['bind_transmitter', 'bind_receiver'],
    ],
    ['data_sm', { receipted_message_id: 'A7' }, {}, ['bind_transceiver']],
  ];
  for (const [command, ids, options, kinds] of RUNS)
    it(`runs a dialogue and a push by ${command} with ${Object.keys(ids)}`, async () => {
      const { bridge, ask, next, binds, faults, errors } = await bound({ ...options, addressRange: '^123' });
      assert.deepEqual(
        binds,
        kinds.map((kind) => [kind, 'demo', 'password', '^123']),
      );
      assert.deepEqual(shown(await ask(command, 1, '*123#', ids)), [2, MENU, CALLER]);
      const last = await ask(command, 18, '1', ids);
      assert.deepEqual(shown(last), [17, 'Да 1', CALLER]);
      for (const [name, id] of Object.entries(ids)) assert.deepEqual(last[name], id);

      const pushed = bridge.push(CALLER);
      assert.deepEqual(shown(await next()), [2, MENU, CALLER]);
      assert.deepEqual(shown(await ask(command, 18, '2', ids)), [3, 'Да 2', CALLER]);
      await pushed;
      await bridge.close();
      assert.deepEqual([faults, errors], [[], []]);
    });
});
