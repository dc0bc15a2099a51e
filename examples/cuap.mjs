// Binds to an operator's USSD centre, and opens no HTTP port.
// Set CUAP_HOST, CUAP_PORT, CUAP_SYSTEM_ID and CUAP_PASSWORD; the defaults suit a simulator on this machine.
import express from 'express';
import { cuapBridge, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';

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
  CUAP_HOST = '127.0.0.1',
  CUAP_PORT = 8727,
  CUAP_SYSTEM_ID = 'demo',
  CUAP_PASSWORD = 'password',
} = process.env;
const bridge = cuapBridge(
  { host: CUAP_HOST, port: Number(CUAP_PORT), systemId: CUAP_SYSTEM_ID, password: CUAP_PASSWORD },
  app,
);
bridge.on('bound', () => console.log(`Bound to ${CUAP_HOST}:${CUAP_PORT}`));
await bridge.connect({ retry: true });
process.once('SIGTERM', () => bridge.close());
