// Runs the benchmarks on each supported Node, always from the same source: builds may differ in speed.
import { spawnSync } from 'node:child_process';

for (const version of ['20.20.2', '22.23.3', '24.21.0']) {
  const args = ['scripts/on-node.mjs', '--npm', version, 'node', 'bench/run.mjs', ...process.argv.slice(2)];
  const { status } = spawnSync(process.execPath, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
