import assert from 'node:assert/strict';
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { projectFolder } from '../support/folders.mjs';
import { ROOT } from '../support/processes.mjs';

const HEAD = `import { defineScreens, goTo, includeScreens, parsers, refuse, ussdFlow } from 'express-ussd';
import type { FlowOptions, FlowScreen, UssdRequest } from 'express-ussd';
import { schema } from './session.js';
`;

const SESSION = `declare module 'express-session' {
  interface SessionData { amount: number; language: 'en' | 'sw'; payee: { kind: 'till' | 'phone'; ids: string[] } }
}
type Result<Value> = { value: Value; issues?: undefined } | { issues: { message: string }[] };
export declare function schema<Value>(): {
  '~standard': { version: 1; vendor: string; validate: (value: unknown) => Result<Value> | Promise<Result<Value>> };
};`;

/** Each way to name a screen. */
const LEADS = {
  next: (to) => `{ text: 'A', next: '${to}' }`,
  'a computed next': (to) => `{ text: 'A', next: (req) => (req.session.amount ? 'home' : '${to}') }`,
  'an async next': (to) => `{ text: 'A', next: async () => (Date.now() ? 'home' : '${to}') }`,
  'a routing screen': (to) => `{ next: (req) => '${to}' }`,
  'a choice': (to) => `{ text: 'A', choices: ['x', { label: 'y', next: '${to}' }], next: 'home' }`,
  "a choice's computed next": (to) => `{ text: 'A', choices: [{ label: 'y', next: (req) => '${to}' }] }`,
  'a computed choice': (to) => `{ text: 'A', choices: async (req) => [{ label: req.path, next: '${to}' }] }`,
  'a row of a list': (to) =>
    `{ text: 'A', list: (req, { offset }) => [offset].map((id) => ({ label: 'x', value: id, next: '${to}' })) }`,
  leadsTo: (to) => `{ text: 'A', next: () => 'home', leadsTo: ['home', '${to}'] }`,
  validate: (to) => `{ text: 'A', validate: (input) => input === '1' || goTo('${to}'), next: 'home' }`,
  parse: (to) =>
    `{ text: 'A', parse: (input) => Number(input) || goTo('${to}'), saveAs: 'amount', next: 'home' }`,
  action: (to) =>
    `{ text: 'A', action: async (req) => (req.path ? undefined : goTo('${to}')), next: 'home' }`,
  "a choice's action": (to) =>
    `{ text: 'A', choices: [{ label: 'x', action: () => goTo('${to}') }], next: 'home' }`,
  onTooManyAttempts: (to) => `{ text: 'A', onTooManyAttempts: () => goTo('${to}'), next: 'home' }`,
};

/** The name that is saved, a parse that fits it, and one that does not. */
const PARSES = {
  'a function': ['amount', '(input) => Number(input)', '(input) => input'],
  'a function that refuses': [
    'amount',
    `async (input) => +input || refuse('No')`,
    `async (input) => input || refuse('No')`,
  ],
  'a function by name': ['amount', 'Number', 'String'],
  'a literal': ['language', `(input) => 'sw'`, `(input) => 'fr'`],
  'an object': ['payee', `(id) => ({ kind: 'till', ids: [id] })`, `(id) => ({ kind: 'bank', ids: [id] })`],
  'a Standard Schema': ['amount', 'schema<number>()', 'schema<string>()'],
};
const parsing = (saveAs, parse) => `{ text: 'A', parse: ${parse}, saveAs: '${saveAs}', next: 'home' }`;

const PLACES = {
  'in the flow': (screen) =>
    `export const flow = ussdFlow({ start: 'home', screens: { home: { end: 'H' }, done: { end: (req) => req.path }, culprit: ${screen} } });`,
  'in defineScreens': (
    screen,
  ) => `export const part = defineScreens({ other: { end: (req) => req.path }, culprit: ${screen} });
    export const flow = ussdFlow({ start: 'home', screens: { home: { end: 'H' }, done: { end: (req) => req.path }, ...part } });`,
};

const ALLOWED = {
  'an undeclared saveAs': PLACES['in defineScreens'](parsing('anything', '(input) => [input]')),
  'a saveAs without parse': PLACES['in the flow'](`{ text: 'A', saveAs: 'amount', next: 'home' }`),
  'functions that give any': PLACES['in defineScreens'](
    `{ text: 'A', choices: () => JSON.parse(''), parse: (input) => JSON.parse(input), saveAs: 'amount',
       action: () => JSON.parse(''), next: () => JSON.parse('') }`,
  ),
  'an action that gives unknown': PLACES['in the flow'](
    `{ text: 'A', action: (): unknown => 1, next: 'home' }`,
  ),
  'a goTo() whose name is not known': PLACES['in defineScreens'](
    `{ text: 'A', action: (req) => goTo(req.path), next: 'home' }`,
  ),
  "an action's input as a string": PLACES['in defineScreens'](
    `{ text: 'A', action: (req) => req.ussd.input.length, next: 'home' }`,
  ),
  'exported verdicts': `export const lock = () => goTo('locked'); export const no = () => refuse('No');`,
  'annotated options': `const named: FlowOptions<'a' | 'b'> = { start: 'a', screens: { a: { text: 'A', next: 'b' }, b: { end: 'B' } } };
    const loose: FlowOptions = named;
    ussdFlow(named); ussdFlow(loose); ussdFlow({ ...named, resume: true });`,
  'annotated screens': `const a: FlowScreen<'a' | 'b'> = { text: (req) => req.ussd.msisdn, next: 'b' };
    const screens: Record<string, FlowScreen> = { a };
    ussdFlow({ start: 'a', screens: { a, b: { end: 'B' } } });
    ussdFlow({ start: 'a', screens });
    ussdFlow({ start: 'a', screens: defineScreens(screens) });
    ussdFlow({ start: 'a', screens: defineScreens({ a, b: { end: 'B' } }) });`,
  'names given as a type argument': `ussdFlow<'a' | 'b'>({ start: 'a', screens: { a: { text: (req) => req.path, next: 'b' }, b: { end: 'B' } } });
    ussdFlow<string>({ start: 'a', screens: { a: { text: 'A', next: String(1) } } });`,
  'a generic wrapper': `export const whole = <Name extends string>(options: FlowOptions<Name>) => ussdFlow(options);
    export const named = <Name extends string>(options: FlowOptions<Name>) => ussdFlow<Name>(options);
    export const parts = <Name extends string>(start: Name, screens: Record<Name, FlowScreen<Name>>) => ussdFlow({ start, screens });`,
  'options taken from the function': `const options: Parameters<typeof ussdFlow>[0] = { start: 'a', screens: { a: { end: 'A' } } };
    ussdFlow(options);`,
  "a gateway's extras": PLACES['in defineScreens'](
    `{ end: 'A', extras: (req) => ({ hubtel: { label: req.path } }) }`,
  ),
};

const REFUSED = {
  'a misspelt property': [`{ text: 'A', svaeAs: 'amount', next: 'home' }`, /svaeAs/],
  'extras of no gateway': [`{ end: 'A', extras: { hubtle: {} } }`, /hubtle/],
  "extras that are not the gateway's": [
    `{ end: 'A', extras: { hubtel: { label: 1 } } }`,
    /'number' is not assignable to type 'string'/,
  ],
};

/** Ten files of twenty screens, in which each leads to the next file. `changed` replaces one screen. */
function largeFlow(prefix, changed) {
  const parts = Array.from({ length: 10 }, (_, part) => part);
  const kinds = [...Object.values(LEADS), () => parsing('amount', '(input) => Number(input)')];
  const files = parts.map((part) => {
    const screens = Array.from({ length: 20 }, (_, place) => {
      const index = part * 20 + place;
      return `screen${index}: ${(index === 137 && changed) || kinds[index % kinds.length](`screen${(index + 21) % 200}`)}`;
    });
    return [`${prefix}${part}`, `export const part${part} = defineScreens({\n${screens.join(',\n')} });`];
  });
  const whole = `${parts.map((part) => `import { part${part} } from './${prefix}${part}.js';`).join('\n')}
    export const flow = ussdFlow({ start: 'home', screens: { home: { end: 'H' }, ${parts.map((part) => `...part${part}`)} } });`;
  return Object.fromEntries([...files, [prefix, whole]]);
}

describe("a flow's types", () => {
  // Every case is a set of files, and one program compiles them all.
  const cases = [];
  function compiled(title, files, judge) {
    const entry = { files: typeof files === 'string' ? { flow: files } : files, errors: [] };
    cases.push(entry);
    it(title, () => judge(entry.errors));
  }
  const accepts = (title, files) =>
    compiled(`accepts ${title}`, files, (errors) => assert.deepEqual(errors, []));
  const refuses = (title, files, ...patterns) =>
    compiled(`refuses ${title}`, files, (errors) => {
      assert.equal(errors.length, 1, JSON.stringify(errors, null, 2));
      const [{ at, message }] = errors;
      for (const pattern of patterns) assert.match(`${at}: ${message}`, pattern);
      assert.ok(message.split('\n').length <= 10, message);
    });

  before(function () {
    this.timeout(240_000);
    const folder = projectFolder();
    // A copy, as when installed: through a link, declarations could name the package's private files.
    const installed = join(folder, 'node_modules/express-ussd');
    rmSync(installed);
    for (const part of ['package.json', 'dist'])
      cpSync(join(ROOT, part), join(installed, part), { recursive: true });
    writeFileSync(join(folder, 'session.ts'), SESSION);
    const sources = new Map();
    for (const [index, { files, errors }] of cases.entries()) {
      for (const [name, text] of Object.entries(files))
        sources.set(join(folder, `${name === 'flow' ? `flow${index}` : name}.ts`), {
          text: HEAD + text,
          errors,
        });
    }
    for (const [path, { text }] of sources) writeFileSync(path, text);
    const options = {
      strict: true,
      declaration: true,
      skipLibCheck: true,
      module: ts.ModuleKind.Node16,
      types: ['node'],
    };
    const program = ts.createProgram([...sources.keys()], options);
    for (const { file, start, length, messageText } of ts.getPreEmitDiagnostics(program)) {
      const message = ts.flattenDiagnosticMessageText(messageText, '\n');
      assert.ok(sources.has(file?.fileName), message);
      sources.get(file.fileName).errors.push({ at: file.text.slice(start, start + length), message });
    }
  });

  for (const [place, within] of Object.entries(PLACES)) {
    for (const [way, screen] of Object.entries(LEADS)) {
      accepts(`a right name in ${way}, ${place}`, within(screen('done')));
      refuses(
        `a wrong name in ${way}, ${place}`,
        within(screen('dnoe')),
        place === 'in the flow'
          ? /dnoe/
          : /The screen 'culprit' leads to 'dnoe', but no screen has that name/,
      );
    }
    for (const [kind, [saveAs, right, wrong]] of Object.entries(PARSES)) {
      accepts(`${kind} that fits the session, ${place}`, within(parsing(saveAs, right)));
      refuses(
        `${kind} that does not fit the session, ${place}`,
        within(parsing(saveAs, wrong)),
        RegExp(`The screen 'culprit' has a parse whose result does not fit SessionData.${saveAs}`),
      );
    }
    for (const [title, [screen, pattern]] of Object.entries(REFUSED))
      refuses(`${title}, ${place}`, within(screen), pattern);
  }
  for (const [title, text] of Object.entries(ALLOWED)) accepts(title, text);

  const including = (screen, exits) =>
    `const part = defineScreens({ first: { text: 'A', next: 'second' }, second: ${screen} });
    export const flow = ussdFlow({ start: 'a.first', screens: { home: { end: 'H' }, ...includeScreens('a', part, ${exits}) } });`;
  for (const [way, screen] of Object.entries(LEADS))
    accepts(`an exit in ${way}`, including(screen('done'), `{ done: 'home' }`));
  accepts('included screens without exits', including(LEADS.next('home'), 'undefined'));
  refuses(
    'an exit that leads to no screen',
    including(LEADS.next('done'), `{ done: 'hoem' }`),
    /leads to 'hoem'/,
  );
  refuses('an exit that is left out', including(LEADS.next('done'), '{}'), /leads to 'done'/);
  refuses(
    'a wrong name of an exit',
    `includeScreens('a', defineScreens({ first: ${LEADS.validate('done')} }), { dnoe: 'home' });`,
    /None of the screens has the exit 'dnoe'/,
  );
  accepts(
    "an amount's limits by request, and when",
    PLACES['in defineScreens'](
      parsing('amount', 'parsers.amount({ max: (req) => req.ussd.msisdn.length })'),
    ) +
      `defineScreens({ a: { text: 'A', choices: [{ label: 'x', when: (req) => req.session.amount, hidden: true }], next: 'a' } });
      export const typed: number | object = parsers.amount({ min: 1 })('5');`,
  );

  accepts('200 screens in ten files', largeFlow('right'));
  refuses(
    'one wrong name among 200 screens',
    largeFlow('name', LEADS.action('scren12')),
    /The screen 'screen137' leads to 'scren12', but no screen has that name/,
  );
  refuses(
    'one wrong parse among 200 screens',
    largeFlow('parse', parsing('amount', 'String')),
    /The screen 'screen137' has a parse whose result does not fit SessionData.amount/,
  );
});
