import assert from 'node:assert/strict';
import express from 'express';
import { hubtel, ussdFlow, ussdSession } from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import { handset } from 'express-ussd/testing';
import { getCountries, getCountryCallingCode } from 'libphonenumber-js';
import { readNumber } from '../../dist/journal/numbers.js';
import { Writer } from '../../dist/journal/writer.js';
import { collectLog, warningsOf } from '../support/logs.mjs';
import { startNode } from '../support/processes.mjs';
import { gate, sleep, until } from '../support/util.mjs';
import { filled, keepsHops } from './contract.mjs';
import { hop, idsOf, second } from './hops.mjs';

describe('the journal in memory', () => {
  keepsHops(() => undefined);

  it('keeps all that onHop is told of a real dial', async () => {
    const [journal, told] = [ussdJournal(), []];
    const screens = {
      home: { text: 'Hello', choices: ['Pay'], next: 'pin' },
      pin: { text: 'PIN?', secret: true, validate: (pin) => pin === '4321' || 'Wrong', next: 'sent' },
      sent: { end: 'Sent' },
    };
    const onHop = (record) => (told.push(record), journal.record(record));
    const app = express().use(hubtel({ onHop }), ussdSession(), ussdFlow({ start: 'home', screens }));
    const phone = handset(app, { gateway: 'hubtel' });
    await phone.dial();
    for (const input of ['1', '9999', '4321']) await phone.send(input);
    await until(() => told.length === 4);
    assert.deepEqual(await journal.dialogue(told[0].dialogue), told);
    assert.deepEqual(
      (await journal.screens()).map(({ screen, visits, refusals }) => [screen, visits, refusals]),
      [
        ['home', 1, 0],
        ['pin', 1, 1],
        ['sent', 1, 0],
      ],
    );
  });

  it('keeps the latest 10,000 hops', async () => {
    const journal = await filled({}, [hop('oldest', 0), hop('next', 1)]);
    for (let count = 0; count < 9999; count++) journal.record(hop(`d${count}`, 2));
    await journal.flush();
    assert.deepEqual(
      [await journal.dialogue('oldest'), await journal.dialogue('next')],
      [[], [hop('next', 1)]],
    );
  });

  it('orders by time where steps start again', async () => {
    const dial = [1, 2, 1, 2].map((step, at) => hop('a', at, { step }));
    assert.deepEqual(await (await filled({}, dial.toReversed())).dialogue('a'), dial);
  });

  it('gives the figures of scripted callers', async () => {
    const dial = (name, start, ...hops) =>
      hops.map(([at, step, fields]) => hop(name, start + at, { step, ...fields }));
    const home = [0, 1, { shown: 'home' }];
    const toPin = { answered: 'home', shown: 'pin' };
    const onPin = { answered: 'pin', shown: 'pin' };
    const journal = await filled({}, [
      ...dial(
        'pays',
        0,
        home,
        [1, 2, { answered: 'home', shown: 'home', outcome: 'page' }],
        [2, 3, toPin],
        [3, 3, { ...toPin, outcome: 'repeat' }],
        [4, 4, { ...onPin, refused: true }],
        [5, 4, { ...onPin, outcome: 'repeat' }],
        [9, 5, { answered: 'pin', shown: 'sent', outcome: 'end', closed: true }],
      ),
      ...dial(
        'goes back',
        0,
        home,
        [4, 2, toPin],
        [5, 3, { answered: 'pin', shown: 'home' }],
        [6, 3, { ...toPin, outcome: 'late' }],
      ),
      ...dial(
        'fails',
        3590,
        home,
        [9, 2, toPin],
        [10, 3, { answered: 'pin', outcome: 'error', closed: true }],
      ),
      ...dial('still there', 3590, home),
    ]);
    assert.deepEqual(await journal.screens(), [
      { screen: 'home', dialogues: 4, visits: 5, left: 1, refusals: 0, medianMs: 4000 },
      { screen: 'pin', dialogues: 3, visits: 3, left: 1, refusals: 1, medianMs: 4000 },
      { screen: 'sent', dialogues: 1, visits: 1, left: 0, refusals: 0 },
    ]);
  });

  it('lists screens that were seen equally often in the order in which callers reach them', async () => {
    const journal = await filled({}, [
      hop('a', 0, { shown: 'pin' }),
      hop('a', 1, { answered: 'pin', shown: 'paid' }),
    ]);
    assert.deepEqual(
      (await journal.screens()).map(({ screen }) => screen),
      ['pin', 'paid'],
    );
  });

  it('stores what redact returns, and nothing if it fails', async () => {
    const errors = [];
    const redactors = {
      hides: (record) => Object.assign(record, { text: '***' }),
      skips: () => null,
      throws: () => assert.fail('Broken'),
      'returns nothing': () => {},
      rejects: async () => assert.fail('Broken'),
    };
    const records = Object.keys(redactors).map((name) => hop(name, 0, { text: 'KES 5' }));
    const redact = (record) => redactors[record.dialogue](record);
    const journal = await filled({ redact, onError: (error) => errors.push(error.message) }, records);
    assert.deepEqual(
      (await journal.dialogues()).map(({ id, lastText }) => [id, lastText]),
      [['hides', '***']],
    );
    assert.deepEqual([records[0].text, journal.dropped], ['KES 5', 3]);
    assert.deepEqual(errors, ['The journal dropped a record: Broken']);
  });

  it('never throws from record, even if onError does', async () => {
    const log = collectLog();
    const records = [undefined, {}, hop('a', 0, { at: 'soon' }), hop('a', 0, { msisdn: 5 }), hop('b', 0)];
    const journal = await filled({ onError: () => assert.fail('Broken') }, records);
    assert.deepEqual([journal.dropped, idsOf(await journal.dialogues())], [4, ['b']]);
    assert.match(log.join('\n'), /USSD_JOURNAL_FAILED: The journal dropped a record.*\n.*Broken/);
  });

  it('names what is wrong with an option or a question', async () => {
    assert.throws(() => ussdJournal({ client: 'postgres://x' }), /"client" is a URL; pass new pg\.Pool/);
    assert.throws(() => ussdJournal({ table: 'a;b' }), /"table" must be a name/);
    const journal = ussdJournal();
    for (const query of [{ limit: 0 }, { since: second(0) }, { before: '1' }, { only: 'x' }, { msisdn: '' }])
      await assert.rejects(journal.dialogues(query), new RegExp(`"${Object.keys(query)}" must be`));
    await assert.rejects(journal.screens({ since: new Date(NaN) }), /"since" must be a Date/);
    await assert.rejects(journal.forget(), /takes a number/);
    await assert.rejects(journal.dialogue(), /takes the id/);
  });

  it('warns once of a hop from another namespace', async () => {
    const records = [
      hop('no session', 0),
      ...['a', 'b', 'c'].map((namespace) => hop('a', 0, { step: 1, namespace })),
    ];
    const [warning, ...rest] = await warningsOf(
      `${JSON.stringify(records)}.forEach(require('express-ussd/journal').ussdJournal({ namespace: 'a' }).record)`,
    );
    assert.match(warning, /^USSD_JOURNAL_NAMESPACE .*"a".*"b"/);
    assert.deepEqual(rest, []);
  });

  it('is not loaded by the core', async () => {
    const code = `require('express-ussd'); console.log(Object.keys(require.cache).some((file) => /dist.journal/.test(file)))`;
    const child = startNode(['-e', code]);
    await child.exited;
    assert.equal(child.output, 'false\n');
  });

  it('knows the calling code of every country', () => {
    for (const code of getCountries().map((country) => getCountryCallingCode(country)))
      assert.equal(readNumber(`+${code}700000001`).callingCode, code);
  });
});

describe("the journal's writer", () => {
  it('writes in batches without a flush', async () => {
    const sizes = [];
    const writer = new Writer(async (rows) => sizes.push(rows.length), assert.ifError);
    for (let id = 0; id < 260; id++) writer.add({ id });
    assert.deepEqual(sizes, []);
    await until(() => sizes.length === 2);
    assert.deepEqual(sizes, [250, 10]);
  });

  it('reports each outage once, and gives up a batch that always fails', async () => {
    const errors = [];
    const writer = new Writer(
      async ([{ bad }]) => assert.ok(!bad),
      (error) => errors.push(error),
    );
    for (const outage of [1, 2]) {
      writer.add({ bad: true });
      for (let tries = 0; tries < 30; tries++) assert.equal(await writer.flush(), false);
      writer.add({ bad: false });
      assert.deepEqual([await writer.flush(), writer.dropped, errors.length], [true, outage, outage]);
    }
  });

  it('waits for a write that holds a discarded row', async () => {
    const [{ open, opened }, events] = [gate(), []];
    const writer = new Writer(() => opened.then(() => events.push('written')), assert.ifError);
    writer.add({});
    const both = Promise.all([
      writer.flush(),
      writer.discard(() => true).then(() => events.push('discarded')),
    ]);
    await sleep(5).then(open);
    await both;
    assert.deepEqual(events, ['written', 'discarded']);
  });
});
