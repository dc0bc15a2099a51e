// Runs the tests whose result can depend on the version of Node. Arguments go to Mocha.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { ROOT } from './support/processes.mjs';

const FILES = [
  // HTTP, streams, timers, async context and module loading.
  'test/middleware/**/*.test.mjs',
  'test/lib/{gateways,hop}/*.test.mjs',
  'test/jobs/jobs.test.mjs',
  'test/journal/memory.test.mjs',
  // Sockets and TLS.
  'test/lib/{link,cuap,smpp}/*.test.mjs',
  'test/simulator/!(web-phone).test.mjs',
  // Redis clients and crypto.
  'test/lib/session/stores/*.test.mjs',
  'test/lib/session/stored-records.test.mjs',
  'test/lib/flow/secrets.test.mjs',
  // Unicode tables and Intl.
  'test/lib/{screen,wire}/*.test.mjs',
  'test/lib/flow/parsers.test.mjs',
  // Signals, readline and the terminal.
  'test/bin/*.test.mjs',
  // Flows, from end to end.
  'test/model/**/*.test.mjs',
];

const env = {
  // One that replies in the response, one that replies by a call of its own, and a link.
  MODEL_GATEWAYS: 'africasTalking,ideamart,smpp',
  // So that each Node plays other histories.
  MODEL_SEED: process.versions.node.split('.')[0],
  ...process.env,
};

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const args = [mocha, ...process.argv.slice(2), ...FILES];
const { status } = spawnSync(process.execPath, args, { cwd: ROOT, env, stdio: 'inherit' });
process.exit(status ?? 1);
