// One contender in a process of its own, which tells its parent what it has used.
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { cuapBridge, smppBridge } from 'express-ussd';
import { createClient } from 'redis';
import { APPS, toDictionaryMode } from './contenders.mjs';

const { app: name, trick, table, wire, storeUrl, centre } = JSON.parse(process.argv[2]);
// With `trick` given, the library is held to it, whatever it would choose on this Node.
const own = createRequire(import.meta.url)('../dist/middleware/hop/dictionary-mode.js');
if (trick !== undefined) own.toDictionaryMode = trick ? toDictionaryMode : () => {};
// As the manual says to make it.
const client = storeUrl.startsWith('redis')
  ? await createClient({ url: storeUrl, disableOfflineQueue: true }).connect()
  : (await (await import('../test/support/databases.mjs')).connect(storeUrl)).client;
const app = await APPS[name](client, wire, trick, { table, storeUrl });
const bridge = centre && { cuap: cuapBridge, smpp: smppBridge }[wire](centre, app);

process.on('disconnect', () => process.exit());
process.on('message', (question) => {
  if (question === 'open') return process.send(bridge.openDialogues);
  if (question === 'heap') globalThis.gc();
  const { user, system } = process.cpuUsage();
  process.send(question === 'heap' ? process.memoryUsage().heapUsed : user + system);
});

if (bridge) {
  await bridge.connect();
  process.send(0);
} else {
  const server = app.listen(0, '127.0.0.1');
  // On a slow machine, callers wait for their turn longer than Node's five seconds.
  server.keepAliveTimeout = 600_000;
  await once(server, 'listening');
  process.send(server.address().port);
}
