// Breaks the checks in mutants.mjs one at a time, in a copy of the build, and demands that the short run on
// generated flows catches each. Arguments choose mutants by a part of their name.
import { execFile } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { cleanUp } from '../support/cleanup.mjs';
import { emptyFolder } from '../support/folders.mjs';
import { ROOT } from '../support/processes.mjs';
import { MUTANTS } from './mutants.mjs';

const AT_ONCE = 2;
const TIMEOUT_MS = 300_000;
const MOCHA = createRequire(import.meta.url).resolve('mocha/bin/mocha.js');
const SHORT_RUN = [
  ...['--no-config', '--bail', '--timeout=0', '--reporter=json', '--require=test/support/hooks.mjs'],
  'test/model/generated/flows.test.mjs',
];
const compilerOptions = { target: 'es2023', module: 'commonjs', esModuleInterop: true };

/** The changed sources by file. Throws unless each pattern stands in its file exactly once. */
function sourcesOf(edits) {
  const sources = new Map();
  for (let at = 0; at < edits.length; at += 3) {
    const [file, pattern, replacement] = edits.slice(at);
    const parts = (sources.get(file) ?? readFileSync(join(ROOT, 'lib', file), 'utf8')).split(pattern);
    if (parts.length !== 2) throw new Error(`lib/${file} has "${pattern}" ${parts.length - 1} times`);
    sources.set(file, parts.join(replacement));
  }
  return sources;
}

function transpile(source) {
  const { outputText, diagnostics } = ts.transpileModule(source, {
    compilerOptions,
    reportDiagnostics: true,
  });
  if (diagnostics.length > 0)
    throw new Error(ts.flattenDiagnosticMessageText(diagnostics[0].messageText, ' '));
  return outputText;
}

/** With its own package.json, the copy's tests import the copy's build. */
function copyOfBuild() {
  const folder = emptyFolder();
  for (const name of ['package.json', 'dist', 'scripts', 'test/model/generated', 'test/support'])
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}

/** Resolves to the violation that the oracle found, if any. A crash or a hang is no catch, and rejects. */
async function shortRun(cwd, ...flags) {
  const options = { cwd, timeout: TIMEOUT_MS, env: { ...process.env, MODEL_SHRINK: 'no' } };
  const { error, stdout } = await new Promise((resolve) => {
    execFile(process.execPath, [MOCHA, ...SHORT_RUN, ...flags], options, (error, stdout) =>
      resolve({ error, stdout }),
    );
  });
  if (!error) return undefined;
  const [failure] = stdout.startsWith('{') ? JSON.parse(stdout).failures : [];
  if (!failure?.err.message.includes('Its story:')) throw new Error(failure?.err.message ?? error.message);
  const [kind] = failure.err.message.split(/[:,]/);
  if (kind === 'stray-error') throw new Error(failure.err.message);
  return `${kind}, in "${failure.title.replace(/.*: /, '')}"`;
}

async function runWith(sources, folder, family) {
  const outputs = [...sources].map(([file, source]) => {
    const path = join(folder, 'dist/lib', file.replace(/\.ts$/, '.js'));
    return { path, sound: readFileSync(path), broken: transpile(source) };
  });
  for (const { path, broken } of outputs) writeFileSync(path, broken);
  try {
    return (family && (await shortRun(folder, '--fgrep', family))) ?? (await shortRun(folder));
  } finally {
    for (const { path, sound } of outputs) writeFileSync(path, sound);
  }
}

/** The same files, transpiled but not broken, must pass. Otherwise a catch would prove nothing. */
async function checkUnbroken(mutants, folder) {
  const files = mutants.flatMap(({ edits }) => edits.filter((_, index) => index % 3 === 0));
  const sources = new Map(files.map((file) => [file, readFileSync(join(ROOT, 'lib', file), 'utf8')]));
  const violation = await runWith(sources, folder);
  if (violation) throw new Error(`The short run fails with nothing broken: ${violation}`);
}

async function isCaught({ name, edits, family }, folder) {
  try {
    const violation = await runWith(sourcesOf(edits), folder, family);
    console.log(violation ? `caught    ${name}: ${violation}` : `SURVIVED  ${name}`);
    return violation !== undefined;
  } catch (error) {
    console.log(`UNUSABLE  ${name}: ${error.message.split('\n')[0]}`);
    return false;
  }
}

const words = process.argv.slice(2);
const mutants = Object.entries(MUTANTS)
  .flatMap(([family, list]) => list.map(([name, ...edits]) => ({ name, edits, family })))
  .filter(({ name }) => words.length === 0 || words.some((word) => name.includes(word)));
if (mutants.length === 0) throw new Error('No mutant has such a name');

try {
  const folders = Array.from({ length: AT_ONCE }, copyOfBuild);
  const waiting = mutants.values();
  let caught = 0;
  await Promise.all(
    folders.map(async (folder, index) => {
      if (index === 0) await checkUnbroken(mutants, folder);
      for (const mutant of waiting) if (await isCaught(mutant, folder)) caught++;
    }),
  );
  console.log(`\nCaught ${caught} of ${mutants.length} in ${Math.round(performance.now() / 1000)} s`);
  if (caught < mutants.length) process.exitCode = 1;
} finally {
  await cleanUp();
}
