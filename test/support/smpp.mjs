// An SMPP centre that does only what a test tells it, with PDUs put together from the protocol's tables.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { smppBridge } from 'express-ussd';
import { watchedBridge } from './bridge.mjs';
import { afterTest } from './cleanup.mjs';
import { until } from './util.mjs';

export const [SUBMIT, DELIVER, UNBIND, ENQUIRE, DATA, RESPONSE] = [4, 5, 6, 0x15, 0x103, 0x80000000];
export const CALLER = '999000000001';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const digits = (value, bytes) => value.toString(16).padStart(bytes * 2, '0');
const join = (parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

export function pdu(id, status, sequence, ...parts) {
  const body = join(parts);
  return join([hex([16 + body.length, id, status, sequence].map((word) => digits(word, 4)).join('')), body]);
}

/** `tlvs` is in hex. */
export function message(id, sequence, op, text, { from, to, tlvs = '', esm = 0, coding = 0 }) {
  const bytes = Buffer.from(text);
  const body =
    id === DATA
      ? [[0, coding], ...(bytes.length ? [hex(`0424${digits(bytes.length, 2)}`), bytes] : [])]
      : [[0, 0, 0, 0, 0, 0, coding, 0, bytes.length], bytes];
  const opTlv = op === undefined ? [] : [5, 1, 0, 1, op];
  return pdu(id, 0, sequence, 'USSD\0', from, to, [esm], ...body, opTlv, hex(tlvs));
}

export const hop = (
  op,
  text = '',
  { id = DELIVER, sequence = 7, msisdn = CALLER, code = '123', ...rest } = {},
) => message(id, sequence, op, text, { from: `\x01\x01${msisdn}\0`, to: `\0\0${code}\0`, ...rest });

/** What the bridge should send, with the sequence number 0. */
export const screen = (op, text = '', { id = SUBMIT, msisdn = CALLER, code = '123', ...rest } = {}) =>
  message(id, 0, op, text, { from: `\0\0${code}\0`, to: `\x01\x01${msisdn}\0`, ...rest });

export const response = ({ id, sequence }, status = 0, ...body) =>
  pdu(RESPONSE + id, status, sequence, ...body);

/**
 * Its fields can be changed at any time. A `bindStatus` of null is silence. Screens get no response unless a test
 * sends one.
 */
export async function scriptedCentre(behaviour) {
  const sockets = [];
  const centre = {
    bindStatus: 0,
    afterBind: [],
    answersEnquiries: true,
    ...behaviour,
    binds: [],
    enquiries: [],
    acks: [],
    inbox: [],
    /** The latest socket of each kind of bind. */
    bound: {},
    socket: () => sockets.at(-1),
    send: (...pdus) => centre.socket().write(Buffer.concat(pdus)),
    next: () => until(() => centre.inbox.shift()),
    ask: (...pdus) => (centre.send(...pdus), centre.next()),
    /** Resolves when the bridge has read these, and all that it sent by then has arrived. */
    async tell(...pdus) {
      const before = centre.acks.length;
      centre.send(...pdus, pdu(ENQUIRE, 0, 0xabcdef));
      const at = () =>
        centre.acks.findIndex(({ sequence }, index) => index >= before && sequence === 0xabcdef);
      await until(() => at() >= 0);
      centre.acks.splice(at(), 1);
    },
  };
  function take(socket, bytes) {
    const [id, status, sequence] = [4, 8, 12].map((offset) => bytes.readUInt32BE(offset));
    const got = { id, status, sequence, bytes, unnumbered: Buffer.from(bytes).fill(0, 12, 16), socket };
    if ([1, 2, 9].includes(id)) {
      centre.binds.push(bytes);
      centre.bound[id] = socket;
      if (centre.bindStatus !== null)
        socket.write(join([response(got, centre.bindStatus), ...centre.afterBind]));
    } else if (id === ENQUIRE) centre.enquiries.push(bytes);
    else (id >= RESPONSE ? centre.acks : centre.inbox).push(got);
    if (id === UNBIND || (id === ENQUIRE && centre.answersEnquiries)) socket.write(response(got));
  }
  const server = createServer((socket) => {
    let pending = Buffer.alloc(0);
    sockets.push(socket.setNoDelay().on('error', () => {}));
    socket.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      for (let length; pending.length >= 16 && pending.length >= (length = pending.readUInt32BE(0));) {
        take(socket, pending.subarray(0, length));
        pending = pending.subarray(length);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => [server.close(), ...sockets.map((socket) => socket.destroy())]);
  centre.options = { host: '127.0.0.1', port: server.address().port, systemId: 'demo', password: 'password' };
  return centre;
}

/** Asks, and ends on the answer. A push of 'notice' ends at once. */
export function askOnce(req, res) {
  if (req.ussd.pushed === 'notice') res.ussd.end('Note');
  else if (req.ussd.type === 'begin') res.ussd.menu('Hi');
  else res.ussd.end(`Got ${req.ussd.input}`);
}

export async function scripted({ handler = askOnce, behaviour, ...options } = {}) {
  const centre = await scriptedCentre(behaviour);
  const watched = await watchedBridge(smppBridge, handler, {
    ...centre.options,
    serviceCode: '123',
    ...options,
  });
  return { centre, ...watched };
}
