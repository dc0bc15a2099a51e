import assert from 'node:assert/strict';
import { handset } from 'express-ussd/testing';
import { app, flow, sessions } from './dist/app.js';
import { isMember, member, register, transferOnce } from './dist/bank.js';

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
    assert.match(await dial('4821', '1', '0722000111', '5001'), /^Your balance is too low/);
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
