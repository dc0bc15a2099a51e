import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterTest } from './cleanup.mjs';
import { ROOT } from './processes.mjs';

export function emptyFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'ussd-'));
  afterTest(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** A folder outside the checkout, from which this package and its neighbours can be imported by name. */
export function projectFolder() {
  const folder = emptyFolder();
  const modules = join(folder, 'node_modules');
  mkdirSync(modules);
  symlinkSync(ROOT, join(modules, 'express-ussd'));
  for (const name of readdirSync(join(ROOT, 'node_modules')))
    symlinkSync(join(ROOT, 'node_modules', name), join(modules, name));
  return folder;
}
