import assert from 'node:assert/strict';
import { handset } from 'express-ussd/testing';
import { app, flow, gateway } from './dist/app.js';
import { bookOnce, comingVisits, dayFromNow, PLACES_A_DAY } from './dist/diary.js';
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
    const { phone, msisdn } = await dial('1', '3', '98', '98');
    const [{ key, label }] = phone.screen.choices;
    assert.equal(label, `Nairobi Clinic ${key}`);
    assert.ok(Number(key) > 5);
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
    const visit = { msisdn: '254700000000', clinic: CLINIC, date: dayFromNow(9), symptoms: [] };
    for (let place = 0; place < PLACES_A_DAY; place++) bookOnce(`walk-in ${place}`, visit);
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
