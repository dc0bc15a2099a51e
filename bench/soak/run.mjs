// The demo's wallet over two processes and one store, with repeats, redials and faults. See docs/production.md.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { audit, keysWithoutReceipt } from './audit.mjs';
import { Caller } from './caller.mjs';
import { DEADLINE_MS, startService, TTL_MS } from './service.mjs';
import { STORES } from './stores.mjs';

const { values } = parseArgs({
  options: { dialogues: { type: 'string', default: '100000' }, store: { type: 'string', default: 'redis' } },
});
if (!STORES.includes(values.store)) throw new Error(`--store must be one of ${STORES.join(', ')}`);
const DIALOGUES = Number(values.dialogues);
if (!Number.isInteger(DIALOGUES) || DIALOGUES < 1)
  throw new Error('--dialogues must be a whole number above 0');

const WARM_UP = 3000;
const AT_ONCE = 50;
const ROUND = [
  'deploy',
  'crashStore',
  'killProcess',
  'freezeStore',
  'deploy',
  'crashStore',
  'stallBank',
  'emptyStore',
];
const ROUNDS = Math.ceil(DIALOGUES / 20_000);
/** A fault's effects last until the hops that it caught have met their deadline, and their locks have lapsed. */
const AFTERMATH_MS = DEADLINE_MS + 1000;
const HISTORIES_PER_MISMATCH = 3;

const service = await startService(values.store);
const faults = [];
let callerIds = 0;

/** Resolves to the callers, once they have set out on that many payments between them. */
async function run(dialogues, plan) {
  const callers = [];
  let begun = 0;
  let restart;
  const call = async () => {
    while (begun++ < dialogues) {
      // A database refuses at once while it restarts, which would use up the whole run.
      await restart;
      const caller = new Caller(callerIds++, service.deliver);
      callers.push(caller);
      // The same payment again is a new payment, which the ledger must not take for a repeat.
      if ((await caller.pay()) === 'sent' && Math.random() < 0.1 && begun++ < dialogues) await caller.pay();
    }
  };
  const sabotage = async () => {
    for (const [index, name] of plan.entries()) {
      while (begun < (dialogues * (index + 0.5)) / plan.length) await sleep(20);
      if (begun >= dialogues) return;
      const from = performance.now();
      const fault = service.faults[name]();
      if (name === 'crashStore') restart = fault;
      await fault;
      faults.push({ name, from, to: performance.now() });
      await sleep(AFTERMATH_MS);
    }
  };
  await Promise.all([sabotage(), ...Array.from({ length: AT_ONCE }, call)]);
  return callers;
}

const during = (names, from, to) =>
  faults.filter((fault) => names.includes(fault.name) && fault.from < to && from < fault.to + AFTERMATH_MS);

/** The store was broken, or an overloaded machine ate the whole deadline. A wait for the bank is no excuse. */
function cutOff(from, to) {
  if (during(['freezeStore', 'emptyStore', 'crashStore'], from, to).length > 0) return true;
  return to - from >= DEADLINE_MS && during(['stallBank'], from, to).length === 0;
}

function add(totals, counts) {
  for (const [name, count] of Object.entries(counts)) totals[name] = (totals[name] ?? 0) + count;
}

function showHistory({ msisdn, history }, found) {
  const span = ({ from, to }) => `${Math.round(from)}-${Math.round(to)} ms`;
  console.log(`\n${msisdn}: ${found.join(', ')}`);
  for (const fault of during(ROUND, history[0].from, history.at(-1).to))
    console.log(`  ${span(fault)} ${fault.name}`);
  for (const { hop, text, ...time } of history)
    console.log(
      `  ${span(time)} ${hop.SessionId} #${hop.Sequence} ${hop.Type} ${hop.Message} > ${JSON.stringify(text)}`,
    );
}

/** Prints the figures, and returns whether the run passed. */
function report(callers) {
  const [traffic, ends, figures, mismatches] = [{}, {}, {}, {}];
  // Only lost writes may bring a key to the bank twice. Otherwise the key would hide an action that ran twice.
  const earlyReruns = service.reruns.filter(
    ({ from, to }) => !service.crashLosesWrites || during(['crashStore'], from, to).length === 0,
  );
  for (const caller of callers) {
    const paid = service.ledgerKeys.get(caller.msisdn) ?? [];
    const lostJobs = [...service.unknownJobs].filter(
      ([key, msisdn]) => msisdn === caller.msisdn && !paid.some((entry) => entry.key === key),
    );
    const result = audit(caller, service.statement(caller.msisdn), cutOff, lostJobs.length);
    result.figures.paidByJob = paid.filter(({ key }) => key.endsWith('.prompt')).length;
    result.mismatches.ranTwiceWithNoWriteLost = earlyReruns.filter(
      ({ msisdn }) => msisdn === caller.msisdn,
    ).length;
    const unread = keysWithoutReceipt(caller, paid).map((key) => key.replace(/\.prompt$/, ''));
    result.figures.paidWithoutReceipt = unread.length;
    result.mismatches.inDoubtButNotReported = unread.filter((key) => !service.keysInDoubt.has(key)).length;
    add(traffic, caller.count);
    for (const { end } of caller.payments) add(ends, { [end]: 1 });
    add(figures, result.figures);
    add(mismatches, result.mismatches);
    const found = Object.keys(result.mismatches).filter((name) => result.mismatches[name] > 0);
    if (found.some((name) => mismatches[name] - result.mismatches[name] < HISTORIES_PER_MISMATCH))
      showHistory(caller, found);
  }
  mismatches.crashes = service.count.crashes;
  // A fault catches each caller once or twice. More means that service did not resume.
  const unserved = DIALOGUES - (ends.sent ?? 0) - (ends.cancelled ?? 0) - (ends.abandoned ?? 0);
  mismatches.closedBeyondFaults = Math.max(
    0,
    Math.max(traffic.closedByFault, unserved) - faults.length * AT_ONCE * 2,
  );

  const faultCounts = {};
  for (const { name } of faults) add(faultCounts, { [name]: 1 });
  const tables = {
    Faults: faultCounts,
    Traffic: { requests: service.count.requests, ...traffic },
    'How the dialogues ended': ends,
    Ledger: {
      ...figures,
      stoppedByKey: service.reruns.length,
      reportedInDoubt: service.keysInDoubt.size,
      jobsReportedUnknown: service.unknownJobs.size,
    },
    Mismatches: mismatches,
  };
  for (const [title, table] of Object.entries(tables)) console.log(title, table);
  return Object.values(mismatches).every((count) => count === 0);
}

const expiry = () => sleep(TTL_MS + 5000);

try {
  await run(WARM_UP, []);
  await expiry();
  console.log(`Before: ${await service.memory()}`);
  service.count.requests = 0;
  const start = performance.now();
  const callers = await run(DIALOGUES, Array(ROUNDS).fill(ROUND).flat());
  console.log(`${DIALOGUES} dialogues in ${Math.round((performance.now() - start) / 1000)} s`);
  console.log(`At the end: ${await service.memory()}`);
  await expiry();
  console.log(`After expiry: ${await service.memory()}`);
  if (!report(callers)) process.exitCode = 1;
} finally {
  await service.stop();
}
