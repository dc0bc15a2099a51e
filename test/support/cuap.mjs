// A centre that does only what a test tells it, with PDUs put together from the protocol's tables.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { cuapBridge } from 'express-ussd';
import { watchedBridge } from './bridge.mjs';
import { afterTest } from './cleanup.mjs';
import { until } from './util.mjs';

export const UNUSED = 0xffffffff;
export const [BIND, UNBIND, BIND_RESP, UNBIND_RESP] = [0x65, 0x66, 0x67, 0x68];
export const [BEGIN, CONTINUE, END, ABORT] = [0x6f, 0x70, 0x71, 0x72];
export const [SWITCH, CHARGE, CHARGE_RESP, SWITCH_BEGIN] = [0x74, 0x75, 0x76, 0x77];
export const [SHAKE, SHAKE_RESP] = [0x83, 0x84];
export const CALLER = '2348000000001';

export const field = (text, size) => Buffer.from(text.padEnd(size, '\0'), 'latin1');

export function pdu(command, { status = 0, sender = UNUSED, receiver = UNUSED } = {}, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const words = [20 + body.length, command, status, sender, receiver];
  return Buffer.concat([
    Buffer.from(words.map((word) => word.toString(16).padStart(8, '0')).join(''), 'hex'),
    body,
  ]);
}

export const begin = (sender, content = '*123#', { msisdn = CALLER, version = 0x20, scheme = 0x44 } = {}) =>
  pdu(BEGIN, { sender }, [version, 1], field(msisdn, 21), field('*123', 21), [scheme], content);

/** The subscriber's answer to a PDU of the application. */
export const answer = (screen, content, { scheme = 0x44, sender = screen.receiver } = {}) =>
  pdu(
    CONTINUE,
    { sender, receiver: screen.sender },
    [0x20, 3],
    field(screen.msisdn, 21),
    field('\0junk', 21),
    [scheme],
    content,
  );

function read(bytes) {
  const text = (start, end) => bytes.toString('latin1', start, end).replace(/\0+$/, '');
  const [command, status, sender, receiver] = [4, 8, 12, 16].map((offset) => bytes.readUInt32BE(offset));
  const body = {
    version: bytes[20],
    opType: bytes[21],
    msisdn: text(22, 43),
    code: text(43, 64),
    scheme: bytes[64],
  };
  return { bytes, command, status, sender, receiver, ...body, text: bytes.toString('latin1', 65) };
}

/** `bindStatus`, `answersShakes` and `answersUnbind` can be changed at any time. A `bindStatus` of null is silence. */
export async function scriptedCentre({ server = createServer(), event = 'connection', ...behaviour } = {}) {
  const sockets = [];
  const centre = {
    bindStatus: 0,
    answersShakes: true,
    answersUnbind: true,
    ...behaviour,
    binds: [],
    shakes: 0,
    inbox: [],
    socket: () => sockets.at(-1),
    send: (...pdus) => centre.socket().write(Buffer.concat(pdus)),
    next: () => until(() => centre.inbox.shift()),
    ask: (...pdus) => (centre.send(...pdus), centre.next()),
  };
  function take(socket, received) {
    if (received.command === BIND) {
      centre.binds.push(received.bytes);
      if (centre.bindStatus !== null)
        socket.write(pdu(BIND_RESP, { status: centre.bindStatus }, field('demo', 11)));
    } else if (received.command === SHAKE) {
      centre.shakes += 1;
      if (centre.answersShakes) socket.write(pdu(SHAKE_RESP));
    } else centre.inbox.push(received);
    if (received.command === UNBIND && centre.answersUnbind) socket.write(pdu(UNBIND_RESP));
  }
  server.on(event, (socket) => {
    let pending = Buffer.alloc(0);
    sockets.push(socket.setNoDelay().on('error', () => {}));
    socket.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      for (let length; pending.length >= 20 && pending.length >= (length = pending.readUInt32BE(0));) {
        take(socket, read(pending.subarray(0, length)));
        pending = pending.subarray(length);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => [server.close(), ...sockets.map((socket) => socket.destroy())]);
  centre.options = { host: '127.0.0.1', port: server.address().port, systemId: 'demo', password: 'secret' };
  return centre;
}

/** A bridge from a scripted centre to a handler. Its events, errors and aborts are collected. */
export async function scripted(handler, { behaviour, ...options } = {}) {
  const centre = await scriptedCentre(behaviour);
  const watched = await watchedBridge(cuapBridge, handler, {
    ...centre.options,
    serviceCode: '*123',
    ...options,
  });
  return { centre, ...watched };
}
