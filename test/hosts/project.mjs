import assert from 'node:assert/strict';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, start } from '../support/processes.mjs';

const VERSIONS = {
  '@nestjs/common': '11.2.14',
  '@nestjs/core': '11.2.14',
  '@nestjs/platform-express': '11.2.14',
  '@types/express': '5.0.6',
  '@types/express-session': '1.19.0',
  '@types/node': '20.19.43',
  '@types/pg': '8.23.1',
  agenda: '6.2.6',
  bullmq: '6.9.0',
  'connect-redis': '9.0.0',
  esbuild: '0.28.2',
  express: '5.3.0',
  'express-basic-auth': '1.2.1',
  ioredis: '5.11.1',
  jest: '30.5.2',
  mongodb: '7.10.1',
  mysql2: '3.27.0',
  pg: '8.23.1',
  'pg-boss': '10.4.2',
  pnpm: '10.34.10',
  redis: '5.12.5',
  'reflect-metadata': '0.2.2',
  rxjs: '7.8.2',
  typescript: '5.9.3',
  vitest: '3.2.7',
};

const SCRATCH = mkdtempSync(join(tmpdir(), 'ussd-hosts-'));
process.once('exit', () => rmSync(SCRATCH, { recursive: true, force: true }));

export async function run(cwd, command, ...args) {
  const running = start(command, args, { cwd });
  assert.equal(await running.exited, 0, running.output);
  return running.output;
}

export const runBin = (project, name, ...args) =>
  run(project, join(project, 'node_modules/.bin', name), ...args);

/** Packs the present build. */
async function pack() {
  await run(ROOT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', SCRATCH);
  const { name, version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  return join(SCRATCH, `${name}-${version}.tgz`);
}

let packing;

/** What to give an installer for a package: ours is its tarball, and a name without a version gets its pinned one. */
export async function pinned(name) {
  if (name === 'express-ussd') return (packing ??= pack());
  if (/@\d/.test(name)) return name;
  assert.ok(VERSIONS[name], `Pin a version of ${name} in test/hosts/project.mjs`);
  return `${name}@${VERSIONS[name]}`;
}

/** A user's project outside the checkout, with the contents of these folders. */
export function newProject(...sources) {
  const project = mkdtempSync(join(SCRATCH, 'project-'));
  for (const source of sources) cpSync(join(ROOT, source), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  return project;
}

export async function install(project, ...names) {
  const flags = ['--prefer-offline', '--no-audit', '--no-fund', '--save-exact', '--legacy-peer-deps=false'];
  await run(project, 'npm', 'install', ...flags, ...(await Promise.all(names.map(pinned))));
}
