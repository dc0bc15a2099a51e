// Plays many generated flows on all cores. MODEL_FLOWS sets how many, and MODEL_SEED the seed.
// It counts violations by kind, and prints a shrunk case of each.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { anyCase } from './cases.mjs';
import { findViolation, play } from './play.mjs';

const BATCH = 500;
/** Hops that wait for the event loop together are cheaper. */
const AT_ONCE = 12;
const PROGRESS_EVERY = 10_000;

function setting(name, fallback) {
  const given = process.env[name] ?? String(fallback);
  assert.match(given, /^\d+$/, `${name} must be a whole number`);
  return Number(given);
}

function addTo(sums, counts) {
  for (const [name, count] of Object.entries(counts)) sums[name] = (sums[name] ?? 0) + count;
}

const listed = (counts) =>
  Object.entries(counts)
    .map(([name, count]) => `${count} ${name}`)
    .join(', ');

async function playBatch({ seed, numRuns }) {
  const batch = { totals: {}, kinds: {}, firsts: {} };
  const waiting = fc.sample(anyCase, { seed, numRuns, unbiased: true }).entries();
  const playInTurn = async () => {
    for (const [index, given] of waiting) {
      const { violation, totals } = await play(given);
      addTo(batch.totals, totals);
      if (!violation) continue;
      // At once, since a run takes long. The first of each kind is shrunk at the end.
      console.log(`${violation.kind}: ${JSON.stringify(given)}`);
      addTo(batch.kinds, { [violation.kind]: 1 });
      batch.firsts[violation.kind] ??= { seed, path: String(index) };
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, playInTurn));
  return batch;
}

function work(batches, onBatch) {
  return new Promise((resolve, reject) => {
    // Most of what a hop allocates dies young, and a larger young space spares collections.
    const child = fork(fileURLToPath(import.meta.url), ['worker'], {
      execArgv: ['--max-semi-space-size=64'],
    });
    const sendNext = () => (batches.length > 0 ? child.send(batches.shift()) : child.disconnect());
    child.on('message', (batch) => {
      onBatch(batch);
      sendNext();
    });
    child.on('error', reject);
    child.on('exit', (code) => (code === 0 ? resolve() : reject(new Error('A worker has failed'))));
    sendNext();
  });
}

async function main() {
  const flows = setting('MODEL_FLOWS', 200_000);
  const seed = setting('MODEL_SEED', Date.now() % 2 ** 30);
  console.log(`Playing ${flows} generated flows with MODEL_SEED=${seed}`);
  const count = Math.ceil(flows / BATCH);
  const batches = fc
    .sample(fc.integer(), { seed, numRuns: count, unbiased: true })
    .map((own, index) => ({ seed: own, numRuns: Math.min(BATCH, flows - index * BATCH) }));

  const [totals, kinds, firsts] = [{}, {}, {}];
  const onBatch = (batch) => {
    addTo(totals, batch.totals);
    addTo(kinds, batch.kinds);
    for (const [kind, first] of Object.entries(batch.firsts)) firsts[kind] ??= first;
    if (totals.flows % PROGRESS_EVERY < batch.totals.flows)
      console.log(`${totals.flows} flows after ${Math.round(performance.now() / 1000)} s`);
  };
  await Promise.all(
    Array.from({ length: Math.min(count, availableParallelism()) }, () => work(batches, onBatch)),
  );
  const seconds = performance.now() / 1000;

  for (const [kind, first] of Object.entries(firsts))
    console.log(`\n=== ${await findViolation(anyCase, { ...first, numRuns: 1 }, { kind })}\n`);
  console.log(`${listed(totals)} in ${seconds.toFixed(1)} s`);
  console.log(`Violations: ${listed(kinds) || 'none'}`);
  if (Object.keys(kinds).length > 0) process.exitCode = 1;
}

if (process.argv[2] === 'worker')
  process.on('message', async (batch) => process.send(await playBatch(batch)));
else await main();
