// Checks the packed package inside other people's stacks. Arguments go to Mocha, such as `-g NestJS`.
import { spawnSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { ROOT } from '../support/processes.mjs';

const mocha = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const options = ['--no-config', '-r', 'test/support/hooks.mjs', '-t', '300000', ...process.argv.slice(2)];
const { status } = spawnSync(process.execPath, [mocha, ...options, 'test/hosts/*.check.mjs'], {
  cwd: ROOT,
  stdio: 'inherit',
});
process.exit(status ?? 1);
