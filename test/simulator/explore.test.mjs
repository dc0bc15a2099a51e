import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ussdFlow, ussdLegacy } from 'express-ussd';
import { explore } from 'express-ussd/testing';
import { projectFolder } from '../support/folders.mjs';
import { OLD_APPS } from '../support/old-apps.mjs';
import { startCommand, startNode } from '../support/processes.mjs';
import { counter, rig } from '../support/rig.mjs';
import { until } from '../support/util.mjs';

const gateway = 'africasTalking';
const found = ({ problems }) => problems.map(({ kind, inputs }) => [kind, inputs.join(' ')]);

async function explored(handler, options) {
  const { app } = await rig(gateway, handler, { options: { deadlineMs: 500 } });
  return explore(app, { gateway, ...options });
}

/** It stands alone, so that another process can run it too. */
function faultyScreens() {
  const say = (en, sw) => (req) => (req.session.language === 'sw' ? sw : en);
  const to = (next) => ({ label: next, next });
  return {
    language: { text: 'Language', choices: ['en', 'sw'], saveAs: 'language', next: 'menu' },
    menu: { text: say('Menu', 'Menyu'), choices: ['help', 'broken', 'amount', 'code', 'loans'].map(to) },
    help: { end: say('Call us', 'Tupigie simu wakati wowote. '.repeat(7)) },
    broken: { end: (req) => req.session.nothing.here },
    amount: {
      text: 'Amount? '.repeat(18),
      validate: (input) => input === '50' || 'Type the amount in digits only.',
      next: 'pin',
    },
    pin: {
      text: 'New PIN?',
      secret: true,
      twice: true,
      validate: (pin) => /^\d{4}$/.test(pin),
      next: 'done',
    },
    code: { text: 'Voucher?', validate: (input) => input === 'secret', next: 'done' },
    loans: { text: 'Loans', choices: ['Apply', 'Repay'], validate: (input) => input === '1', next: 'done' },
    done: { end: 'Done' },
    lost: { end: 'Lost' },
  };
}

const FAULTS = [
  ['error', '1 2'],
  ['paged', '1 3 x'],
  ['unanswered', '1 4'],
  ['deadEnd', '1 5 2'],
  ['paged', '2 1'],
];
const sorted = (problems) => problems.toSorted((a, b) => a[1].localeCompare(b[1]));

async function faultyServer() {
  const folder = projectFolder();
  writeFileSync(
    join(folder, 'app.mjs'),
    `import express from 'express';
    import * as ussd from 'express-ussd';
    const flow = ussd.ussdFlow({ start: 'language', screens: (${faultyScreens})() });
    const gateway = ussd.africasTalking({ onError() {} });
    const app = express().use(gateway, ussd.ussdSession({ secret: 'for twice' }), flow, ussd.ussdErrorHandler());
    const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port));`,
  );
  const server = startNode(['app.mjs'], { cwd: folder });
  return until(() => /http\S+/.exec(server.output)?.[0]);
}

describe('explore()', function () {
  this.timeout(30_000);

  it('finds each planted fault of a flow, by its shortest way', async () => {
    const flow = ussdFlow({ start: 'language', screens: faultyScreens() });
    const { app } = await rig(gateway, flow, { session: { secret: 'for twice' } });
    const result = await explore(app, {
      gateway,
      flow,
      answers: { amount: ['50'], pin: '1234', Voucher: ['A1', 'B2'] },
    });
    assert.deepEqual(sorted(found(result)), [['unreached', ''], ...FAULTS]);
    assert.deepEqual(result.problems.at(-1).screen, 'lost');
    assert.deepEqual(
      result.screens.find(({ name }) => name === 'pin'),
      { name: 'pin', text: 'New PIN?', open: true, inputs: ['1', '3', '50'] },
    );
  });

  it('finds them by URL in another process, and as a command', async () => {
    const url = await faultyServer();
    const answers = { '^Amount': '50', PIN: '1234', Voucher: 'A1' };
    assert.deepEqual(sorted(found(await explore(url, { gateway, answers }))), [...FAULTS, ['error', '2 2']]);

    const command = startCommand(['explore', url, '-g', gateway, '-a', 'Amount=50', '-a', 'PIN=1234']);
    assert.equal(await command.exited, 1);
    for (const part of [
      /Inputs tried: 1\./,
      /^\*123# > Language\n {2}1 > Menu\n {4}1 > Call us \(end\)$/m,
      /^error at \*123# > 1 > 2$/m,
      /Problems: 6\./,
    ])
      assert.match(command.output, part);
  });

  it('as a command, refuses a URL that is not on this machine before it dials', async () => {
    const command = startCommand(['explore', 'http://ussd.invalid/', '-g', gateway]);
    assert.equal(await command.exited, 2);
    assert.match(command.output, /--allow-remote/);
  });

  it('finds the choices of plain handlers that lead nowhere', async () => {
    const handler = (req, res) => {
      const { input } = req.ussd;
      if (input === undefined) res.ussd.menu('Home', ['Works', 'Forgotten', 'Silent']);
      else if (input !== '3') res.ussd.end(input === '1' ? 'Done' : 'Invalid choice');
    };
    assert.deepEqual(found(await explored(handler)), [
      ['deadEnd', '2'],
      ['deadEnd', '3'],
    ]);
  });

  it('goes through an old app', async () => {
    const paid = [];
    const legacy = ussdLegacy(OLD_APPS['by the count of answers'](paid));
    const { screens, problems } = await explored(legacy, { answers: { Amount: '50', PIN: '4821' } });
    assert.deepEqual(problems, []);
    assert.deepEqual(screens.find(({ text }) => text === 'Sent 50').inputs, ['1', '50', '4821']);
    assert.ok(paid.some(([amount, pin]) => amount === '50' && pin === '4821'));
  });

  it('searches two screens that read alike', async () => {
    const old = ({ body: { text } }, res) => {
      const [choice, amount] = text.split('*');
      if (choice === '2' && amount) throw new Error('No airtime');
      res.send(choice === '' ? 'CON Home\n1. Send\n2. Airtime' : amount ? 'END Sent' : 'CON Amount?');
    };
    const problems = found(await explored(ussdLegacy(old), { answers: { Amount: '50' } }));
    assert.deepEqual(problems.map(([kind, inputs]) => [kind, inputs[0]]).slice(0, 1), [['error', '2']]);
  });

  const word = () => randomUUID().replace(/[\d-]/g, '');
  const rows = Array.from({ length: 5000 }, (_, index) => `Row ${index}`);
  const circle = (text) => ({
    a: { text, choices: [{ label: 'On', next: 'b' }] },
    b: { text, choices: [{ label: 'Round', next: 'a' }] },
  });
  for (const [title, handler, most] of [
    ['a circle', () => ussdFlow({ start: 'a', screens: circle('Same') }), 2],
    [
      'a flow whose text changes each time',
      () => ussdFlow({ start: 'a', screens: circle(() => `Tip: ${word()}`) }),
      6,
    ],
    [
      'a handler whose text changes each time',
      () => (req, res) =>
        res.ussd.menu(`${req.ussd.input === '1' ? 'One' : 'Two'} ${word()}`, ['One', 'Two']),
      8,
    ],
    ['a handler that counts for ever', () => counter, 10],
    [
      'a list of 5,000 rows',
      () =>
        ussdFlow({
          start: 'list',
          screens: {
            list: {
              text: 'Which?',
              list: (req, { offset, limit }) => rows.slice(offset, offset + limit),
              saveAs: 'row',
              next: 'done',
            },
            done: { end: (req) => `Got ${req.session.row}` },
          },
        }),
      2,
    ],
  ]) {
    it(`ends on ${title}`, async () => {
      const { screens, problems } = await explored(handler(), { limit: 100 });
      assert.deepEqual(problems, []);
      assert.ok(screens.length >= 2 && screens.length <= most, `${screens.length} screens`);
    });
  }

  it('says that it stopped at its limit, and then reports no screen as unreached', async () => {
    const flow = ussdFlow({ start: 'language', screens: { ...faultyScreens(), pin: { end: 'PIN' } } });
    const { problems } = await explored(flow, { flow, limit: 3 });
    assert.deepEqual(
      problems.map(({ kind }) => kind),
      ['limit'],
    );
  });

  for (const name of ['aat', 'ideamart', 'smpp']) {
    it(`works on ${name}`, async () => {
      const flow = ussdFlow({
        start: 'a',
        screens: { a: { text: 'A', choices: ['B'], next: 'b' }, b: { end: 'B' } },
      });
      const { app, centre, platform } = await rig(name, flow);
      const { screens, problems } = await explore(centre ?? app, { gateway: name, platform, flow });
      assert.deepEqual([screens.map(({ name }) => name), problems], [['a', 'b'], []]);
    });
  }
});
