import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

function mayNotImport(files, regex, message) {
  return {
    files: [files],
    rules: { 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] },
  };
}

/** The sibling folders that each folder may import, as docs/architecture.md lists them. */
const LIB = {
  screen: [],
  wire: [],
  hop: ['screen'],
  session: ['hop', 'screen'],
  flow: ['screen'],
  link: ['hop', 'screen'],
  cuap: ['link', 'wire', 'hop', 'screen'],
  smpp: ['link', 'hop', 'screen'],
  gateways: ['cuap', 'wire', 'hop', 'screen'],
};
const MIDDLEWARE = {
  hop: [],
  request: ['hop'],
  link: ['hop', 'request'],
  session: ['hop'],
  flow: ['hop', 'session'],
  legacy: ['hop', 'request'],
};

const OWN_OR_EXPRESS = '[object.type=ThisExpression], [object.name=/^re[qs]$/], [object.property.name=req]';
const ONE_WAY = 'Imports run one way; see docs/architecture.md.';
const OUTSIDE_LIB = '^(express|body-parser)|/(middleware|jobs|journal|simulator|bin)/';
const OUTSIDE_MIDDLEWARE = '/(jobs|journal|simulator|bin)/';
const siblingsBut = (allowed) => `^\\.\\./(?!(${['\\.\\.', ...allowed].join('|')})/)\\w+/`;

export default defineConfig(
  { ignores: ['**/dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['simulator/web/page/**'], languageOptions: { globals: globals.browser } },
  { files: ['test/**', 'examples/*/*.test.mjs'], languageOptions: { globals: globals.mocha } },
  { files: ['test/hosts/runners/**'], languageOptions: { globals: globals.jest } },
  { files: ['**/*.{mjs,cjs,js}'], rules: { 'no-unused-vars': ['error', { argsIgnorePattern: '^_' }] } },
  {
    files: ['{lib,middleware,jobs,journal,simulator,bin}/**/*.ts'],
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
  {
    // The core hands values down and back. Only Express's own request and response are written to.
    files: ['middleware/{hop,session,flow}/*.ts', 'lib/session/{dialogue,locked-record,lock}.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector: `AssignmentExpression > MemberExpression.left:not(${OWN_OR_EXPRESS})`,
          message: "Do not assign to another object's field. Call a method of it, or return a value.",
        },
      ],
    },
    ignores: ['middleware/hop/{cookie-sessions,dictionary-mode}.ts'],
  },
  mayNotImport('lib/**', `${OUTSIDE_LIB}|^\\./\\w+/`, ONE_WAY),
  Object.entries(LIB).map(([folder, allowed]) =>
    mayNotImport(`lib/${folder}/*`, `${OUTSIDE_LIB}|${siblingsBut(allowed)}`, ONE_WAY),
  ),
  mayNotImport('lib/session/stores/*', `${OUTSIDE_LIB}|^\\.\\./(\\w|\\.\\./\\w+/)`, ONE_WAY),
  mayNotImport('middleware/**', OUTSIDE_MIDDLEWARE, ONE_WAY),
  // Of the files that a user mounts, a part takes only the public types.
  Object.entries(MIDDLEWARE).map(([folder, allowed]) =>
    mayNotImport(
      `middleware/${folder}/*`,
      `${OUTSIDE_MIDDLEWARE}|${siblingsBut(allowed)}|^\\.\\./(?!types)[\\w-]+\\.js`,
      ONE_WAY,
    ),
  ),
  mayNotImport('journal/**', '/(jobs|bin)/', ONE_WAY),
  mayNotImport(
    'simulator/**',
    '/(bin|lib/(gateways|wire|link|cuap|smpp|session))/|/middleware/(?!flow/types)',
    'The simulator checks the wire formats, so it must not share their code.',
  ),
  // A saved dialogue is masked by the journal's rules, which are no wire format.
  mayNotImport(
    'simulator/web/recording.ts',
    '/(middleware|bin|lib/(?!hop/(hidden-input|hop-record))\\w+)/',
    ONE_WAY,
  ),
  mayNotImport(
    'examples/**',
    '^\\.\\./',
    'An example imports express-ussd by name, so that it works when copied.',
  ),
  {
    files: ['{test,examples}/**/*.{ts,mts,cts}'],
    extends: [tseslint.configs.recommended],
    // That is how an interface of another package is added to.
    rules: {
      '@typescript-eslint/no-empty-object-type': ['error', { allowInterfaces: 'with-single-extends' }],
    },
  },
);
