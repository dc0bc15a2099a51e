// Binds to an operator's USSD centre over SMPP, and opens no HTTP port.
// Set SMPP_HOST, SMPP_PORT, SMPP_SYSTEM_ID and SMPP_PASSWORD; the defaults suit a simulator on this machine.
import express from 'express';
import { smppBridge, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';

const app = express();
app.use(ussdSession());
app.use(
  ussdHandler((req, res) => {
    if (req.ussd.type === 'begin') return res.ussd.menu('Welcome', ['My number', 'Exit']);
    if (req.ussd.choice?.key === '1') return res.ussd.end(`Your number is ${req.ussd.msisdn}`);
    res.ussd.end('Goodbye');
  }),
);
app.use(ussdErrorHandler());

const {
  SMPP_HOST = '127.0.0.1',
  SMPP_PORT = 2775,
  SMPP_SYSTEM_ID = 'demo',
  SMPP_PASSWORD = 'password',
} = process.env;
const bridge = smppBridge(
  { host: SMPP_HOST, port: Number(SMPP_PORT), systemId: SMPP_SYSTEM_ID, password: SMPP_PASSWORD },
  app,
);
bridge.on('bound', () => console.log(`Bound to ${SMPP_HOST}:${SMPP_PORT}`));
await bridge.connect({ retry: true });
process.once('SIGTERM', () => bridge.close());
