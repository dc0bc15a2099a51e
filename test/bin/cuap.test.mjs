import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { cuapCentre, handset } from 'express-ussd/testing';
import { afterTest } from '../support/cleanup.mjs';
import {
  ABORT,
  answer,
  BEGIN,
  begin,
  CALLER,
  CONTINUE,
  END,
  field,
  pdu,
  scriptedCentre,
  UNBIND,
  UNUSED,
} from '../support/cuap.mjs';
import { emptyFolder } from '../support/folders.mjs';
import { startCommand } from '../support/processes.mjs';
import { counter, rig } from '../support/rig.mjs';
import { freePort, gate, serve, until } from '../support/util.mjs';

const configText = ({ port, url, mode = 'gateway', password = 'secret', extra = '' }) =>
  `\ufeff{
  // As the operator gave it.
  "app": { "mode": "${mode}", "threads": 2, },
  "gateway": {
    "host": "127.0.0.1",
    "port": ${port},
    "system-id": "demo", /* live */
    "password": "${password}",
    "system-type": "USSD",
    "welcome-page": "Back soon",
    "data-transfer-mode": "json", ${extra}
    "client": {
      "url": "${url}",
      "error": { "request-failed": "First", "could-not-fetch": "Later", "invalid-data": "Invalid", "could-not-represent": "x" },
    },
  },
}`.replaceAll('\n', '\r\n');

function run(config, files = {}, args = ['--config=gateway.json']) {
  const cwd = emptyFolder();
  for (const [name, content] of Object.entries({ 'gateway.json': config, ...files }))
    writeFileSync(join(cwd, name), content);
  return startCommand(['cuap', ...args], { cwd });
}

/** `reply` gets each payload, and returns the answer, or undefined to hang up. */
async function relayed(reply, { behaviour, files, ...config } = {}) {
  const centre = await scriptedCentre(behaviour);
  const calls = [];
  const url = await serve(async (req, res) => {
    const payload = JSON.parse(await text(req));
    calls.push({ method: req.method, ...payload });
    const answered = await reply(payload);
    if (answered === undefined) return res.destroy();
    res.end(typeof answered === 'string' ? answered : JSON.stringify(answered));
  });
  const command = run(configText({ port: centre.options.port, url, ...config }), files);
  await until(() => centre.binds.length);
  return { centre, calls, command };
}

const menu = ({ msisdn }) => ({ command: 112, op_type: 1, msisdn, content: 'Menu' });

const SENDER = 0xe3a1b2c4;
const SID = '0xe3a1b2c4';
const inFlight = (content, { sender = SENDER, receiver = 7, msisdn = CALLER } = {}) =>
  answer({ sender: receiver, receiver: sender, msisdn }, content);
const hopsIn = (calls) => calls.filter(({ sid }) => sid);
const listed = (numbers) => ({ extra: '"white-list": "numbers",', files: { numbers } });

describe('express-ussd cuap', () => {
  it('gives the backend the same method and fields, as valid JSON', async () => {
    const { centre, calls } = await relayed(menu);
    await until(() => calls.length);
    const first = await centre.ask(begin(0x13731, '*142#'));
    assert.deepEqual([first.command, first.opType, first.scheme, first.text], [CONTINUE, 1, 0x0f, 'Menu']);
    await centre.ask(answer(first, '"\\'));
    centre.send(pdu(ABORT, { status: 254, sender: 0x13731 }));
    await until(() => calls.length === 4);
    const same = { method: 'GET', sid: '0x00013731' };
    assert.deepEqual(calls, [
      { method: 'GET', command: 101, 'pdu-status': 0, length: 31, system_id: 'demo' },
      { ...same, command: 111, length: 70, msisdn: CALLER, content: '*142#' },
      { ...same, command: 112, length: 67, msisdn: CALLER, content: '"\\' },
      { ...same, command: 114, length: 20 },
    ]);
  });

  it("honours the backend's command and op_type, and cuts at 182 with a warning", async () => {
    const { centre, command } = await relayed(({ content = '{}' }) => ({
      content: 'é'.repeat(200),
      ...JSON.parse(content),
    }));
    for (const [id, opType] of [
      [CONTINUE, 2],
      [END, 2],
      [END, 3],
    ]) {
      const reply = await centre.ask(begin(opType * id, JSON.stringify({ command: id, op_type: opType })));
      assert.deepEqual([reply.command, reply.opType, reply.text], [id, opType, 'e'.repeat(182)]);
    }
    await command.printed(/cut to 182/);
  });

  it('shows the error texts', async () => {
    const replies = { ok: menu({}), html: '<html>', partial: { command: 112 } };
    const { centre } = await relayed(({ content }) => replies[content]);
    const shown = ({ command, opType, text }) => [command, opType, text];
    assert.deepEqual(shown(await centre.ask(begin(1, 'down'))), [END, 2, 'First']);
    assert.deepEqual(shown(await centre.ask(answer(await centre.ask(begin(2, 'ok')), 'down'))), [
      END,
      2,
      'Later',
    ]);
    for (const content of ['html', 'partial'])
      assert.deepEqual(shown(await centre.ask(begin(3, content))), [END, 2, 'Invalid']);
  });

  it('serves only the white list, and in simple mode only the welcome page', async () => {
    const files = { numbers: `\ufeff8001\r\n\r\n +8002 \r\n` };
    const { centre, calls } = await relayed(menu, {
      mode: 'simple',
      extra: '"white-list": "./numbers",',
      files,
    });
    for (const msisdn of ['8001', '8002'])
      assert.equal((await centre.ask(begin(1, '*1#', { msisdn }))).text, 'Back soon');
    assert.equal((await centre.ask(begin(1, '*1#', { msisdn: '8003' }))).command, ABORT);
    assert.deepEqual(calls, []);
  });

  it('warns of a cut password, a missing white list and an unknown key', async () => {
    const { centre, command } = await relayed(menu, {
      password: 'password-goes-here',
      extra: '"white-list": "none", "colour": 1,',
    });
    assert.equal(centre.binds[0].toString('latin1', 31, 44), 'password-USSD');
    await command.printed(
      /json:8: "gateway.password" is cut[^]*:11: "gateway.white-list"[^]*"gateway.colour" is unknown[^]*Bound/,
    );
    assert.doesNotMatch(command.output, /goes-here|threads/);
    assert.equal((await centre.ask(begin(1))).text, 'Menu');
  });

  it('tells the backend of a refused bind, and exits', async () => {
    const { calls, command } = await relayed(menu, { behaviour: { bindStatus: 1009 } });
    assert.equal(await command.exited, 1);
    assert.match(command.stderr, /bad password/);
    assert.deepEqual(
      calls.map((call) => call['pdu-status']),
      [1009],
    );
  });

  it('finishes a running hop and unbinds on SIGTERM', async () => {
    const { open, opened } = gate();
    const { centre, calls, command } = await relayed(({ content }) => (content === 'pay' ? opened : {}));
    await command.printed(/Bound/);
    centre.send(begin(1, 'pay'));
    await until(() => calls.length === 2);
    command.child.kill('SIGTERM');
    await until(async () => /busy/.test((await centre.ask(begin(2))).text));
    open({ command: 113, op_type: 2, content: 'Paid' });
    assert.equal(await command.exited, 0);
    assert.deepEqual(
      centre.inbox.map(({ command, text }) => [command, text]),
      [
        [END, 'Paid'],
        [UNBIND, ''],
      ],
    );
  });

  it('waits for its centre, and carries a dialogue to cuapGateway()', async () => {
    const { url, hops } = await rig('cuapGateway', counter);
    const port = await freePort();
    const command = run(configText({ port, url }), {}, ['-c', 'gateway.json']);
    await command.printed(/Cannot connect.*trying again/);
    const centre = await cuapCentre({ port, password: 'secret' });
    afterTest(() => centre.close());
    const phone = handset(centre);
    await phone.dial();
    assert.equal((await phone.send('a"\\b')).text, 'Screen 2');
    assert.equal(hops[1].input, 'a"\\b');
  });

  it('shows the replies that the original shows, and no broken one', async () => {
    const reply = (rest) => `{"command":112,"msisdn":"${CALLER}",${rest}`;
    const shown = [
      [reply('"content":"Menu\n1. Balance"}'), 'Menu\n1. Balance'],
      [reply('"content":"1.\tBalance"}'), '1. Balance'],
      [reply('"content":"Menu"}<!-- 3 ms -->'), 'Menu'],
      [reply('"content":"Menu"} "{ }'), 'Menu'],
      [reply('"content":"Old","content":"New"}'), 'New'],
      [reply('"Content":"Other","content":"Menu"}'), 'Menu'],
      [reply('"op_type":0,"content":"Menu"}'), 'Menu'],
      [reply('"op_type":null,"content":"Menu"}'), 'Menu'],
      [`// "a\n${reply('/* } */"more":{"n":08012},"content":"} \\" //007\r\nb"}')}`, '} " //007\nb'],
    ];
    const broken = [
      `<html>${reply('"content":"Menu"}')}</html>`,
      reply('"content":"864209'),
      reply('"content":"Menu","more":{}'),
      reply('"content":"a "864209" b"}'),
      '{"msisdn":"1","content":"Menu"}',
      '',
    ];
    const rows = [
      ...shown.map(([body, text]) => [body, [CONTINUE, 1, text]]),
      ...broken.map((body) => [body, [END, 2, 'Invalid']]),
    ];
    const { centre, command } = await relayed(({ content }) => rows[content]?.[0] ?? {});
    for (const [place, [body, expected]] of rows.entries()) {
      const got = await centre.ask(begin(place + 1, String(place)));
      assert.deepEqual([got.command, got.opType, got.text], expected, body);
    }
    await command.printed(/invalid-data\) in 0x0000000f/);
    assert.doesNotMatch(command.output, /864209/);
  });

  it('takes the last of a repeated key or object', async () => {
    const extra = '"password": "newer", "client": { "url": "ftp:", "old": 1 },';
    const { centre, command } = await relayed(menu, { password: 'older', extra });
    assert.deepEqual(centre.binds[0].subarray(31, 40), field('newer', 9));
    assert.equal((await centre.ask(begin(1))).text, 'Menu');
    await command.printed(/:11: "gateway.password" is given more than once[^]*Bound/);
    assert.doesNotMatch(command.output, /older|newer|unknown/);
  });

  it('serves nobody from a blank white list, and everybody from one of no bytes', async () => {
    const blank = await relayed(menu, listed('\n  \n'));
    assert.equal((await blank.centre.ask(begin(1))).command, ABORT);
    await blank.command.printed(/white-list.*nobody is served/);
    const empty = await relayed(menu, listed(''));
    assert.equal((await empty.centre.ask(begin(1))).text, 'Menu');
  });

  it('logs a bad line of the white list and each refusal, and checks a Continue too', async () => {
    const { centre, calls, command } = await relayed(menu, listed(`${CALLER}\r\n\r\n2348000000002 Ada\r\n`));
    const msisdn = '2348000007391';
    assert.equal((await centre.ask(begin(1, '*1#', { msisdn }))).command, ABORT);
    assert.equal((await centre.ask(inFlight('1', { msisdn }))).command, ABORT);
    await command.printed(
      /numbers:3: .*white-list[^]*white-list.*0x00000001.*7391[^]*white-list.*0xe3a1b2c4/,
    );
    assert.equal((await centre.ask(begin(2))).text, 'Menu');
    assert.deepEqual(
      hopsIn(calls).map(({ msisdn }) => msisdn),
      [CALLER],
    );
  });

  it('carries on dialogues that began before it started', async () => {
    const { centre, calls } = await relayed(menu);
    const first = await centre.ask(inFlight('1'));
    assert.deepEqual(
      [first.command, first.sender, first.receiver, first.text],
      [CONTINUE, 7, SENDER, 'Menu'],
    );
    assert.equal((await centre.ask(answer(first, '2'))).receiver, SENDER);
    const same = { method: 'GET', command: 112, sid: SID, length: 66, msisdn: CALLER };
    assert.deepEqual(hopsIn(calls), [
      { ...same, content: '1' },
      { ...same, content: '2' },
    ]);
    // The centre may know them all by one id of ours, or by none.
    for (const [place, receiver] of [7, 0, UNUSED].entries()) {
      for (const content of ['1', '2']) {
        const screen = await centre.ask(inFlight(content, { sender: place + 1, receiver }));
        assert.deepEqual([screen.receiver, screen.text], [place + 1, 'Menu']);
      }
    }
    assert.deepEqual(
      calls.filter(({ command }) => command === 114),
      [],
    );
  });

  it('tells the backend of each aborted dialogue once, known or not', async () => {
    const { centre, calls, command } = await relayed(menu);
    const { sender } = await centre.ask(begin(1));
    const known = pdu(ABORT, { sender: 1, receiver: sender });
    centre.send(known, known, pdu(ABORT, { sender: SENDER, receiver: 7 }), pdu(ABORT));
    await centre.ask(begin(SENDER));
    centre.send(pdu(ABORT, { sender: SENDER }));
    await command.printed(/Abort 0xe3a1b2c4[^]*Abort 0xe3a1b2c4/);
    command.child.kill('SIGTERM');
    await command.exited;
    assert.deepEqual(
      calls.filter(({ command }) => command === 114).sort((a, b) => a.sid.localeCompare(b.sid)),
      ['0x00000001', SID, SID].map((sid) => ({ method: 'GET', command: 114, sid, length: 20 })),
    );
  });

  it('logs each hop, and nothing typed or shown', async () => {
    const { centre, command } = await relayed(({ content }) => ({ command: 112, content: `Got ${content}` }));
    const first = await centre.ask(begin(SENDER, '*142*864209#'));
    await centre.ask(answer(first, '864209'));
    centre.send(pdu(ABORT, { sender: SENDER, receiver: first.sender }));
    const caller = [[0x20, 1], field(CALLER, 21)];
    await centre.ask(pdu(BEGIN, { sender: 2 }, ...caller, field('*142*864209#', 21), [0x0f]));
    await centre.ask(pdu(BEGIN, { sender: 3 }, ...caller, '*142', [0x0f], '*142*1*08012345678*864209#'));
    await command.printed(
      /Begin 0xe3a1b2c4.*\n.*Continue 0xe3a1b2c4.*\n.*Abort 0xe3a1b2c4[^]*option dialect/,
    );
    assert.doesNotMatch(command.output, /864209|Got|08012345678/);
  });

  it('runs as a gateway in any mode but simple with a welcome page', async () => {
    for (const config of [
      { mode: 'Gateway' },
      { mode: 'proxy' },
      { mode: 'simple', extra: '"welcome-page": "",' },
    ]) {
      const { centre, command } = await relayed(menu, config);
      assert.equal((await centre.ask(begin(1))).text, 'Menu');
      await command.printed(/Bound/);
      assert.equal(/taken for "gateway"/.test(command.output), config.mode !== 'Gateway');
    }
  });

  it('names the file, line and key of a mistake', async () => {
    const good = configText({ port: 1, url: 'http://127.0.0.1:1/' });
    const mistakes = [
      [good.replace('"port": 1', '"port": 70000'), /gateway.json:6: "gateway.port" must be a port number/],
      [good.replace('"host"', '"hots"'), /gateway.json:4: "gateway.host" is missing/],
      [good.replace('http:', 'ftp:'), /gateway.json:13: "gateway.client.url" must be an http/],
      [good.replace('"USSD",', '"USSD"'), /gateway.json:10: not valid JSON \(comma expected\)/],
      ['', /gateway.json:1: not valid JSON/],
      [good, /Cannot read other.json \(ENOENT\)/, ['-c', 'other.json']],
      [good, /--config=gateway.json/, []],
    ];
    for (const [config, message, args] of mistakes) {
      const command = run(config, {}, args);
      assert.equal(await command.exited, 2);
      assert.match(command.stderr, message);
      assert.equal(command.stderr.split('\n').length, 2);
    }
  });
});
