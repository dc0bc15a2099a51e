// Runs a command with another Node first on the PATH, so that every process it starts gets that Node too.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

const [version, command, ...args] = process.argv.slice(2);
if (!command) {
  console.error('Usage: node scripts/on-node.mjs VERSION COMMAND [ARGUMENT...]');
  process.exit(2);
}

function run(file, fileArgs, env) {
  const { status, error } = spawnSync(file, fileArgs, { stdio: 'inherit', env });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

// The binary that the npm package `node` would install, taken directly so that no install script has to run.
const target = `${process.platform}-${process.arch}`;
const binary = target === 'darwin-arm64' ? `node-bin-${target}` : `node-${target}`;
const folder = mkdtempSync(join(tmpdir(), 'ussd-node-'));
process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
const flags = ['--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund'];
run('npm', ['install', '--prefix', folder, ...flags, `${binary}@${version}`]);

const bin = join(folder, 'node_modules', binary, 'bin');
run(join(bin, 'node'), ['--version']);
run(command, args, { ...process.env, PATH: bin + delimiter + process.env.PATH });
