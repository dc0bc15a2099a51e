// Runs the benchmarks on each supported Node, always from the same source: builds may differ in speed.
import { spawnSync } from 'node:child_process';

function run(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const args = process.argv.slice(2);
// Its figures do not depend on Node's speed, so it runs once.
if (args[0] === 'overload') run('bench/overload.mjs', ...args.slice(1));
else
  for (const version of ['20.20.2', '24.16.0', '26.8.2'])
    run('scripts/on-node.mjs', version, 'node', 'bench/run.mjs', ...args);
