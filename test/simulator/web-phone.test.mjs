import assert from 'node:assert/strict';
import { text as textOf } from 'node:stream/consumers';
import { replay, webPhone } from 'express-ussd/testing';
import { chromium } from 'playwright-core';
import request from 'supertest';
import { findProgram } from '../../scripts/programs.mjs';
import { afterTest } from '../support/cleanup.mjs';
import { startCommand, startServer } from '../support/processes.mjs';
import { counter, GATEWAY_NAMES, rig } from '../support/rig.mjs';
import { describeWith, serve, until } from '../support/util.mjs';
import { ADD_TO_CART, askingOnce, hubtelShop } from './vendor-apps.mjs';

async function phoneFor(handler, settings) {
  const app = await rig('hubtel', handler, settings);
  const phone = await webPhone(app.url, { gateway: 'hubtel' });
  afterTest(() => phone.close());
  return { ...app, pageUrl: phone.url };
}

describe("the web phone's server", () => {
  const dial = { page: 'p', action: 'dial', text: '*1#', gateway: 'hubtel', network: '', msisdn: '1' };

  it('refuses other origins and host names', async () => {
    const { pageUrl, hops } = await phoneFor(counter);
    const post = () => request(pageUrl).post('action');
    for (const origin of ['http://example.com', 'http://127.0.0.1:1', 'null'])
      await post().set('Origin', origin).send(dial).expect(403);
    for (const host of ['example.com', 'localhost.example.com']) {
      await post().set('Host', host).send(dial).expect(403);
      await request(pageUrl).get('setup').set('Host', host).expect(403);
    }
    await post().type('text').send(JSON.stringify(dial)).expect(400);
    assert.deepEqual(hops, []);
    await post()
      .set('Origin', new URL(pageUrl).origin)
      .send(dial)
      .expect(/Screen 1/);
  });

  it('calls only its target, and explains a bad action', async () => {
    let strayCalls = 0;
    const other = await serve((req, res) => res.end(String(strayCalls++)));
    const { pageUrl } = await phoneFor(counter);
    const post = (body) => request(pageUrl).post('action').type('json').send(body);
    await post({ ...dial, url: other, path: other, target: other }).expect(/Screen 1/);
    await post({ ...dial, gateway: 'cuap' }).expect(/must be one of/);
    await post({ ...dial, msisdn: 'me' }).expect(/must be digits/);
    await post({ ...dial, action: 'event', text: 'lost' }).expect(/no such event/);
    await post('{').expect(/JSON object/);
    await request(pageUrl).get('../package.json').expect(404);
    assert.equal(strayCalls, 0);
  });

  it('refuses a list of gateways that it cannot offer', async () => {
    const url = await serve((req, res) => res.end());
    for (const gateways of [[], ['nope'], 'hubtel'])
      await assert.rejects(webPhone(url, { gateways }), /"gateways" must be a list/);
    await assert.rejects(webPhone(url, { gateways: ['smpp'] }), /needs its "centre"/);
    await assert.rejects(webPhone(url, { gateways: ['yo'], gateway: 'nalo' }), /must be one of "gateways"/);
  });

  it('masks a dial string after its own code, or else after the first number', async () => {
    const { url } = await rig('hubtel', (req, res) => res.ussd.end('Got 4821'));
    const phone = await webPhone(url, { code: '*384*7#' });
    afterTest(() => phone.close());
    const written = { '*384*7*4821#': '*384*7****#', '*55*4821*1#': '*55****#', 4821: '***' };
    for (const [text, input] of Object.entries(written)) {
      const { body } = await request(phone.url)
        .post('action')
        .send({ ...dial, text });
      assert.equal(body.transcript, `> ${input}\nGot {*}\n(end)\n`);
    }
  });

  it('is started by express-ussd simulate, which leaves out a gateway whose port is taken', async () => {
    const { url } = await rig('hubtel', counter);
    const command = startCommand([
      'simulate',
      `${url}/?token=secret`,
      '-p',
      '0',
      '--send-port',
      '0',
      '--smpp-port',
      '0',
      '--sdp-port',
      '0',
      '--cuap-port',
      new URL(url).port,
    ]);
    const [, pageUrl] = await command.printed(/web phone is at (http:\/\/127\.0\.0\.1:\d+\/)\n.*Ideamart/);
    assert.match(command.stderr, /CUAP is left out.*--cuap-port/);
    await request(pageUrl)
      .post('action')
      .send(dial)
      .expect(/Screen 1/);
    assert.doesNotMatch((await request(pageUrl).get('setup')).text, /secret|"cuap"/);
    command.child.kill('SIGINT');
    assert.equal(await command.exited, 0);
  });
});

describeWith('chromium', 'the web phone in Chromium', function () {
  this.timeout(60_000);
  let browser;
  before(async () => (browser = await chromium.launch({ executablePath: findProgram('chromium') })));
  after(() => browser.close());

  async function open(url, viewport) {
    const page = await browser.newPage({ viewport });
    const strays = [];
    page.on('request', (sent) => sent.url().startsWith(url) || strays.push(sent.url()));
    page.on('pageerror', (error) => strays.push(error));
    afterTest(() => page.close().then(() => assert.deepEqual(strays, [])));
    await page.goto(url);
    const shows = (id, pattern) => until(async () => pattern.test(await page.textContent(`#${id}`)));
    await shows('state', /Ready/);
    const type = async (text, pattern) => {
      await page.keyboard.type(text);
      await page.keyboard.press('Enter');
      await shows('screen', pattern);
    };
    return { page, shows, type, click: (name) => page.getByRole('button', { name, exact: true }).click() };
  }

  it('dials the demo on every gateway, by keyboard', async () => {
    const demo = await startServer('examples/demo/server.mjs');
    const { page, shows, type } = await open((await demo.printed(/web phone: (\S+)/))[1]);
    assert.equal(await page.locator('#gateway option').count(), GATEWAY_NAMES.length);
    for (const gateway of GATEWAY_NAMES) {
      await page.getByLabel('Gateway').selectOption(gateway);
      await type('', /Demo Wallet/);
      await type('2', /which number/);
      await type('0', /Demo Wallet/);
      await type('1', /Your balance/);
      await shows('state', /Ended/);
      const pdus = { cuap: /^Continue, \d+ bytes/, smpp: /^deliver_sm, \d+ bytes/ };
      await shows('request', pdus[gateway] ?? /^(GET|POST) \/ussd/);
    }
  });

  // prettier-ignore
  const PAYMENTS = {
    'examples/demo/server.mjs': {
      beforeDrop: [['', /Demo Wallet/], ['2', /which number/], ['233200000002', /How much/], ['50', /Send 50/], ['1', /PIN/]],
      afterContinue: [['1', /Send 50 to 233200000002/], ['1', /PIN/], ['1234', /Sent 50/]],
    },
    'examples/savings/dist/server.js': {
      beforeDrop: [['', /English/], ['1', /Your name/], ['Amina', /Choose a PIN/], ['4821', /again/], ['4821', /joined/], ['*123#', /Your PIN/], ['4821', /Hello/], ['1', /phone number/], ['0722000111', /Amount/], ['300', /Send KSh 300/], ['1', /to send/]],
      afterContinue: [['1', /Savings. Your PIN/], ['4821', /Send KSh 300 to Wanjiku/], ['1', /to send/], ['4821', /Sent KSh 300/]],
    },
  };
  for (const [file, { beforeDrop, afterContinue }] of Object.entries(PAYMENTS)) {
    it(`pays in ${file}, with a drop and a resume on the way`, async () => {
      const server = await startServer(file);
      const { page, shows, type, click } = await open((await server.printed(/web phone: (\S+)/))[1]);
      await page.getByLabel('Gateway').selectOption('africasTalking');
      for (const step of beforeDrop) await type(...step);
      await click('Drop the call');
      await shows('state', /Ready/);
      for (const step of [['', /Continue where/], ...afterContinue]) await type(...step);
    });
  }

  it('works by keypad at phone width, and shows length, time and the wire', async () => {
    const { pageUrl, hops } = await phoneFor(counter);
    const { page, shows, click } = await open(pageUrl, { width: 320, height: 640 });
    await page.getByLabel('Network').selectOption('vodafone');
    await page.getByLabel('Number').fill('+233 55 123');
    for (const key of ['*', '7', '8', 'Delete', '#', 'Dial']) await click(key);
    await shows('screen', /Screen 1/);
    assert.deepEqual([hops[0].dialled, hops[0].network, hops[0].msisdn], ['*7#', 'vodafone', '23355123']);
    for (const key of ['5', 'Send']) await click(key);
    await shows('hops', /dial\*7#Screen 1\d+ mssend5Screen 2\d+ ms/);
    await shows('length', /^8 of 182 septets/);
    await page.locator('#hops button').first().click();
    await shows('request', /"Type":"Initiation"/);
    await shows('response', /"Message":"Screen 1"/);
    assert.ok(await page.evaluate('document.documentElement.scrollWidth <= innerWidth'));
  });

  it('repeats a request, and cancels with Escape', async () => {
    const aborts = [];
    const { pageUrl, hops } = await phoneFor(counter, { session: { onAbort: () => aborts.push(1) } });
    const { page, shows, type, click } = await open(pageUrl);
    await type('', /Screen 1/);
    await click('Repeat last request');
    await shows('hops', /repeatScreen 1/);
    await page.keyboard.press('Escape');
    await shows('request', /"Type":"Release"/);
    assert.deepEqual([hops.length, aborts.length, await page.textContent('#state')], [1, 1, 'Ready']);
  });

  it('ignores a second press of Send, and keeps the focus in the entry', async () => {
    const { pageUrl, hops } = await phoneFor(counter);
    const { page, shows, click } = await open(pageUrl);
    // The second press comes just as the reply is shown.
    await page.evaluate(`new MutationObserver(() => state.textContent === 'Sending' || go.click())
      .observe(document.getElementById('hops'), { childList: true })`);
    await page.getByLabel('Number').focus();
    await click('Dial');
    await shows('screen', /Screen 1/);
    await page.keyboard.type('stop');
    await click('Send');
    await shows('screen', /Stopped at 1/);
    assert.deepEqual([hops.length, await page.textContent('#state')], [2, 'Ended']);
  });

  it('does not dial bare digits, which may be a late PIN', async () => {
    const { pageUrl, hops } = await phoneFor(counter);
    const { page, shows } = await open(pageUrl);
    await page.fill('#entry', '4821');
    await page.press('#entry', 'Enter');
    await shows('problem', /No dialogue is open/);
    assert.deepEqual([hops, await page.inputValue('#entry')], [[], '*123#']);
  });

  it('shows an error beside the screen, until the next good reply', async () => {
    const { app } = await rig('hubtel', counter);
    let stopped = true;
    const { page, shows, click } = await openOn(
      (req, res) => (stopped ? req.destroy() : app(req, res)),
      'hubtel',
    );
    await page.setViewportSize({ width: 320, height: 640 });
    await click('Dial');
    await shows('problem', /./);
    const { y, height } = await page.locator('#display #problem').boundingBox();
    assert.ok(y > -1 && y + height <= 641);
    stopped = false;
    for (const key of ['*', '1', '#', 'Dial']) await click(key);
    await shows('screen', /Screen 1/);
    assert.ok(await page.isHidden('#problem'));
  });

  it('types letters, a space and a comma on the keypad', async () => {
    const { page, click } = await open((await phoneFor(counter)).pageUrl);
    const mode = 'Digits or letters';
    for (const key of ['1', 'Comma', '3', 'Space', mode, '2', '6', mode, '2']) await click(key);
    await page.getByRole('button', { name: '5', exact: true }).dblclick();
    assert.equal(await page.inputValue('#entry'), '1,3 amAK');
  });

  it('offers no repeat after a cancel, or on a link', async () => {
    const { url } = await rig('arkesel', counter);
    const { centre } = await rig('cuap', counter);
    const phone = await webPhone(url, { gateways: ['arkesel', 'cuap'], centre });
    afterTest(() => phone.close());
    const { page, shows, type, click } = await open(phone.url);
    await type('', /Screen 1/);
    assert.ok(await page.isEnabled('#repeat'));
    await click('Cancel');
    await shows('state', /Ready/);
    assert.ok(await page.isDisabled('#repeat'));
    await page.getByLabel('Gateway').selectOption('cuap');
    await type('', /Screen 1/);
    assert.ok(await page.isDisabled('#repeat'));
  });

  it('keeps the gateway, number and code over a reload', async () => {
    const { page, shows, type } = await open((await phoneFor(counter)).pageUrl);
    await type('*77#', /Screen 1/);
    await page.keyboard.press('Escape');
    await shows('state', /Ready/);
    await page.getByLabel('Gateway').selectOption('nalo');
    await page.getByLabel('Number').fill('233555');
    await page.reload();
    await shows('state', /Ready/);
    const values = await Promise.all(['#gateway', '#msisdn', '#entry'].map((id) => page.inputValue(id)));
    assert.deepEqual(values, ['nalo', '233555', '*77#']);
  });

  it('saves the last dialogue, with nothing typed but listed keys', async () => {
    const { pageUrl, url } = await phoneFor(({ ussd: { input } }, res) => {
      if (input === undefined) res.ussd.menu('Bank 9090\n1. Pay');
      else if (input === '4821') res.ussd.end('Paid with 4821');
      else res.ussd.menu(`PIN, after ${input}?`);
    });
    const { page, shows, type, click } = await open(pageUrl);
    assert.ok(await page.isDisabled('#save'));
    await type('*123*9090#', /Bank/);
    await type('1', /after 1/);
    await click('Repeat last request');
    await shows('hops', /repeat/);
    await type('7', /after 7/);
    await type('4821', /Paid/);
    const [download] = await Promise.all([page.waitForEvent('download'), click('Save transcript')]);
    assert.equal(download.suggestedFilename(), 'transcript.txt');
    const file = await download.path();
    assert.equal(
      await textOf(await download.createReadStream()),
      '> *123****#\nBank {*}\n1. Pay\n> 1\nPIN, after 1?\n> ***\nPIN, after 7?\n> ***\nPaid with {*}\n(end)\n',
    );
    await replay(url, file, { gateway: 'hubtel', answers: ['9090', '7', '4821'] });
  });

  async function openOn(app, gateway) {
    const phone = await webPhone(await serve(app), { gateway });
    afterTest(() => phone.close());
    return open(phone.url);
  }

  it('shows a cart, and sends its fulfilment', async () => {
    const { app, events } = hubtelShop({ Type: 'Response', Message: 'Buy?' }, ADD_TO_CART);
    const { page, shows, type, click } = await openOn(app, 'hubtel');
    await type('', /Buy/);
    assert.deepEqual(
      [await page.isHidden('#charge'), await page.isDisabled('#outcomes button')],
      [true, true],
    );
    await type('1', /Approve/);
    await shows('charge', /^cart: 2 x Bundle at GHS 12.50$/);
    await click('paid');
    await shows('hops', /eventpaidTaken/);
    assert.deepEqual(
      events.map(({ OrderInfo }) => OrderInfo.Status),
      ['Paid'],
    );
    await page.getByLabel('Gateway').selectOption('nalo');
    assert.deepEqual([await page.isHidden('#charge'), await page.isHidden('#event')], [true, true]);
  });

  it('sends the end event, which leaves the dialogue', async () => {
    const { app, events } = askingOnce();
    const { shows, type, click } = await openOn(app, 'africasTalking');
    await type('', /Send/);
    await click('failed');
    await shows('state', /Ready/);
    assert.deepEqual(
      events.map(({ status }) => status),
      ['Failed'],
    );
  });

  it('keeps screen text as text, and shows a fault', async () => {
    const markup = '<img src=x onerror=alert(1)><b>&amp;';
    const handler = (req, res) => (req.ussd.input ? res.status(500).send(markup) : res.ussd.menu(markup));
    const { page, shows, type } = await open((await phoneFor(handler)).pageUrl);
    await type('', /img/);
    assert.equal(await page.textContent('#screen'), markup);
    await type('1', /^$/);
    await shows('problem', /Hubtel would end the dialogue: the answer is HTTP 500/);
    assert.equal(await page.locator('img, b').count(), 0);
  });
});
