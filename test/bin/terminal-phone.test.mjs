import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import express from 'express';
import { cuapBridge, smppBridge, ussdHandler, ussdSession } from 'express-ussd';
import { ADD_TO_CART, askingOnce, hubtelShop } from '../simulator/vendor-apps.mjs';
import { afterTest } from '../support/cleanup.mjs';
import { read } from '../support/docs.mjs';
import { emptyFolder } from '../support/folders.mjs';
import { COMMAND, startCommand } from '../support/processes.mjs';
import { counter, GATEWAY_NAMES, LINKS, rig } from '../support/rig.mjs';
import { describeWith, freePort, serve, until } from '../support/util.mjs';

function piped(lines, ...args) {
  const command = startCommand(args);
  command.child.stdin.on('error', () => {}).end(lines);
  return command;
}

const WHOLE =
  /^Screen 1\n\[open, 8\/\d+ gsm7, \d+ ms\]\n> 1\nScreen 2\n.*\n> stop\nStopped at 2\n\[ended, .*\]\n$/m;

describe('express-ussd dial, piped', () => {
  for (const gateway of GATEWAY_NAMES.filter((name) => !LINKS.includes(name))) {
    it(`carries a dialogue on ${gateway}`, async () => {
      const port = await freePort();
      const path = { ideamart: '/ussd/send', huaweiSdp: '/' }[gateway];
      const options = path ? { sendUrl: `http://127.0.0.1:${port}${path}` } : {};
      const { url, hops } = await rig(gateway, counter, { options });
      const command = piped(
        '1\r\nstop',
        'dial',
        url,
        '--gateway',
        gateway,
        '--msisdn',
        '+27821',
        gateway === 'huaweiSdp' ? '--sdp-port' : '--send-port',
        `${port}`,
      );
      assert.equal(await command.exited, 0, command.output);
      assert.match(command.output, WHOLE);
      assert.equal(hops[0].msisdn, '27821');
    });
  }

  it('plays the centre for CUAP', async () => {
    const port = await freePort();
    const command = piped(
      '1\nstop\n',
      'dial',
      `tcp://127.0.0.1:${port}`,
      '-g',
      'cuap',
      '--byte-order',
      'little',
    );
    await command.printed(/Waiting/);
    const app = express().use(ussdSession(), ussdHandler(counter));
    const bridge = cuapBridge(
      { host: '127.0.0.1', port, systemId: 'a', password: 'b', byteOrder: 'little' },
      app,
    );
    afterTest(() => bridge.close());
    await bridge.on('down', () => {}).connect();
    assert.equal(await command.exited, 0);
    assert.match(command.output, WHOLE);
  });

  it('plays the centre for SMPP', async () => {
    const port = await freePort();
    const command = piped(
      '1\nstop\n',
      'dial',
      `tcp://127.0.0.1:${port}`,
      '-g',
      'smpp',
      '--smpp-dialect',
      '6d',
    );
    await command.printed(/Waiting/);
    const app = express().use(ussdSession(), ussdHandler(counter));
    const bridge = smppBridge({ host: '127.0.0.1', port, systemId: 'a', password: 'b', endBit: true }, app);
    afterTest(() => bridge.close());
    await bridge.on('down', () => {}).connect();
    assert.equal(await command.exited, 0);
    assert.match(command.output, WHOLE);
  });

  it('passes its flags on, and cancels when its lines run out', async () => {
    const aborts = [];
    const before = [(req, res, next) => (req.get('x-key') === 'k' ? next() : res.sendStatus(401))];
    const { url, hops } = await rig('amber', counter, {
      before,
      session: { onAbort: (req) => aborts.push(req.ussd.reason) },
    });
    const command = piped(
      '',
      'dial',
      url,
      '-g',
      'Amber',
      '--code',
      '*9*1#',
      '--network',
      'MTN',
      '-H',
      'X-Key: k',
      '--raw',
    );
    assert.equal(await command.exited, 0);
    assert.deepEqual([hops[0].dialled, hops[0].network, aborts], ['*9*1#', 'mtn', ['cancelled']]);
    assert.match(command.stderr, /OPERATION=REQUEST[^]*<USSD[^]*USERABORT/);
  });

  it('shows a cart, and sends its fulfilment', async () => {
    const { app, events } = hubtelShop(ADD_TO_CART);
    const command = piped('', 'dial', await serve(app), '-g', 'hubtel', '--event', 'unpaid');
    assert.equal(await command.exited, 0, command.output);
    assert.match(
      command.output,
      /ms\] \[cart: 2 x Bundle at GHS 12.50\]\n\[event sent: fulfilment, unpaid\]\n$/,
    );
    assert.deepEqual(
      events.map(({ OrderInfo }) => OrderInfo.Payment.IsSuccessful),
      [false],
    );
  });

  it('sends the end event in place of a cancel', async () => {
    const { app, events } = askingOnce();
    const command = piped('', 'dial', await serve(app), '-g', 'africasTalking', '--event', 'Failed');
    assert.equal(await command.exited, 0, command.output);
    assert.deepEqual(
      events.map(({ status }) => status),
      ['Failed'],
    );
  });

  it('gives one helpful line and a non-zero exit for each mistake', async () => {
    const closed = `http://127.0.0.1:${await freePort()}/`;
    const wrong = await serve((req, res) => res.end('Welcome'));
    const mistakes = [
      [['dial', closed, '-g', 'hubtel'], 1, /Nothing answers .* Is the server running\?/],
      [['dial', wrong, '-g', 'africas-talking'], 1, /Africa's Talking would end the dialogue: .*"CON "/],
      [['dial', wrong, '-g', 'hubtle'], 2, /no gateway "hubtle".* hubtel/],
      [['dial', wrong], 2, /--gateway/],
      [['dial', 'localhost:3000', '-g', 'beem'], 2, /such as http:/],
      [['dial', wrong, '-g', 'cuap'], 2, /tcp:\/\//],
      [['dial', wrong, '-g', 'beem', '--timeout', 'soon'], 2, /--timeout must be/],
      [
        ['dial', wrong, '-g', 'ideamart', '--send-port', new URL(wrong).port],
        2,
        /Cannot listen.*--send-port/,
      ],
      [['dial', wrong, '--colour'], 2, /Unknown option '--colour'/],
      [['dial', wrong, '-g', 'beem', '--event', 'paid'], 2, /Beem sends no events/],
      [['dial', wrong, '-g', 'hubtel', '--event', 'failed'], 2, /one of paid, unpaid/],
      [['phone'], 2, /no command "phone"/],
    ];
    for (const [args, code, message] of mistakes) {
      const command = piped('', ...args);
      assert.equal(await command.exited, code, command.output);
      assert.match(command.output, message);
      assert.equal(command.output.split('\n').length, 2, command.output);
    }
  });

  it("keeps a server's escape codes from the terminal", async () => {
    const command = piped(
      '',
      'dial',
      await serve((req, res) => res.end('END \u001b[2Jhi')),
      '-g',
      'africasTalking',
    );
    await command.exited;
    assert.match(command.output, /^\ufffd\[2Jhi/);
  });

  it('has --help and --version', async () => {
    const [help, version] = [piped('', 'dial', '--help'), piped('', '--version')];
    assert.deepEqual([await help.exited, await version.exited], [0, 0]);
    assert.match(help.output, /--msisdn[^]*africasTalking/);
    assert.equal(version.output, `${JSON.parse(read('package.json')).version}\n`);
  });
});

describeWith('tmux', 'express-ussd dial, in a terminal', () => {
  function terminal(url, gateway) {
    const socket = join(emptyFolder(), 'tmux');
    const tmux = (...args) =>
      execFileSync('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...args], { encoding: 'utf8' });
    tmux(
      'new-session',
      '-d',
      '-x',
      '120',
      '-y',
      '40',
      `'${process.execPath}' '${COMMAND}' dial ${url} -g ${gateway}; echo "exit $?"; read x`,
    );
    afterTest(() => tmux('kill-server'));
    return {
      type: (...keys) => tmux('send-keys', ...keys),
      shows: (pattern) => until(() => pattern.test(tmux('capture-pane', '-p'))),
    };
  }

  it('prompts, lets a line be edited or retyped, and ends', async () => {
    const menu = (req, res) =>
      req.ussd.input ? res.ussd.end(`Got ${req.ussd.input}`) : res.ussd.menu('Pick', ['One']);
    const { type, shows } = terminal((await rig('aat', menu)).url, 'aat');
    await shows(/│ 1 - One[^]*\n>/);
    type('7', 'Enter');
    await shows(/not listed.*\n*.*\n>/);
    type('9', 'BSpace', '1', 'Enter');
    await shows(/Got 1[^]*ended[^]*exit 0/);
  });

  for (const moment of ['at the prompt', 'while a reply is awaited']) {
    it(`cancels on Ctrl-C ${moment}, as the gateway would`, async () => {
      const handler = (req, res) => req.ussd.input === undefined && res.ussd.menu('Ready');
      const { url, hops } = await rig('amber', handler, { session: false });
      const { type, shows } = terminal(url, 'amber');
      await shows(/Ready[^]*\n>/);
      if (moment !== 'at the prompt') {
        type('1', 'Enter');
        await until(() => hops.length === 2);
      }
      type('C-c');
      await shows(/\[cancelled\]\nexit 130/);
      assert.deepEqual([hops.at(-1).type, hops.at(-1).reason], ['abort', 'cancelled']);
    });
  }
});
