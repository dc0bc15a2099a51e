import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import express5 from 'express';
import express4 from 'express4';
import { findProgram, installHint } from '../../scripts/programs.mjs';
import { afterTest } from './cleanup.mjs';

export { freePort } from './ports.mjs';
export { sleep };

export const EXPRESSES = [
  ['Express 4', express4],
  ['Express 5', express5],
];

/** Whether to run the costly combinations too, as CI does. */
export const FULL = process.env.FULL_SUITE === '1';

export const SEEDED = { seed: 20261220, numRuns: 300 };

/** Serves on loopback until the test is over, and gives the origin. */
export async function serve(listener) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  afterTest(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Resolves to the condition's first truthy result. */
export async function until(condition, timeoutMs = 15000) {
  for (const end = Date.now() + timeoutMs; Date.now() < end; await sleep(10)) {
    const result = await condition();
    if (result) return result;
  }
  throw new Error(`Never became true: ${condition}`);
}

/** A promise that a test resolves by hand. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

/** A suite that needs a program: skipped without it, but a failure under CI. */
export function describeWith(program, title, suite) {
  if (findProgram(program)) return describe(title, suite);
  if (process.env.CI !== 'true') {
    console.log(`Skipping "${title}". ${installHint(program)}`);
    return describe.skip(title, suite);
  }
  return describe(title, () =>
    it(`needs ${program}`, () => {
      throw new Error(installHint(program));
    }),
  );
}

/** HUX dates each reply as it is written, so two copies of one screen may be a second apart. */
export const undated = (reply) => reply?.replace(/(?<=<dateTime\.iso8601>)[^<]+/, '');
