import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './processes.mjs';

export const PAGES = [
  'README.md',
  'examples/README.md',
  ...readdirSync(join(ROOT, 'docs'), { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => join('docs', name)),
];

export const read = (file) => readFileSync(join(ROOT, file), 'utf8');

export const samplesOf = (page, ...languages) =>
  [...read(page).matchAll(/^```(\w+)\n([^]*?)^```/gm)]
    .map(([, language, code]) => ({ language, code }))
    .filter(({ language }) => languages.includes(language));
