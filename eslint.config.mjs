import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** Holds the direction of imports between the folders. */
function mayNotImport(folder, regex, message) {
  return {
    files: [`${folder}/**`],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
}

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['simulator/web/page/**'], languageOptions: { globals: globals.browser } },
  { files: ['test/**'], languageOptions: { globals: globals.mocha } },
  { files: ['**/*.{mjs,cjs,js}'], rules: { 'no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  {
    files: ['{lib,middleware,simulator,bin}/**/*.ts'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-namespace': ['error', { allowDeclarations: true }],
      // Express's Request is an interface over IncomingMessage, which this rule cannot see.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  mayNotImport(
    'lib',
    '^express|/(middleware|simulator|bin)/',
    'lib/ knows nothing of Express or of the other folders.',
  ),
  mayNotImport('middleware', '/(simulator|bin)/', 'middleware/ builds on lib/ alone.'),
  mayNotImport(
    'simulator',
    '/(middleware|bin|lib/(gateways|cuap|wire))/',
    'The simulator checks the wire formats, so it must not share their code.',
  ),
  mayNotImport(
    'examples',
    '^\\.\\./',
    'An example imports express-ussd by name, so that it works when copied.',
  ),
  { files: ['{test,examples}/**/*.{ts,mts,cts}'], extends: [tseslint.configs.recommended] },
);
