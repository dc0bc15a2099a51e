import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { handset } from 'express-ussd/testing';
import { app, flow, gateway } from './dist/app.js';
import { bookOnce, comingVisits, dayFromNow, PLACES_A_DAY } from './dist/diary.js';
import { jobs, reminder } from './dist/reminder.js';
import { outbox } from './dist/sms.js';

const CLINIC = { id: 0, name: 'Kisumu Clinic 1' };
const typed = (days) => dayFromNow(days).split('-').reverse().join('/');
let callers = 0;

async function dial(...answers) {
  const msisdn = `254711000${100 + callers++}`;
  const phone = handset(app, { gateway: 'africasTalking', path: '/ussd', msisdn });
  await phone.dial();
  for (const answer of answers) await phone.send(answer);
  return { phone, msisdn };
}

describe('the clinic line', () => {
  const sent = [];
  before(() => outbox.on('sms', (to, text) => sent.push({ to, text })));
  async function smsTo(msisdn) {
    await gateway.drain();
    return sent.filter(({ to }) => to === msisdn).map(({ text }) => text);
  }

  it('books a clinic from a later page, and sends one SMS', async () => {
    const { phone, msisdn } = await dial('1', '3', '98');
    const [{ key, label }] = phone.screen.choices;
    assert.equal(label, `Nairobi Clinic ${key}`);
    assert.ok(Number(key) > 1);
    for (const answer of [key, typed(7), '1 3', '1']) await phone.send(answer);
    await phone.repeat();

    const [{ clinic, date, symptoms, reference }, ...others] = comingVisits(msisdn);
    assert.deepEqual(
      [clinic.name, date, symptoms, others],
      [label, dayFromNow(7), ['Fever', 'Headache'], []],
    );
    assert.equal(phone.screen.text, `Booked: ${reference}. An SMS is on its way.`);
    assert.match((await smsTo(msisdn)).join('\n'), RegExp(`^Booking ${reference}: ${label} on .*$`));
    await phone.dial();
    assert.match((await phone.send('2')).text, RegExp(`^${reference}: ${label}`));
  });

  it('books one slot once, even from two dialogues at a time', async () => {
    const { phone, msisdn } = await dial('1', '1', '1', typed(8), '2');
    const first = bookOnce('elsewhere', { msisdn, clinic: CLINIC, date: dayFromNow(8), symptoms: [] });
    assert.match((await phone.send('1')).text, RegExp(`^Booked: ${first.reference}`));
    await phone.dial();
    for (const answer of ['1', '1', '1', typed(8)]) await phone.send(answer);
    assert.match(phone.screen.text, /^You have a visit there/);
    assert.equal(comingVisits(msisdn).length, 1);
  });

  it('gives each clinic a key of one digit', async () => {
    const { phone } = await dial('1', '2');
    const choices = [...phone.screen.choices, ...(await phone.send('98')).choices];
    const keys = choices.filter(({ label }) => /Clinic/.test(label)).map(({ key }) => key);
    assert.deepEqual(keys, [...'123456789']);
    assert.doesNotMatch(phone.screen.text, /More/);
  });

  it('accepts the date that it gives as an example', async () => {
    for (const wrong of ['soon', '5/3/27', '31/2/2030']) {
      const { phone } = await dial('1', '1', '1', wrong);
      const [, example] = /like ([\d /]+)/.exec(phone.screen.text);
      assert.match((await phone.send(example)).text, /^Your symptoms/);
    }
  });

  it('refuses a day that has passed', async () => {
    const { phone } = await dial('1', '1', '1', typed(-1));
    assert.match(phone.screen.text, /^Choose a day in the next 90/);
  });

  it('books and sends nothing on Cancel', async () => {
    const { phone, msisdn } = await dial('1', '1', '1', typed(7), '2', '2');
    assert.match(phone.screen.text, /^Afya Line/);
    assert.deepEqual([comingVisits(msisdn), await smsTo(msisdn)], [[], []]);
  });

  it('asks for another day if this one fills up meanwhile', async () => {
    const { phone, msisdn } = await dial('1', '1', '1', typed(9), '2');
    const visit = { clinic: CLINIC, date: dayFromNow(9), symptoms: [] };
    for (let place = 0; place < PLACES_A_DAY; place++)
      bookOnce(`walk-in ${place}`, { ...visit, msisdn: `2547000000${place}` });
    assert.match((await phone.send('1')).text, /^That day has just filled up/);
    await phone.send('1');
    assert.match((await phone.send(typed(9))).text, /^That day is full/);
    assert.deepEqual(await smsTo(msisdn), []);
  });

  it('reaches every screen, and fits each', async () => {
    const session = {
      county: 'Mombasa',
      clinic: { id: 1999, name: 'Mombasa Clinic 1000' },
      date: '2030-09-30',
      symptoms: ['Fever', 'Cough', 'Headache', 'Rash', 'Stomach pain', 'Other'],
      reference: 'B1001',
    };
    assert.deepEqual(await flow.check({ requests: [{ session }] }), {
      unreachable: [],
      undeclared: [],
      paged: [],
    });
  });
});

// Africa's Talking sends nothing when a caller drops out.
describe("the clinic's reminder", () => {
  const { delayMs } = reminder;
  const reminded = [];
  before(() => outbox.on('sms', (to, text) => /did not finish/.test(text) && reminded.push(to)));
  beforeEach(() => (reminder.delayMs = 0));
  afterEach(() => {
    reminder.delayMs = delayMs;
    mock.restoreAll();
  });

  /** Jobs run only here, so no test races a timer. The pause lets those without a delay fall due. */
  async function remindersTo(msisdn) {
    await sleep(5);
    await jobs.work({ concurrency: 100 });
    await jobs.close();
    return reminded.filter((to) => to === msisdn).length;
  }

  async function redial(phone, ...answers) {
    assert.match((await phone.dial()).text, /^Continue where/);
    for (const answer of answers) await phone.send(answer);
    return phone.screen.text;
  }

  it('goes once to a caller who dropped out, though the gateway repeats', async () => {
    const { phone, msisdn } = await dial('1');
    await phone.repeat();
    await phone.cancel();
    assert.equal(await remindersTo(msisdn), 1);
  });

  it('waits while the caller is in the dialogue', async () => {
    reminder.delayMs = delayMs;
    const { msisdn } = await dial('1', '1');
    assert.equal(await remindersTo(msisdn), 0);
  });

  it('goes to nobody who began no booking, made it or cancelled it', async () => {
    const upToCheck = ['1', '1', '1', typed(7), '2'];
    for (const answers of [['2'], [...upToCheck, '1'], [...upToCheck, '2']]) {
      const { msisdn } = await dial(...answers);
      assert.equal(await remindersTo(msisdn), 0);
      assert.equal((await jobs.latest(msisdn, 'remind'))?.state, answers[1] && 'cancelled');
    }
  });

  it('is cancelled by a booking that was resumed', async () => {
    const { phone, msisdn } = await dial('1', '1', '1');
    assert.match(await redial(phone, '1', typed(7), '2', '1'), /^Booked/);
    assert.equal(await remindersTo(msisdn), 0);
  });

  const BEGINNING_AGAIN = {
    'a resume': ['1', '1'],
    'Start again': ['2', '1'],
    Back: ['1', '0', '2'],
    Home: ['1', '00', '1'],
    'Cancel and a new booking': ['1', '1', typed(7), '2', '2', '1'],
  };
  for (const [way, answers] of Object.entries(BEGINNING_AGAIN)) {
    it(`goes once to a caller who drops out again after ${way}`, async () => {
      const { phone, msisdn } = await dial('1', '1');
      assert.match(await redial(phone, ...answers), /^Which/);
      assert.equal(await remindersTo(msisdn), 1);
    });
  }

  it('goes to a caller who has an earlier booking', async () => {
    const { phone, msisdn } = await dial('1', '1', '1', typed(7), '2', '1');
    await phone.dial();
    await phone.send('1');
    assert.equal(await remindersTo(msisdn), 1);
  });

  it('neither spoils a booking nor follows it, if it cannot be cancelled', async () => {
    const { phone, msisdn } = await dial('1', '1', '1', typed(7), '2');
    mock.method(console, 'error', () => {});
    mock.method(jobs, 'cancel', () => Promise.reject(new Error('The store is down')));
    assert.match((await phone.send('1')).text, /^Booked/);
    assert.equal(await remindersTo(msisdn), 0);
  });
});
