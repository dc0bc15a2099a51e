// Compiles the source into dist/, and then each example whose folder is an argument. It redoes only what has changed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { join, relative } from 'node:path';

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');

function filesIn(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile())
    .sort();
}

/** By content, since a file that is put back from a copy may be older than its output. */
function fingerprint(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(`\0${file}\0`).update(readFileSync(file));
  return hash.digest('hex');
}

/**
 * `extensions` are those of a source's outputs. `imported` are the other files that the result depends on, and
 * `assets` are copied as they are.
 */
function compile(project, { sources, extensions, imported, assets = [] }) {
  const dist = join(project, 'dist');
  const cache = join(dist, '.cache');
  const [stamp, buildInfo] = [join(cache, 'fingerprint'), join(cache, 'tsbuildinfo')];
  const inDist = (file) => join(dist, relative(project, file));
  const outputs = sources
    .flatMap((source) => extensions.map((extension) => inDist(source).replace(/\.ts$/, extension)))
    .concat(assets.map(inDist));

  // tsc neither removes an output whose source is gone, nor notices that an output is gone.
  const wanted = new Set([...outputs, stamp, buildInfo]);
  for (const file of filesIn(dist)) if (!wanted.has(file)) rmSync(file);
  if (!outputs.every(existsSync)) rmSync(cache, { recursive: true, force: true });

  const settings = [join(project, 'tsconfig.json'), 'package.json', 'package-lock.json'].filter(existsSync);
  const current = fingerprint([...sources, ...imported, ...assets, ...settings]);
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === current) return;

  rmSync(stamp, { force: true });
  const flags = ['--project', project, '--incremental', '--tsBuildInfoFile', buildInfo];
  const { status } = spawnSync(process.execPath, [TSC, ...flags], { stdio: 'inherit' });
  if (status !== 0) {
    // tsc would repeat an error that was fixed in an @internal declaration, since it does not track those.
    rmSync(cache, { recursive: true, force: true });
    process.exit(status ?? 1);
  }
  for (const asset of assets) cpSync(asset, inDist(asset));
  writeFileSync(stamp, current);
}

const isDeclaration = (file) => file.endsWith('.d.ts');
const isSource = (file) => file.endsWith('.ts') && !isDeclaration(file);

const own = JSON.parse(readFileSync('tsconfig.json', 'utf8')).include.flatMap(filesIn);
compile('.', {
  sources: own.filter(isSource),
  extensions: ['.js', '.d.ts'],
  imported: own.filter(isDeclaration),
  assets: filesIn('simulator/web/page'),
});
chmodSync('dist/bin/express-ussd.js', 0o755);

for (const example of process.argv.slice(2)) {
  compile(example, {
    sources: filesIn(example).filter(isSource),
    extensions: ['.js'],
    imported: filesIn('dist').filter(isDeclaration),
  });
}
