import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import express from 'express';
import request from 'supertest';
import { hubtel, ussdFlow, ussdSession } from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import { handset, replay } from 'express-ussd/testing';
import { emptyFolder } from '../support/folders.mjs';
import { startCommand } from '../support/processes.mjs';
import { GATEWAYS, rig } from '../support/rig.mjs';
import { until } from '../support/util.mjs';

let balance = 100;
const bank = () =>
  ussdFlow({
    start: 'home',
    shortcuts: true,
    backKey: false,
    homeKey: false,
    screens: {
      home: { text: 'Welcome', choices: ['Balance'], next: 'pin' },
      pin: {
        text: 'Your PIN?',
        secret: true,
        validate: (pin) => pin === '4821' || `Not ${pin}.`,
        next: 'done',
      },
      done: { end: () => `Your balance is ${balance++}\nThank you` },
    },
  });

const BALANCE =
  '> *123#\nWelcome\n1. Balance\n> 1\nYour PIN?\n> ***\nYour balance is {*}\nThank you\n(end)\n';
const options = { gateway: 'hubtel', answers: ['4821'] };

function fileWith(text) {
  const file = join(emptyFolder(), 'dialogue.txt');
  writeFileSync(file, text);
  return file;
}

async function play(text, more, handler = bank()) {
  const file = fileWith(text);
  await replay((await rig('hubtel', handler)).app, file, { ...options, ...more });
  return readFileSync(file, 'utf8');
}

describe('replay()', () => {
  for (const { title, gateway, options: own } of GATEWAYS.filter(({ draws }) => !draws)) {
    it(`plays one transcript on ${title}`, async () => {
      const { app, centre, platform, hops } = await rig(gateway, bank(), { options: own });
      await replay(centre ?? app, fileWith(BALANCE), { ...options, gateway, platform });
      assert.deepEqual(
        hops.map(({ input }) => input),
        [undefined, '1', '4821'],
      );
    });
  }

  it('fails for one changed word, with the step, the line and a diff', async () => {
    await assert.rejects(play(BALANCE.replace('Thank', 'Bless')), ({ code, message }) => {
      assert.equal(code, 'USSD_TRANSCRIPT_DIFFERS');
      assert.match(message, /dialogue\.txt:8: step 3, "> \*\*\*", showed another screen/);
      return message.endsWith('\n\n  Your balance is {*}\n- Bless you\n+ Thank you');
    });
  });

  it('fails if the dialogue ends otherwise', async () => {
    await assert.rejects(play(BALANCE.replace('(end)', '')), /:9: step 3[^]*\n\+ \(end\)$/);
    await assert.rejects(play('> *123#\nWelcome\n1. Balance\n(end)'), /\n- \(end\)$/);
  });

  it('reads a file with CRLF, a BOM, comments, trailing spaces and blank lines', async () => {
    const odd = `\ufeff# Balance\n\n${BALANCE}\n${BALANCE}\n\n`.replaceAll('\n', ' \t\r\n');
    assert.equal(await play(odd, { answers: ['4821', '4821'] }), odd);
  });

  it("writes and reads a screen whose lines look like the format's own", async () => {
    const handler = (req, res) => res.ussd.menu('> 1\n(end)\n\n\\x\n# Back');
    const written = await play('> *123#\n>\n', { update: true }, handler);
    const screen = '\\> 1\n\\(end)\n\n\\\\x\n# Back\n';
    assert.equal(written, `> *123#\n${screen}>\n${screen}`);
    assert.equal(await play(written, {}, handler), written);
  });

  for (const [text, problem] of [
    ['', /:1: the transcript is empty/],
    ['# Nothing yet\n\n', /:1: the transcript is empty/],
    ['Welcome\n> *123#', /:1: only comments/],
    ['\n> 1', /:2: a dialogue must start with a dial string/],
    ['> *123#\nWelcome\n>1', /:3: put a space after/],
    ['> *123#\nBye\n(end)\nMore', /:4: only a new dial/],
    [`${BALANCE}${BALANCE}`, /:15: this answer is masked.* lines \d+, 15, and you gave 1/],
  ]) {
    it(`refuses ${JSON.stringify(text.slice(0, 30))} with its line`, () =>
      assert.rejects(play(text), { code: 'USSD_BAD_TRANSCRIPT', message: problem }));
  }

  it('keeps each wildcard that still matches in an update, and writes no masked answer', async () => {
    const old =
      '# Mine\r\n> *123#\r\nHello {*}\r\n> 1\r\n> ***\r\n> ***\r\nOld line\r\nYour balance is {*}\r\n';
    const written = await play(old, { update: true, answers: ['7777', '4821'] });
    const expected = `# Mine\n${BALANCE.replace('> ***', '> ***\nNot {*}.\nYour PIN?\n> ***')}`;
    assert.equal(written, expected.replaceAll('\n', '\r\n'));
  });

  it("plays a dialogue that was saved from the journal's viewer", async () => {
    const journal = ussdJournal();
    const app = express()
      .use('/support', journal.viewer({ guard: (req, res, next) => next() }))
      .use(hubtel({ onHop: journal.record }), ussdSession(), bank());
    const phone = handset(app, { gateway: 'hubtel' });
    balance = 100;
    await phone.dial('*123*1*4821#');
    await phone.send('7777');
    await phone.repeat();
    await phone.send('4821');
    const [{ id }] = await until(
      async () => (await journal.dialogues()).filter(({ closed }) => closed)[0] && journal.dialogues(),
    );
    const page = await request(app).get('/support/dialogue').query({ id });
    const link = /href="([^"]*)" download/.exec(page.text)[1];
    const { text, headers } = await request(app).get(
      new URL(link, 'http://x/support/dialogue').href.slice(8),
    );
    assert.match(headers['content-disposition'], /^attachment/);
    assert.equal(
      text,
      '> *123*1****#\nYour PIN?\n> ***\nNot {*}.\nYour PIN?\n> ***\nYour balance is 100\nThank you\n(end)\n',
    );
    balance = 100;
    await replay(app, fileWith(text), { ...options, answers: ['4821', '7777', '4821'] });
  });

  it('is a command, which plays each file and exits with 1 if one fails', async () => {
    const { url } = await rig('hubtel', bank());
    const files = [fileWith(BALANCE), fileWith(BALANCE.replace('Welcome', 'Hello'))];
    const run = (...paths) => startCommand(['replay', url, ...paths, '-g', 'hubtel', '-a', '4821']);
    const [passing, failing] = [run(files[0]), run(files[1], 'missing.txt', files[0])];
    assert.deepEqual([await passing.exited, await failing.exited], [0, 1]);
    for (const line of [/FAILED .*:2: step 1[^]*- Hello\n\+ Welcome/, /FAILED .*missing\.txt/, /^ok /m])
      assert.match(failing.output, line);
  });

  it('prints the lines that the command changes in an update', async () => {
    const { url } = await rig('hubtel', bank());
    const file = fileWith(BALANCE.replace('Welcome', 'Hello'));
    const command = startCommand(['replay', url, file, '-g', 'hubtel', '-a', '4821', '--update']);
    assert.equal(await command.exited, 0);
    assert.equal(command.output, `updated ${file}\n- Hello\n+ Welcome\n`);
  });
});
