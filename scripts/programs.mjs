// The programs that tests need beside npm's packages.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

/** Outside the checkout, so that `npm ci` leaves it alone. */
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'express-ussd');
const POSTGRES = '/usr/lib/postgresql';
const postgresVersions = existsSync(POSTGRES) ? readdirSync(POSTGRES).sort((a, b) => b - a) : [];

const fromCondaForge = (program, name, version) => ({
  names: [name],
  folders: [join(CACHE, program, 'bin')],
  conda: `${program}=${version}`,
});

/** `folders` are searched before the PATH. */
const PROGRAMS = {
  'redis-server': { names: ['redis-server'], brew: 'brew install redis' },
  chromium: { names: ['chromium', 'chromium-browser', 'google-chrome'], brew: 'brew install chromium' },
  // It gives the terminal phone's tests a pseudo-terminal.
  tmux: { names: ['tmux'], brew: 'brew install tmux' },
  postgresql: {
    names: ['postgres'],
    folders: postgresVersions.map((version) => join(POSTGRES, version, 'bin')),
    brew: 'brew install postgresql',
  },
  'mariadb-server': { names: ['mariadbd'], folders: ['/usr/sbin'], brew: 'brew install mariadb' },
  pgbouncer: { names: ['pgbouncer'], folders: ['/usr/sbin'], brew: 'brew install pgbouncer' },
  // Debian has neither of these.
  mongodb: fromCondaForge('mongodb', 'mongod', '8'),
  // Not from the PATH, where `mysqld` is often MariaDB.
  'mysql-server': { ...fromCondaForge('mysql-server', 'mysqld', '8'), searchesPath: false },
};

const inFolders = (folders, name) => folders.map((folder) => join(folder, name)).find(existsSync);

export const onPath = (name) => inFolders((process.env.PATH ?? '').split(delimiter), name);

export function findProgram(program) {
  const { names, folders = [], searchesPath = true } = PROGRAMS[program];
  return names.map((name) => inFolders(folders, name) ?? (searchesPath && onPath(name))).find(Boolean);
}

export function installHint(program) {
  const { brew, conda } = PROGRAMS[program];
  const how = conda
    ? `node scripts/setup.mjs ${program} (it needs micromamba)`
    : `sudo apt-get install ${program} (on macOS: ${brew})`;
  return `${program} is missing. Install it with: ${how}`;
}

function installWithMicromamba(program) {
  console.log(`Installing ${program} with micromamba`);
  const flags = ['--yes', '--quiet', '--override-channels', '--channel', 'conda-forge'];
  const args = ['create', '--prefix', join(CACHE, program), ...flags, PROGRAMS[program].conda];
  spawnSync('micromamba', args, { stdio: 'inherit' });
}

let listsAreFresh = false;

function installWithApt(program) {
  console.log(`Installing ${program} with apt-get`);
  const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  listsAreFresh ||= spawnSync('apt-get', ['update', '-qq'], options).status === 0;
  // Debian starts a server as it installs it, unless a policy says no. Tests start their own.
  const policy = '/usr/sbin/policy-rc.d';
  const hasPolicy = existsSync(policy);
  if (!hasPolicy) writeFileSync(policy, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  spawnSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', program], options);
  if (!hasPolicy) rmSync(policy);
}

export function installProgram(program) {
  if (findProgram(program)) return;
  if (PROGRAMS[program].conda) {
    if (onPath('micromamba')) installWithMicromamba(program);
  } else if (process.getuid?.() === 0 && onPath('apt-get')) installWithApt(program);
}
