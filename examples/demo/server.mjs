// One set of handlers on every gateway. Set REDIS_URL to keep sessions in Redis, and PORT to move it.
import { once } from 'node:events';
import express from 'express';
import {
  aat,
  africasTalking,
  amber,
  arkesel,
  beem,
  channelMobile,
  cuapGateway,
  hubtel,
  ideamart,
  nalo,
  ussdErrorHandler,
  ussdSession,
} from 'express-ussd';
import { ideamartPlatform } from 'express-ussd/testing';
import { menu } from './menu.mjs';
import { storeAt } from './store.mjs';

const { PORT = 3000, REDIS_URL, IDEAMART_SEND_URL } = process.env;

// Ideamart's screens travel in a second call, which the demo takes itself and prints.
const platform = await ideamartPlatform({
  onScreen: (address, text) => console.log(`\nIdeamart shows ${address}:\n${text}`),
});
const sendUrl = IDEAMART_SEND_URL ?? platform.options.sendUrl;

const app = express();
app.use('/ussd', ideamart({ ...platform.options, sendUrl }), aat(), amber(), channelMobile(), cuapGateway());
app.use('/ussd', africasTalking(), hubtel(), arkesel(), nalo(), beem());
app.use(ussdSession({ store: await storeAt(REDIS_URL) }), menu, ussdErrorHandler());

const server = app.listen(PORT, '127.0.0.1');
await once(server, 'listening').catch((error) => {
  console.error(`Cannot listen on port ${PORT} (${error.code}). Set PORT to a free one.`);
  process.exit(1);
});
const url = `http://127.0.0.1:${server.address().port}/ussd`;

console.log(`Every gateway is served at ${url}, with sessions in ${REDIS_URL ? 'Redis' : 'memory'}.

Dial as Amber would, then answer 1:
  curl '${url}?MSISDN=27820000001&OPERATION=REQUEST&VALUE=*123%23'
  curl '${url}?MSISDN=27820000001&OPERATION=RESULT&VALUE=1'`);
