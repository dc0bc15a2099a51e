// Readies a checkout: packages, an up-to-date build, and the programs named as arguments.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { installProgram } from './programs.mjs';

function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');
}
run('node scripts/build.mjs');
process.argv.slice(2).forEach(installProgram);
