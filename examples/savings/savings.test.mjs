import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { handset } from 'express-ussd/testing';
import { app, flow } from './dist/app.js';
import { creditOnce, isMember, member, register, transferOnce } from './dist/bank.js';
import { jobs } from './dist/jobs.js';
import { askToPay, mobileMoney } from './dist/mobile-money.js';
import { latestNews } from './dist/news.js';
import { sessions } from './dist/session.js';
import { outbox } from './dist/sms.js';
import { startStandIn } from './dist/stand-in.js';

const WANJIKU = '254722000111';
let callers = 0;

function newCaller() {
  const msisdn = `254711000${100 + callers++}`;
  const phone = handset(app, { gateway: 'africasTalking', path: '/ussd', msisdn });
  async function dial(...answers) {
    // A dial that follows an unfinished dialogue is asked whether to continue it.
    if (/^(Continue where|Endelea)/.test((await phone.dial()).text)) await phone.send('2');
    for (const answer of answers) await phone.send(answer);
    return phone.screen.text;
  }
  return { msisdn, phone, dial };
}

async function newMember() {
  const caller = newCaller();
  assert.match(await caller.dial('1', 'Amina', '4821', '4821'), /^You have joined/);
  return caller;
}

describe('the savings group', () => {
  before(() => register(WANJIKU, 'Wanjiku', '1234'));

  it('registers nobody whose two PINs differ', async () => {
    const { dial, msisdn } = newCaller();
    assert.match(await dial('1', 'Amina', '4821', '4822'), /^The two PINs differ/);
    assert.equal(isMember(msisdn), false);
  });

  it('lets one of two dialogues of a number join, and tells the other', async () => {
    const { dial, msisdn, phone } = newCaller();
    const second = handset(app, { gateway: 'africasTalking', path: '/ussd', msisdn });
    await dial('1', 'Amina', '4821');
    await second.dial();
    for (const answer of ['Baraka', '5555']) await second.send(answer);
    const screens = await Promise.all([phone.send('4821'), second.send('5555')]);
    const joined = screens.map(({ text }) => text.startsWith('You have joined'));
    assert.deepEqual(joined.toSorted(), [false, true]);
    assert.match(screens[joined.indexOf(false)].text, /^This number has joined already/);
    assert.match(await dial(joined[0] ? '4821' : '5555'), /^Hello/);
  });

  it('continues a dropped payment behind the log-in, at its confirmation', async () => {
    const { dial, phone, msisdn } = await newMember();
    await dial('4821', '1', '0722000111', '300', '1');
    await phone.dial();
    assert.match((await phone.send('1')).text, /^Umoja Savings. Your PIN/);
    assert.match((await phone.send('4821')).text, /^Send KSh 300 to Wanjiku/);
    await phone.send('1');
    assert.match((await phone.send('4821')).text, /^Sent KSh 300/);
    assert.equal(member(msisdn).balance, 4700);
  });

  it("shows all of a long payee's details before it takes an answer", async () => {
    await register('254722000222', 'Wanjikũ Kamau Njorog', '1234');
    const { dial, phone } = await newMember();
    const pages = [await dial('4821', '1', '0722000222', '300')];
    while (!phone.screen.text.startsWith('Your PIN')) pages.push((await phone.send('1')).text);
    assert.match(pages.join(' '), /254722000222/);
  });

  it('confirms a long name outside the GSM alphabet on one screen', async () => {
    await register('254722000333', 'Александра Кузнецова', '1234');
    const { dial } = await newMember();
    assert.equal(
      await dial('4821', '1', '0722000333', '5000'),
      'Send KSh 5,000 to Александра Ку... (254722000333)?\n1. Send\n2. Cancel',
    );
  });

  it('sends money once, and shows it on the statement', async () => {
    const { dial, phone } = await newMember();
    const before = member(WANJIKU).balance;
    const check = await dial('4821', '1', '0722 000 111', '1 200');
    assert.match(check, /^Send KSh 1,200 to Wanjiku \(254722000111\)\?/);
    await phone.send('1');
    assert.match((await phone.send('4821')).text, /^Sent KSh 1,200/);
    await phone.repeat();
    assert.equal(member(WANJIKU).balance, before + 1200);
    assert.equal(await dial('4821', '2'), 'Balance: KSh 3,800\n-1200 Wanjiku');
  });

  it('refuses a stranger, and more than the balance', async () => {
    const { dial } = await newMember();
    assert.match(await dial('4821', '1', '0733000999'), /^That number is no member/);
    assert.match(await dial('4821', '1', '0722000111', '5001'), /^The maximum is 5000/);
  });

  it('declines if the money has gone by the time of the PIN', async () => {
    const { dial, phone, msisdn } = await newMember();
    await dial('4821', '1', '0722000111', '5000', '1');
    transferOnce('at the counter', msisdn, WANJIKU, 100);
    assert.equal((await phone.send('4821')).text, 'Your balance is too low.');
    assert.equal(member(msisdn).balance, 4900);
  });

  it('locks the account at the third wrong PIN, however many dials they took', async () => {
    const { dial, msisdn } = await newMember();
    assert.match(await dial('0000', '1111'), /^Wrong PIN/);
    assert.match(await dial('2222'), /^Your account is locked/);
    assert.match(await dial(), /^Your account is locked/);
    await sessions.unlock(msisdn, 'pin');
    assert.match(await dial('4821'), /^Hello, Amina/);
  });

  it('remembers the language between dials', async () => {
    const { dial } = await newMember();
    assert.match(await dial('4821', '3', '2'), /^Karibu, Amina/);
    assert.equal(await dial(), 'Umoja Savings. PIN yako?');
    assert.match(await dial('4821', '1', '0722000111', '5'), /^Kiasi cha chini ni 10/);
  });

  it('reaches every screen, and fits each in both languages', async () => {
    const requests = ['en', 'sw'].map((language) => ({
      session: { language, to: WANJIKU, amount: 70_000 },
      ussd: { msisdn: WANJIKU },
    }));
    assert.deepEqual(await flow.check({ requests }), { unreachable: [], undeclared: [], paged: [] });
  });
});

describe('a deposit to the savings group', () => {
  const { delayMs } = mobileMoney;
  let prompts, sent, approves, standIn;

  beforeEach(async () => {
    [prompts, sent, approves] = [[], [], true];
    outbox.on('sms', (to, text) => sent.push([to, text]));
    standIn = await startStandIn((prompt) => prompts.push(prompt) && approves);
    Object.assign(mobileMoney, { url: standIn.url, delayMs: 0 });
  });

  afterEach(async () => {
    await runJobs();
    standIn.close();
    outbox.removeAllListeners();
    mock.restoreAll();
  });

  /** Jobs run only here, so no test races a timer. The pause lets those without a delay fall due. */
  async function runJobs() {
    await sleep(5);
    await jobs.work({ concurrency: 100 });
    await jobs.close();
  }

  async function runRetries(msisdn) {
    while ((await jobs.latest(msisdn, 'prompt')).state === 'waiting') await runJobs();
  }

  async function depositor(amount = '500') {
    const caller = await newMember();
    assert.match(await caller.dial('4821', '4', amount, '1'), /^Wait for the M-Pesa prompt/);
    return caller;
  }

  it('prompts once, credits once and sends one receipt, though the gateway repeats', async () => {
    const { phone, dial, msisdn } = await depositor();
    await phone.repeat();
    await runJobs();
    await phone.repeat();
    await runJobs();
    const { key } = await jobs.latest(msisdn, 'prompt');
    assert.deepEqual(prompts, [{ reference: key, msisdn, amount: 500 }]);
    assert.deepEqual(sent, [[msisdn, 'Umoja Savings has received your deposit of KSh 500.']]);
    assert.equal(creditOnce(key, msisdn, 500), false);
    assert.equal(await dial('4821', '2'), 'Balance: KSh 5,500\n+500 M-Pesa');
  });

  it('prompts once after a drop and a resume, and offers no resume after that', async () => {
    const { phone, dial, msisdn } = await newMember();
    await dial('4821', '4', '500');
    await phone.dial();
    await phone.send('1');
    assert.match((await phone.send('4821')).text, /^Deposit KSh 500 from/);
    await phone.send('1');
    assert.match((await phone.dial()).text, /^Umoja Savings. Your PIN/);
    await runJobs();
    assert.deepEqual([prompts.length, member(msisdn).balance], [1, 5500]);
  });

  it('prompts for each of two deposits of one amount', async () => {
    const { dial, msisdn } = await depositor();
    await dial('4821', '4', '500', '1');
    await runJobs();
    assert.deepEqual([prompts.length, member(msisdn).balance], [2, 6000]);
  });

  it('takes an amount that equals the PIN', async () => {
    const { msisdn } = await depositor('4821');
    await runJobs();
    assert.equal(member(msisdn).balance, 9821);
  });

  it('prompts nobody before the confirmation, or on Cancel', async () => {
    const { phone, dial, msisdn } = await newMember();
    await dial('4821', '4', '500');
    await runJobs();
    assert.match((await phone.send('2')).text, /^Hello/);
    await runJobs();
    assert.deepEqual([prompts, await jobs.latest(msisdn, 'prompt')], [[], undefined]);
  });

  it('closes the dialogue, and holds the prompt back for its delay', async () => {
    assert.equal(delayMs, 4000);
    mobileMoney.delayMs = 60_000;
    const { phone } = await depositor();
    await runJobs();
    assert.deepEqual([phone.screen.open, prompts], [false, []]);
  });

  it('tells each outcome once, and only after the PIN', async () => {
    const { dial, phone } = await depositor();
    assert.match(await dial('4821'), /^Your last deposit is waiting for M-Pesa\.\n1\. Send money/);
    await runJobs();
    await phone.send('2');
    assert.equal(await dial(), 'Umoja Savings. Your PIN?');
    assert.doesNotMatch(await dial('0000'), /500/);
    assert.match(await dial('4821'), /^We have received your deposit of KSh 500\./);
    await phone.send('2');
    assert.match(await dial('4821'), /^Hello/);
  });

  it('resumes a dialogue though news has come, and keeps the news for the menu', async () => {
    const { dial, phone } = await depositor();
    await dial('4821', '4', '700');
    await runJobs();
    assert.match((await phone.dial()).text, /^Continue where/);
    await phone.send('1');
    assert.match((await phone.send('4821')).text, /^Deposit KSh 700/);
    assert.match((await phone.send('2')).text, /^We have received your deposit of KSh 500/);
  });

  it('credits nothing when the prompt is declined', async () => {
    approves = false;
    const { dial, msisdn } = await depositor();
    await runJobs();
    assert.deepEqual([prompts.length, member(msisdn).balance, sent], [1, 5000, []]);
    assert.match(await dial('4821'), /^Your deposit of KSh 500 was declined/);
  });

  it('counts a deposit as received though its SMS fails', async () => {
    const logged = mock.method(console, 'error', () => {});
    outbox.on('sms', () => assert.fail('No credit for SMS'));
    const { dial, msisdn } = await depositor();
    await runJobs();
    assert.deepEqual([member(msisdn).balance, logged.mock.callCount()], [5500, 1]);
    assert.match(await dial('4821'), /^We have received/);
  });

  it("asks again when the provider's answer is lost, without a second prompt", async () => {
    mock.method(console, 'error', () => {});
    const { msisdn } = await depositor();
    const { key } = await jobs.latest(msisdn, 'prompt');
    await askToPay({ reference: key, msisdn, amount: 500 });
    mobileMoney.url = `${standIn.url}/down`;
    await runJobs();
    mobileMoney.url = standIn.url;
    await runRetries(msisdn);
    assert.deepEqual([prompts.length, member(msisdn).balance, sent.length], [1, 5500, 1]);
  });

  it('does not say "declined" when the provider gives no outcome', async () => {
    mock.method(console, 'error', () => {});
    mobileMoney.url = `${standIn.url}/down`;
    const { dial, msisdn } = await depositor();
    await runRetries(msisdn);
    assert.match(await dial('4821'), /^We could not confirm your last deposit/);
    assert.equal(member(msisdn).balance, 5000);
  });

  it('speaks Kiswahili in the receipt and the news', async () => {
    const { dial } = await newMember();
    assert.match(await dial('4821', '3', '2', '4', '500', '1'), /^Subiri ombi la M-Pesa/);
    await runJobs();
    assert.match(sent[0][1], /^Umoja Savings imepokea amana yako ya KSh 500/);
    assert.match(await dial('4821'), /^Tumepokea amana yako ya KSh 500/);
  });

  it('has news for each state of the job, which fits in both languages', async () => {
    const { dial } = await newMember();
    await register(WANJIKU, 'Wanjiku', '1234');
    let status;
    mock.method(jobs, 'latest', async () => ({ key: 'key', at: Date.now(), ...status }));
    for (const [given, text] of [
      [{ state: 'running' }, /is waiting/],
      [{ state: 'waiting', at: Date.now() - 3_600_000 }, /could not confirm/],
      [{ state: 'unknown' }, /could not confirm/],
      [{ state: 'done', result: { paid: true, amount: 70_000 } }, /received/],
      [{ state: 'done', result: { paid: false, amount: 70_000 } }, /declined/],
    ]) {
      status = given;
      assert.match(await dial('4821'), text);
      const news = await latestNews(WANJIKU);
      const requests = ['en', 'sw'].map((language) => ({
        session: { language, news, to: WANJIKU, amount: 70_000 },
        ussd: { msisdn: WANJIKU },
      }));
      assert.deepEqual((await flow.check({ requests })).paged, []);
    }
  });
});
