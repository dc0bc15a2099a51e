// One process of the wallet. It asks the BANK for each quote and payment, so a test can watch or hold them.
import { writeSync } from 'node:fs';
import { RedisStore } from 'connect-redis';
import express from 'express';
import { createClient } from 'redis';
import { wallet, withoutPin } from './wallet.mjs';

const { REDIS, BANK, LIBRARY = 'express-ussd', EDITION = 'plain', DEADLINE_MS = 10000 } = process.env;
const ussd = await import(LIBRARY);
const client = await createClient({ url: REDIS }).connect();
const print = (line) => writeSync(1, `${line}\n`);

async function ask(what, { ussd: { msisdn, idempotencyKey: key }, session }, amount = session.amount) {
  await (
    await fetch(`${BANK}/${what}`, { method: 'POST', body: JSON.stringify({ msisdn, amount, key }) })
  ).text();
}
const pay = (req) => ask('pay', req);

const GATEWAYS =
  'flares flaresXml truRoute aat amber channelMobile africasTalking hubtel arkesel advanta uzo moolre wigal hollaTags nalo beem cuapGateway hux yo'.split(
    ' ',
  );

const EDITIONS = {
  plain: {},
  quoted: { confirm: { text: (req) => ask('quote', req).then(() => `Send ${req.session.amount}?`) } },
  confirmed: { confirm: { confirm: true } },
  noPin: withoutPin(pay),
  confirmedNoPin: { confirm: { ...withoutPin(pay).confirm, confirm: true }, pin: null },
  swapped: withoutPin(pay, ['No', 'Yes']),
  renamed: {
    amount: { saveAs: 'sum' },
    confirm: { text: (req) => `Send ${req.session.sum}?` },
    pin: { action: (req) => ask('pay', req, req.session.sum ?? null) },
  },
};

const app = express();
// An earlier release lacks some of them.
for (const name of GATEWAYS) if (name in ussd) app.use(ussd[name]({ deadlineMs: Number(DEADLINE_MS) }));
app.use(
  ussd.ussdHandler((req, res, next) => (print(`arrived ${req.ussd.msisdn}`), next())),
  ussd.ussdSession({ store: new RedisStore({ client }) }),
  ussd.ussdFlow({ start: 'home', resume: true, screens: wallet(pay, EDITIONS[EDITION]) }),
  ussd.ussdErrorHandler(),
);
const server = app.listen(0, '127.0.0.1', () => print(`http://127.0.0.1:${server.address().port}`));
