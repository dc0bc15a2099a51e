// Runs a command with another Node first on the PATH, so that every process it starts gets that Node too.
// That Node is conda-forge's where micromamba is installed. Otherwise, or with --npm, it is the npm package's.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { onPath } from './programs.mjs';

const wantsNpm = process.argv[2] === '--npm';
const [version, command, ...args] = process.argv.slice(wantsNpm ? 3 : 2);
if (!command) {
  console.error('Usage: node scripts/on-node.mjs [--npm] VERSION COMMAND [ARGUMENT...]');
  process.exit(2);
}

function run(file, fileArgs, env) {
  const { status, error } = spawnSync(file, fileArgs, { stdio: 'inherit', env });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function fromCondaForge(folder) {
  const prefix = join(folder, 'node');
  const flags = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'];
  run('micromamba', ['create', '--prefix', prefix, ...flags, `nodejs=${version}`]);
  return join(prefix, 'bin');
}

/** The binary that the npm package `node` would install, taken directly so that no install script has to run. */
function fromNpm(folder) {
  const target = `${process.platform}-${process.arch}`;
  const binary = target === 'darwin-arm64' ? `node-bin-${target}` : `node-${target}`;
  const flags = ['--prefer-offline', '--ignore-scripts', '--no-audit', '--no-fund'];
  run('npm', ['install', '--prefix', folder, ...flags, `${binary}@${version}`]);
  return join(folder, 'node_modules', binary, 'bin');
}

const folder = mkdtempSync(join(tmpdir(), 'ussd-node-'));
process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
const bin = !wantsNpm && onPath('micromamba') ? fromCondaForge(folder) : fromNpm(folder);
run(join(bin, 'node'), ['--version']);
run(command, args, { ...process.env, PATH: bin + delimiter + process.env.PATH });
