import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { sleep } from './util.mjs';

/** Writes a request as given, with a pause between its parts, and gives the whole response. */
export async function rawRequest(url, head, ...parts) {
  const socket = connect(new URL(url).port, '127.0.0.1');
  const [line, ...headers] = head.split('\n');
  const response = text(socket);
  socket.write([`${line} HTTP/1.1`, 'Host: localhost', 'Connection: close', ...headers, '', ''].join('\r\n'));
  for (const part of parts) {
    await sleep(5);
    if (socket.writable) socket.write(part);
  }
  return response;
}

export const chunks = (...parts) =>
  [...parts, ''].map((part) => `${Buffer.byteLength(part).toString(16)}\r\n${part}\r\n`);
