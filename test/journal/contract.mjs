// What a journal does on every store.
import assert from 'node:assert/strict';
import { ussdJournal } from 'express-ussd/journal';
import { toRow } from '../../dist/journal/row.js';
import { hopStoreOn } from '../../dist/journal/stores/choose-store.js';
import { afterTest } from '../support/cleanup.mjs';
import { startNode } from '../support/processes.mjs';
import { FULL, until } from '../support/util.mjs';
import { hop, idsOf, KENYAN, MINUTE, second } from './hops.mjs';

let tables = 0;
export const newTable = () => `hops_${++tables}`;

export async function filled(options, records) {
  const journal = ussdJournal({ table: newTable(), ...options });
  records.forEach(journal.record);
  assert.equal(await journal.flush(), true);
  return journal;
}

const inDoubt = { idempotencyKey: 'key-1', screen: 'pin' };

export function keepsHops(clientOf) {
  const holding = async (records, options) => filled({ client: await clientOf(), ...options }, records);

  it('gives back each field, and sums a dial up', async () => {
    const common = { namespace: 'bank', operator: 'safaricom' };
    const records = [
      hop('a', 0, { ...common, step: 1, type: 'begin', dialled: '*1#', shown: 'pin', text: 'PIN?' }),
      hop('a', 1, {
        ...common,
        step: 2,
        input: '***',
        answered: 'pin',
        refused: true,
        shown: 'pin',
        text: 'null',
      }),
      hop('a', 2, {
        ...common,
        step: 3,
        input: '',
        outcome: 'timeout',
        closed: true,
        text: 'Wait',
        cause: 'Slow',
        inDoubt,
      }),
      hop('a', 3, { ...common, step: 3, outcome: 'repeat' }),
    ];
    const journal = await holding(records, { namespace: 'bank' });
    assert.deepEqual(await journal.dialogue('a'), records);
    assert.deepEqual(await journal.dialogue('A'), []);
    const [{ cursor, ...summary }] = await journal.dialogues();
    assert.deepEqual(summary, {
      ...{ id: 'a', msisdn: KENYAN, gateway: 'hubtel', operator: 'safaricom', dialled: '*1#', hops: 4 },
      ...{ startedAt: second(0), lastAt: second(3), lastScreen: 'pin', lastText: 'Wait', outcome: 'timeout' },
      ...{ closed: true, failed: true, inDoubt: true },
    });
    assert.deepEqual(await journal.dialogues({ before: cursor }), []);
  });

  it('stores odd text, and the rest of its batch', async () => {
    const [odd, masked] = ["é 😀 '?' $1 \\u0041 \"\n\u2028", 'tel:Zx 9\0😀'];
    const journal = await holding([
      hop('a', 0, { text: odd, input: 'a\0b\ud83d', durationMs: NaN, step: 2 ** 40 }),
      hop('a', 1, { text: `a${'😀'.repeat(50_000)}`, shown: '界'.repeat(9000) }),
      hop(`b \0${odd.repeat(500)}`, 2, { msisdn: masked.replace('\0', '') }),
      hop('c', 3, { msisdn: masked }),
      hop('d', 4, { msisdn: '' }),
    ]);
    const [first, long] = await journal.dialogue('a');
    assert.deepEqual(first, hop('a', 0, { text: odd, input: 'a\ufffdb\ufffd', durationMs: 0 }));
    assert.deepEqual([long.text, long.shown], [`a${'😀'.repeat(999)}\ufffd`, '界'.repeat(255)]);
    const [found] = await journal.dialogues({ msisdn: 'Zx 9😀' });
    assert.equal((await journal.dialogue(found.id)).length, 1);
    assert.equal((await journal.dialogues()).length, 4);
    assert.deepEqual(await journal.dialogue('\0'), []);
  });

  it('finds a number in any spelling, and no other', async () => {
    const others = ['254711000001', '254710000001', '1254700000001'];
    const journal = await holding([hop('a', 0), ...others.map((msisdn) => hop(msisdn, 1, { msisdn }))]);
    for (const msisdn of [
      KENYAN,
      '+254 700 000001',
      '0700-000001',
      '700000001',
      `00${KENYAN}`,
      `tel:+${KENYAN}`,
      '+254 (0) 700.000.001',
    ])
      assert.deepEqual(idsOf(await journal.dialogues({ msisdn })), ['a'], msisdn);
    for (const msisdn of ['0000001', '+255700000001', '54700000001', "'\0"])
      assert.deepEqual(await journal.dialogues({ msisdn }), [], msisdn);
  });

  it('lists each dial once in pages, with each filter, while dials go on', async () => {
    const names = Array.from({ length: 12 }, (_, index) => `d${String(index).padStart(2, '0')}`);
    const marks = (index) => ({ outcome: index % 2 ? 'error' : 'menu', ...(index % 3 === 0 && { inDoubt }) });
    // The dials overlap, and start in the same millisecond.
    const records = [0, 1, 2].flatMap((at) =>
      names.map((name, index) => hop(name, at, { step: at + 1, ...(at && marks(index)) })),
    );
    const journal = await holding(records);
    let step = 3;
    async function all(query) {
      const found = [];
      for (
        let page;
        (page = await journal.dialogues({ ...query, limit: 5, before: found.at(-1)?.cursor })).length;
      ) {
        found.push(...page);
        journal.record(hop(names[0], ++step, { step }));
      }
      return idsOf(found).reverse();
    }
    assert.deepEqual(await all(), names);
    assert.deepEqual(await all({ msisdn: KENYAN }), names);
    assert.deepEqual(await all({ only: 'failed' }), ['d01', 'd03', 'd05', 'd07', 'd09', 'd11']);
    assert.deepEqual(await all({ only: 'inDoubt' }), ['d00', 'd03', 'd06', 'd09']);
    assert.deepEqual(await all({ only: 'inDoubt', msisdn: KENYAN }), ['d00', 'd03', 'd06', 'd09']);
    assert.deepEqual(await all({ since: new Date(second(3)) }), ['d00']);
  });

  it('counts dials that span its pages once', async () => {
    const dials = Array.from({ length: 600 }, (_, index) => `d${index}`);
    const journal = await holding([
      ...dials.map((name) => hop(name, 0, { step: 1, shown: 'home' })),
      ...dials.map((name) => hop(name, 2, { step: 2, answered: 'home', shown: 'pin' })),
    ]);
    const screens = [
      { screen: 'home', dialogues: 600, visits: 600, left: 0, refusals: 0, medianMs: 2000 },
      { screen: 'pin', dialogues: 600, visits: 600, left: 600, refusals: 0 },
    ];
    assert.deepEqual(await journal.screens(), screens);
    assert.deepEqual(await journal.chart(), { screens });
    assert.deepEqual(await journal.screens({ since: Date.parse(second(1)) }), [screens[1]]);
  });

  it('never reads a hop that is older than keepMs', async () => {
    const records = [hop('old', 0, { shown: 'old' }), hop('a', 0), hop('a', 3000)];
    const journal = await holding(records, { keepMs: 30 * MINUTE });
    assert.deepEqual(idsOf(await journal.dialogues({ since: 0 })), ['a']);
    assert.deepEqual(await journal.dialogue('a'), [records[2]]);
    assert.deepEqual(await journal.screens(), []);
  });

  it('forgets one caller: what is stored, being written and waiting', async () => {
    const journal = await holding([
      hop('stored', 0),
      hop('national', 0, { msisdn: '0700000001' }),
      hop('other', 0, { msisdn: '255700000001' }),
    ]);
    await assert.rejects(journal.forget('0700000001'), /fits callers under \+254 and \+255/);
    assert.equal((await journal.dialogues()).length, 3);
    journal.record(hop('being written', 1));
    const flushed = journal.flush();
    journal.record(hop('waiting', 2));
    await Promise.all([journal.forget('+254 700 000001'), flushed]);
    await journal.flush();
    assert.deepEqual(idsOf(await journal.dialogues()), ['other']);
    await journal.forget('0700 000001');
    assert.deepEqual(await journal.dialogues(), []);
  });
}

/** `dump` resolves to all that the server holds under a table's name, as a list. */
export function sharesHops(server, clientOf, dump) {
  it('keeps namespaces apart', async () => {
    const [client, table] = [await clientOf(), newTable()];
    const journals = [];
    for (const namespace of [undefined, 'a', 'A'])
      journals.push(await filled({ client, table, namespace }, [hop('d', 0)]));
    await journals[1].forget(KENYAN);
    const counts = async (journal) => [
      (await journal.dialogue('d')).length,
      (await journal.dialogues()).length,
    ];
    assert.deepEqual(await Promise.all(journals.map(counts)), [
      [1, 1],
      [0, 0],
      [1, 1],
    ]);
  });

  it('stores a batch that is sent again once, and reads no later version', async () => {
    const [client, table] = [await clientOf(), newTable()];
    const store = hopStoreOn(client, { table, namespace: '', keepMs: MINUTE });
    const rows = [0, 1, 2].map((at) => toRow(hop('a', at), ''));
    await store.add(rows.slice(0, 1));
    await store.add([rows[0], rows[1], { ...rows[2], version: 2 }]);
    const journal = ussdJournal({ client, table });
    assert.deepEqual(await journal.dialogue('a'), [hop('a', 0), hop('a', 1)]);
    await journal.forget(KENYAN);
    assert.deepEqual(await dump(client, table), []);
  });

  it('leaves nothing of expired hops, or of a forgotten number', async () => {
    const [client, table] = [await clientOf(), newTable()];
    const marked = { outcome: 'error', inDoubt };
    const old = Array.from({ length: 600 }, () => hop('old', 0, { ...marked, msisdn: '233240000002' }));
    const journal = await filled({ client, table, keepMs: 30 * MINUTE }, [...old, hop('new', 3000, marked)]);
    await until(async () => !/"old"| old|old /.test(JSON.stringify(await dump(client, table))));
    assert.notDeepEqual(await dump(client, table), []);
    await journal.forget(KENYAN);
    assert.deepEqual(await dump(client, table), []);
  });

  if (!server) return;

  it('orders a dial that two processes write, which start together and whose clocks differ', async () => {
    const table = newTable();
    const dial = [
      hop('a', 100, { step: 1 }),
      hop('a', 5, { step: 2 }),
      hop('a', 110, { step: 3 }),
      hop('a', 12, { step: 3, outcome: 'repeat' }),
      hop('a', 120, { step: 4 }),
      hop('a', 25, { outcome: 'expired' }),
    ];
    const writers = [0, 1].map((own) => {
      const records = dial.filter((_, index) => index % 2 === own);
      return startNode(['test/journal/process.mjs', JSON.stringify({ url: server.url, table, records })]);
    });
    for (const writer of writers) assert.equal(await writer.exited, 0, writer.output);
    const journal = ussdJournal({ client: await clientOf(), table });
    assert.deepEqual(await journal.dialogue('a'), dial);
    assert.deepEqual(idsOf(await journal.dialogues()), ['a']);
  });

  it('bounds what waits for a stopped database, reports once, and recovers', async () => {
    const errors = [];
    const journal = await filled({ client: await clientOf(), onError: (error) => errors.push(error) }, [
      hop('a', 0),
    ]);
    await server.stop();
    try {
      journal.record(hop('during', 1, { msisdn: '233240000002' }));
      assert.equal(await journal.flush(), false);
      for (let count = 0; count < 10_004; count++) journal.record(hop('flood', 2));
      assert.equal(journal.dropped, 5);
      await assert.rejects(journal.forget(KENYAN), { code: 'USSD_JOURNAL_FAILED' });
    } finally {
      await server.start();
    }
    await until(journal.flush);
    assert.equal((await journal.dialogue('during')).length, 1);
    assert.deepEqual(await journal.dialogue('flood'), []);
    assert.deepEqual(
      errors.map(({ code }) => code),
      ['USSD_JOURNAL_FAILED'],
    );
  });

  // It waits five seconds.
  if (!FULL) return;

  it('gives up a flush when the server hangs, and forgets a write that arrives later', async () => {
    const errors = [];
    const journal = await filled({ client: await clientOf(), onError: (error) => errors.push(error) }, [
      hop('before', 0),
    ]);
    server.freeze();
    afterTest(server.thaw);
    journal.record(hop('a', 0));
    journal.record(hop('other', 0, { msisdn: '233240000002' }));
    assert.equal(await journal.flush(), false);
    const forgotten = journal.forget(KENYAN);
    server.thaw();
    await forgotten;
    assert.equal(await journal.flush(), true);
    assert.deepEqual(
      (await journal.dialogues()).map(({ id, hops }) => [id, hops]),
      [['other', 1]],
    );
    assert.equal(errors.length, 1);
    assert.match(errors[0].message, /no answer within 5000 ms/);
  });
}
