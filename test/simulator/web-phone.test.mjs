import assert from 'node:assert/strict';
import { webPhone } from 'express-ussd/testing';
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
      beforeDrop: [['', /English/], ['1', /Your name/], ['Amina', /Choose a PIN/], ['4821', /again/], ['4821', /joined/], ['', /Your PIN/], ['4821', /Hello/], ['1', /phone number/], ['0722000111', /Amount/], ['300', /Send KSh 300/], ['1', /to send/]],
      afterContinue: [['1', /Savings. Your PIN/], ['4821', /Send KSh 300 to Wanjiku/], ['1', /to send/], ['4821', /Sent KSh 300/]],
    },
  };
  for (const [file, { beforeDrop, afterContinue }] of Object.entries(PAYMENTS)) {
    it(`pays in ${file}, with a drop and a resume on the way`, async () => {
      const server = await startServer(file);
      const { page, shows, type } = await open((await server.printed(/web phone: (\S+)/))[1]);
      await page.getByLabel('Gateway').selectOption('africasTalking');
      for (const step of beforeDrop) await type(...step);
      // Africa's Talking cannot tell a cancel from a lost signal.
      await page.keyboard.press('Escape');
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
    await shows('request', /"Type":"Timeout"/);
    assert.deepEqual([hops.length, aborts.length, await page.textContent('#state')], [1, 1, 'Ready']);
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
    await shows('charge', /^cart: 2 x Bundle at GHS 12.5$/);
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
