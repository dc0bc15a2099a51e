import assert from 'node:assert/strict';
import { afterTest } from './cleanup.mjs';
import { startNode } from './processes.mjs';

/** A list that grows with what is written to stderr through the console, in the current test. */
export function collectLog() {
  const [lines, { error }] = [[], console];
  console.error = (line) => lines.push(line);
  afterTest(() => (console.error = error));
  return lines;
}

/** Each warning is given once in a process, so `code` runs in a new one. It can use `ussd`, `handset` and `app`. */
export async function warningsOf(code) {
  const child = startNode([
    '--no-warnings',
    '-e',
    `const ussd = require('express-ussd');
    const { handset } = require('express-ussd/testing');
    const app = require('express')();
    process.on('warning', ({ code, message }) => console.log(code, message));
    (async () => { ${code} })().then(() => setImmediate(process.exit));`,
  ]);
  assert.equal(await child.exited, 0, child.output);
  return child.output.split('\n').filter(Boolean);
}
