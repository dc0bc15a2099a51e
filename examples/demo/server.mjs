// One wallet on every gateway, with a web phone to dial it.
// Set DATABASE_URL or REDIS_URL to keep sessions there, and USSD_SECRET to seal the dial strings stored with them.
// Set PORT to move it. The phone takes the next port.
import { once } from 'node:events';
import express from 'express';
import * as ussd from 'express-ussd';
import { cuapCentre, huaweiSdpPlatform, ideamartPlatform, smppCentre, webPhone } from 'express-ussd/testing';
import { storageAt } from './store.mjs';
import { messages, wallet } from './wallet.mjs';

const { PORT = 3000, DATABASE_URL, REDIS_URL, USSD_SECRET, IDEAMART_SEND_URL, SDP_SEND_URL } = process.env;

function exitOnTakenPort(error) {
  console.error(`Cannot listen on port ${error.port} (${error.code}). Set PORT to a free one.`);
  process.exit(1);
}

// Ideamart, Huawei SDP, CUAP and SMPP need the network's side running too.
const platform = await ideamartPlatform({
  onScreen: (address, text) => console.log(`\nIdeamart shows ${address}:\n${text}`),
});
const sdp = await huaweiSdpPlatform({
  onScreen: (address, text) => console.log(`\nHuawei SDP shows ${address}:\n${text}`),
});
const cuap = await cuapCentre();
const smpp = await smppCentre();

const app = express();
app.use('/ussd', [
  ussd.flares(),
  ussd.flaresXml(),
  ussd.truRoute(),
  ussd.ideamart({ ...platform.options, sendUrl: IDEAMART_SEND_URL ?? platform.options.sendUrl }),
  // As text, an answer that is not on the menu reaches the app.
  ussd.aat({ menus: 'text' }),
  ussd.amber(),
  ussd.channelMobile(),
  ussd.africasTalking(),
  ussd.hubtel(),
  ussd.hux(),
  ussd.yo(),
  ussd.arkesel(),
  ussd.nalo(),
  ussd.beem(),
  ussd.cuapGateway(),
  ussd.huaweiSdp({ ...sdp.options, sendUrl: SDP_SEND_URL ?? sdp.options.sendUrl }),
]);
const storage = await storageAt(DATABASE_URL || REDIS_URL);
const session = ussd.ussdSession({ ...storage, secret: USSD_SECRET, messages });
app.use(session, wallet, ussd.ussdErrorHandler());
await ussd.cuapBridge(cuap.options, app).connect();
await ussd.smppBridge(smpp.options, app).connect();

const server = app.listen(PORT, '127.0.0.1');
await once(server, 'listening').catch(exitOnTakenPort);
const url = `http://127.0.0.1:${server.address().port}/ussd`;
const port = Number(PORT) && Number(PORT) + 1;
const phone = await webPhone(url, { port, platform: [platform, sdp], centre: [cuap, smpp] }).catch(
  exitOnTakenPort,
);

const place = storage.client ? 'the database' : storage.store ? 'Redis' : 'memory';
console.log(`Every gateway is served at ${url}, with sessions in ${place}.

Open the web phone: ${phone.url}

Or dial as Amber would, then answer 1:
  curl '${url}?MSISDN=27820000001&OPERATION=REQUEST&VALUE=*123%23'
  curl '${url}?MSISDN=27820000001&OPERATION=RESULT&VALUE=1'`);
