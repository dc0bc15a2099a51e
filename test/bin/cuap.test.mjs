import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { cuapCentre, handset } from 'express-ussd/testing';
import { afterTest } from '../support/cleanup.mjs';
import {
  ABORT,
  answer,
  begin,
  CALLER,
  CONTINUE,
  END,
  pdu,
  scriptedCentre,
  UNBIND,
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
      { method: 'GET', command: 103, 'pdu-status': 0, length: 31, system_id: 'demo' },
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

  it('names the file, line and key of a mistake', async () => {
    const good = configText({ port: 1, url: 'http://127.0.0.1:1/' });
    const mistakes = [
      [good.replace('"port": 1', '"port": 70000'), /gateway.json:6: "gateway.port" must be a port number/],
      [good.replace('"gateway",', '"proxy",'), /gateway.json:3: "app.mode" must be "gateway" or "simple"/],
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
