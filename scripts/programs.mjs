// The programs that tests need beside npm's packages.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const PROGRAMS = {
  'redis-server': { names: ['redis-server'], brew: 'brew install redis' },
  chromium: { names: ['chromium', 'chromium-browser', 'google-chrome'], brew: 'brew install chromium' },
  // It gives the terminal phone's tests a pseudo-terminal.
  tmux: { names: ['tmux'], brew: 'brew install tmux' },
};

export const onPath = (name) =>
  (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);

export const findProgram = (program) => PROGRAMS[program].names.map(onPath).find(Boolean);

export const installHint = (program) =>
  `${program} is missing. Install it with: sudo apt-get install ${program} (on macOS: ${PROGRAMS[program].brew})`;

export function installProgram(program) {
  if (findProgram(program) || process.getuid?.() !== 0 || !onPath('apt-get')) return;
  console.log(`Installing ${program} with apt-get`);
  const options = { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
  spawnSync('apt-get', ['update', '-qq'], options);
  spawnSync('apt-get', ['install', '-y', '-qq', '--no-install-recommends', program], options);
}
