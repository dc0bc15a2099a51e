import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { PAGES, samplesOf } from '../support/docs.mjs';

const require = createRequire(import.meta.url);

// What samples use without declaring it: the package's exports, an app, and a pretend bank.
const CONTEXT = `
  import type * as main from 'express-ussd';
  import type * as web from 'express';
  declare global {
    ${Object.keys(require('express-ussd'))
      .map((name) => `const ${name}: typeof main.${name};`)
      .join('\n')}
    const app: web.Express;
    const res: main.UssdResponse;
    const handlers: web.RequestHandler;
    const oldHandler: web.RequestHandler;
    function balance(msisdn: string): Promise<number>;
    function pay(amount?: string, pin?: string): Promise<void>;
    function isPin(msisdn: string, pin: string): Promise<boolean>;
    function transfer(key: string, amount?: string): Promise<void>;
    function isCustomer(msisdn: string): boolean;
  }`;

/** Makes a TypeScript project of the manual's samples. */
export function writeSamples(folder) {
  writeFileSync(join(folder, 'context.d.mts'), CONTEXT);
  // The tutorial's files import each other, so its own test runs them.
  for (const page of PAGES.filter((name) => !name.endsWith('tutorial.md'))) {
    for (const [index, { language, code }] of samplesOf(page, 'js', 'ts').entries()) {
      writeFileSync(join(folder, `${page.replace(/\W/g, '-')}-${index}.m${language}`), `${code}\nexport {};`);
    }
  }
  const compilerOptions = {
    module: 'node16',
    strict: true,
    // `tsc --init` turns these on too.
    exactOptionalPropertyTypes: true,
    noUncheckedIndexedAccess: true,
    verbatimModuleSyntax: true,
    checkJs: true,
    noEmit: true,
    skipLibCheck: true,
    types: ['node'],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
}
