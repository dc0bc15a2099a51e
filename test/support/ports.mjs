// Ports for servers that cannot take port 0, and for addresses where nothing may listen.
// A port that the system picks could go to another process before it is used. So these lie below the system's range,
// and each process keeps a block of them to itself by listening on the block's first port.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:net';

const FIRST_PORT = 20_000;
const BLOCKS = 50;
const BLOCK_SIZE = 200;

/** Resolves to undefined if the port is taken. */
async function listenOn(port) {
  const server = createServer((socket) => socket.destroy());
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
    return server;
  } catch (error) {
    if (error.code !== 'EADDRINUSE') throw error;
  }
}

async function claimBlock() {
  const offset = randomInt(BLOCKS);
  for (let tries = 0; tries < BLOCKS; tries++) {
    const first = FIRST_PORT + ((offset + tries) % BLOCKS) * BLOCK_SIZE;
    if ((await listenOn(first))?.unref()) return first;
  }
  throw new Error('Every block of test ports is taken');
}

let block;
let count = 0;

export async function freePort() {
  const first = await (block ??= claimBlock());
  for (let tries = 1; tries < BLOCK_SIZE; tries++) {
    const port = first + 1 + (count++ % (BLOCK_SIZE - 1));
    const server = await listenOn(port);
    if (!server) continue;
    await once(server.close(), 'close');
    return port;
  }
  throw new Error(`Every test port after ${first} is taken`);
}
