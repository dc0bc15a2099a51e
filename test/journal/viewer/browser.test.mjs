import assert from 'node:assert/strict';
import helmet from 'helmet';
import { chromium } from 'playwright-core';
import { findProgram } from '../../../scripts/programs.mjs';
import { afterTest } from '../../support/cleanup.mjs';
import { startServer } from '../../support/processes.mjs';
import { describeWith, until } from '../../support/util.mjs';
import { desk, PIN, REPEAT, STUCK } from './desk.mjs';

const DESKTOP = { width: 1280, height: 800 };
const PHONE = { width: 320, height: 640 };

const textsOf = async (locator) =>
  (await locator.allTextContents()).map((text) => text.replace(/\s+/g, ' ').trim());

const callersOn = (page) => textsOf(page.locator('tbody a'));

async function assertFits(page) {
  const { width } = page.viewportSize();
  assert.equal(await page.evaluate('document.documentElement.scrollWidth'), width, page.url());
  assert.equal(await page.evaluate('getComputedStyle(document.body).maxWidth'), '1200px', 'It has its style');
}

async function follow(page, name) {
  await Promise.all([page.waitForEvent('load'), page.getByRole('link', { name }).first().click()]);
}

const enter = (page) => Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);

/** Presses Tab until the focus is on `target`. Each stop must show its focus. */
async function tabTo(page, target) {
  for (let presses = 0; presses < 20; presses++) {
    await page.keyboard.press('Tab');
    assert.equal(await page.evaluate('getComputedStyle(document.activeElement).outlineWidth'), '3px');
    if (await target.evaluate((element) => element.matches(':focus'))) return;
  }
  assert.fail(`Tab does not reach ${target}`);
}

describeWith('chromium', 'the viewer in Chromium', function () {
  this.timeout(60_000);
  let browser;
  before(async () => (browser = await chromium.launch({ executablePath: findProgram('chromium') })));
  after(() => browser.close());

  /** A breach of the content security policy is an error on the console. */
  async function open(url, viewport = DESKTOP) {
    const page = await browser.newPage({ viewport });
    const strays = [];
    page.on('request', (sent) => sent.url().startsWith(url) || strays.push(sent.url()));
    page.on('console', (message) => message.type() === 'error' && strays.push(message.text()));
    afterTest(() => page.close().then(() => assert.deepEqual(strays, [])));
    await page.goto(url);
    return page;
  }

  it("answers a caller's question by keyboard, under helmet and a mount path", async () => {
    const { origin, play, keys } = await desk({
      before: [helmet()],
      mount: '/:branch/desk',
      deadlineMs: 700,
    });
    await play('233200000001', '1', 'ten', STUCK, REPEAT, PIN);
    await play('233200000001', '1', '5', PIN);
    await play('233200000002', '3');
    const page = await open(`${origin}/accra/desk`);
    const link = (name) => page.getByRole('link', { name });
    assert.deepEqual(await textsOf(page.locator('tbody td:last-child')), [
      'Error',
      'Finished',
      'Payment in doubt Timed out',
    ]);

    await tabTo(page, link('Failures'));
    await enter(page);
    assert.deepEqual(await callersOn(page), ['233200000002', '233200000001']);
    await tabTo(page, page.getByLabel('Phone number'));
    await page.keyboard.type('020 000 0001');
    await enter(page);
    assert.deepEqual(await callersOn(page), ['233200000001']);
    await tabTo(page, link('Payments in doubt'));
    await enter(page);
    await tabTo(page, link('233200000001'));
    await enter(page);

    assert.deepEqual(await textsOf(page.locator('.notice code')), [keys[0]]);
    assert.deepEqual(await textsOf(page.locator('.step kbd')), ['*123#', '1', '***', STUCK, '***']);
    const screens = await page.locator('.step samp').allInnerTexts();
    assert.equal(screens[0], 'Shop\n1. Pay\n2. Terms\n3. Offers');
    assert.match(screens[2], /^Digits only\.\nHow much\?/);
    assert.match(await page.textContent('.doubted .cause'), /deadline/i);
    assert.ok(!(await page.content()).includes(PIN));
    assert.equal(await page.isVisible('.repeat samp'), false);
    await tabTo(page, page.getByText('Show the reply'));
    await page.keyboard.press('Enter');
    assert.match(await page.innerText('.repeat samp'), /^PIN\?/);

    for (const viewport of [PHONE, DESKTOP]) {
      await page.setViewportSize(viewport);
      for (const name of ['Screens', '7 days', 'Dialogues', '233200000001']) {
        await assertFits(page);
        await follow(page, name);
      }
    }
  });

  it('pages through a search, and loses no dialogue', async () => {
    const { origin, play } = await desk();
    const callers = Array.from({ length: 52 }, (_, index) => String(233200000100 + index));
    await play('233200000001');
    for (const caller of callers) await play(caller, '3');
    const page = await open(`${origin}/support/`);
    await follow(page, 'Failures');
    const first = await callersOn(page);
    assert.equal(first.length, 50);
    await follow(page, 'Older dialogues');
    assert.deepEqual([...first, ...(await callersOn(page))].sort(), callers);
    assert.equal(await page.getByText('Older dialogues').count(), 0);
    await follow(page, 'Latest dialogues');
    assert.deepEqual(await callersOn(page), first);
  });

  it('charts exactly what a set of callers did', async () => {
    const { origin, play } = await desk({ agoMs: 2 * 3600_000 });
    await play('233200000001', REPEAT, '1', REPEAT, '5', PIN, REPEAT);
    await play('233200000002', '1', 'ten', REPEAT, 'five', '5', '0000', PIN);
    await play('233200000003', '2', '98', REPEAT, '97', '98', '1', '1', '0', '1');
    await play('233200000004', '2', '98');
    await play('233200000004', '7');
    await play('233200000005', '1', '5', '0000');
    const page = await open(`${origin}/support`);
    await follow(page, 'Screens');
    const chart = {};
    for (const row of await page.locator('tbody tr').all()) {
      const [screen, ...figures] = await textsOf(row.locator('th, td'));
      chart[screen] = figures.map((figure) => figure.replace(/^[\d.]+ m?s$/, 'a time'));
    }
    assert.deepEqual(chart, {
      // Dials, visits, left here, refusals, median time.
      home: ['6', '8', '1 (17%)', '1', 'a time'],
      amount: ['4', '5', '1 (25%)', '2', 'a time'],
      pin: ['3', '3', '1 (33%)', '2', 'a time'],
      terms: ['2', '2', '1 (50%)', '0', 'a time'],
      paid: ['2', '2', '0', '0', '–'],
    });
    await follow(page, '1 hour');
    assert.ok(await page.getByText('No screens in this period').isVisible());
  });

  it('shows hostile text as text', async () => {
    const markup = `"'><img src=x onerror=alert(1)></samp><script>alert(1)</script>&amp;`;
    const hostile = `${markup}\u202e\u001b${'W'.repeat(150)}`;
    const shown = `${markup}[U+202E][U+001B]${'W'.repeat(150)}`;
    const { origin, journal } = await desk();
    const hop = { dialogue: markup, msisdn: '233200000001', closed: false, outcome: 'menu', durationMs: 1 };
    for (const name of ['gateway', 'operator', 'shown', 'text', 'cause']) hop[name] = hostile;
    const inDoubt = { idempotencyKey: hostile, screen: hostile };
    const at = new Date().toISOString();
    journal.record({ ...hop, at, step: 1, type: 'begin', dialled: hostile, text: 'مرحبا\n1. الرصيد' });
    journal.record({ ...hop, at, step: 2, type: 'input', input: hostile, answered: hostile, inDoubt });
    await journal.flush();

    const page = await open(`${origin}/support`, PHONE);
    async function assertShown(...selectors) {
      for (const selector of selectors) assert.equal((await textsOf(page.locator(selector))).at(-1), shown);
      assert.equal(await page.locator('img, script').count(), 0);
      await assertFits(page);
    }
    await assertShown('.excerpt');
    await follow(page, '233200000001');
    await assertShown('samp', 'kbd', '.cause', '.notice code');
    assert.equal(await page.locator('samp:dir(rtl)').textContent(), 'مرحبا\n1. الرصيد');
    await follow(page, 'Screens');
    await assertShown('tbody th');
    await page.goto(`${origin}/support?number=${encodeURIComponent(markup)}`);
    assert.equal(await page.getByLabel('Phone number').inputValue(), markup);
    await assertShown();
  });

  it("is reached from the demo's web phone", async () => {
    const demo = await startServer('examples/demo/server.mjs');
    const phone = await open((await demo.printed(/web phone: (\S+)/))[1]);
    await phone.getByText('Ready').waitFor();
    await phone.keyboard.press('Enter');
    await phone.locator('#screen').getByText('Demo Wallet').waitFor();
    const [page] = await Promise.all([
      phone.context().waitForEvent('page'),
      phone.getByRole('link', { name: 'Open the journal' }).click(),
    ]);
    await page.waitForURL(`${demo.origin}/support`);
    await until(async () => (await page.reload()) && /Demo Wallet/.test(await page.content()));
    assert.deepEqual(await callersOn(page), [await phone.getByLabel('Number').inputValue()]);
  });
});
