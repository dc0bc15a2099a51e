import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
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

const withoutCode = (text) => text.replace(/^```[^]*?^```/gm, '');

/** As GitHub names the headings of a page. */
const anchorsOf = (text) =>
  [...withoutCode(text).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

/** Each link of the manual must lead to a file under `root`, and to a heading that the file has. */
export function assertLinksWork(root) {
  const broken = PAGES.flatMap((page) => {
    const links = withoutCode(readFileSync(join(root, page), 'utf8')).matchAll(
      /(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)/g,
    );
    return [...links].flatMap(([, path, anchor]) => {
      const file = path === '' ? join(root, page) : join(root, dirname(page), path);
      const works =
        existsSync(file) && (anchor === '' || anchorsOf(readFileSync(file, 'utf8')).includes(anchor));
      return works ? [] : `${page} links to ${path}#${anchor}`;
    });
  });
  assert.deepEqual(broken, []);
}
