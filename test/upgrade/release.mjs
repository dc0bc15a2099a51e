import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { emptyFolder } from '../support/folders.mjs';
import { ROOT } from '../support/processes.mjs';

/** Builds a commit of this repository in a temporary folder, on today's packages. Gives the URL of its entry. */
export function buildRelease(commit) {
  const folder = emptyFolder();
  const archive = join(folder, 'release.tar');
  try {
    execFileSync('git', ['archive', '--output', archive, commit], { cwd: ROOT, stdio: 'pipe' });
  } catch (cause) {
    throw new Error(`Cannot read ${commit} from git; this check needs a clone with its whole history`, {
      cause,
    });
  }
  execFileSync('tar', ['-xf', archive], { cwd: folder });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  execFileSync(process.execPath, ['scripts/build.mjs'], { cwd: folder, stdio: 'inherit' });
  return pathToFileURL(join(folder, 'dist/middleware/index.js')).href;
}
