import { once } from 'node:events';
import type { Server as HttpServer } from 'node:http';
import type { AddressInfo, Server } from 'node:net';
import { rule } from '../lib/options.js';

export const LOOPBACK = '127.0.0.1';

/** Resolves to the port, which is a free one for 0. */
export async function listenOnLoopback(server: Server, port = 0): Promise<number> {
  await once(server.listen(port, LOOPBACK), 'listening');
  return (server.address() as AddressInfo).port;
}

export function closeServer(server: HttpServer): Promise<void> {
  server.closeAllConnections();
  return new Promise((resolve) => server.close(() => resolve()));
}

export const aPort = rule(
  'a port number',
  (port) => Number.isInteger(port) && Number(port) >= 0 && Number(port) < 65536,
);
