// One wallet on every gateway, with a web phone to dial it, and a journal of its dialogues at /support.
// Set DATABASE_URL or REDIS_URL to keep sessions and the journal there, and USSD_SECRET to seal stored dial strings.
// Set PORT to move it. The phone takes the next port.
import { once } from 'node:events';
import express from 'express';
import * as ussd from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import { cuapCentre, huaweiSdpPlatform, ideamartPlatform, smppCentre, webPhone } from 'express-ussd/testing';
import { onlyThisMachine } from './guard.mjs';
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

const storage = await storageAt(DATABASE_URL || REDIS_URL);
const journal = ussdJournal({ client: storage.client ?? storage.store?.client });
const onHop = journal.record;
// The journal writes in batches, so the last hops may still be waiting.
for (const signal of ['SIGINT', 'SIGTERM'])
  process.once(signal, () => journal.flush().finally(() => process.exit()));

const app = express();
app.use('/support', journal.viewer({ guard: onlyThisMachine }));
app.use('/ussd', [
  ussd.flares({ onHop }),
  ussd.flaresXml({ onHop }),
  ussd.truRoute({ onHop }),
  ussd.ideamart({ ...platform.options, sendUrl: IDEAMART_SEND_URL ?? platform.options.sendUrl, onHop }),
  // As text, an answer that is not on the menu reaches the app.
  ussd.aat({ menus: 'text', onHop }),
  ussd.amber({ onHop }),
  ussd.channelMobile({ onHop }),
  ussd.africasTalking({ onHop }),
  ussd.hubtel({ onHop }),
  ussd.hux({ onHop }),
  ussd.yo({ onHop }),
  ussd.arkesel({ onHop }),
  ussd.nalo({ onHop }),
  ussd.advanta({ onHop }),
  ussd.uzo({ onHop }),
  ussd.moolre({ onHop }),
  ussd.wigal({ onHop }),
  ussd.hollaTags({ onHop }),
  ussd.beem({ onHop }),
  ussd.cuapGateway({ onHop }),
  ussd.huaweiSdp({ ...sdp.options, sendUrl: SDP_SEND_URL ?? sdp.options.sendUrl, onHop }),
]);
const session = ussd.ussdSession({ ...storage, secret: USSD_SECRET, messages });
app.use(session, wallet, ussd.ussdErrorHandler());
await ussd.cuapBridge({ ...cuap.options, onHop }, app).connect();
await ussd.smppBridge({ ...smpp.options, onHop }, app).connect();

const server = app.listen(PORT, '127.0.0.1');
await once(server, 'listening').catch(exitOnTakenPort);
const url = `http://127.0.0.1:${server.address().port}/ussd`;
const port = Number(PORT) && Number(PORT) + 1;
const viewerUrl = new URL('/support', url).href;
const phone = await webPhone(url, { port, viewerUrl, platform: [platform, sdp], centre: [cuap, smpp] }).catch(
  exitOnTakenPort,
);

const place = storage.client ? 'the database' : storage.store ? 'Redis' : 'memory';
console.log(`Every gateway is served at ${url}, with sessions in ${place}.

Open the web phone: ${phone.url}
See each dialogue: ${viewerUrl}

Or dial as Amber would, then answer 1:
  curl '${url}?MSISDN=27820000001&OPERATION=REQUEST&VALUE=*123%23'
  curl '${url}?MSISDN=27820000001&OPERATION=RESULT&VALUE=1'`);
