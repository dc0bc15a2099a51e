// Set SDP_SEND_URL, SDP_SP_ID, SDP_SERVICE_ID and SDP_PASSWORD to what the operator gave you. Without them, screens go
// to port 8310 of this machine, where `express-ussd dial` and `express-ussd simulate` listen.
import express from 'express';
import { huaweiSdp, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';

const {
  SDP_SEND_URL: sendUrl = 'http://127.0.0.1:8310',
  SDP_SP_ID: spId = '000001',
  SDP_SERVICE_ID: serviceId = '000001000001',
  SDP_PASSWORD: password = 'password',
} = process.env;

const app = express();
app.use('/ussd', huaweiSdp({ spId, password, serviceId, sendUrl }), ussdSession());
app.use(
  ussdHandler((req, res) => {
    if (req.ussd.type === 'begin') return res.ussd.menu('Welcome', ['My number', 'Exit']);
    if (req.ussd.choice?.key === '1') return res.ussd.end(`Your number is ${req.ussd.msisdn}`);
    res.ussd.end('Goodbye');
  }),
);
app.use(ussdErrorHandler());

const { PORT = 3000, HOST = '127.0.0.1' } = process.env;
const server = app.listen(PORT, HOST).on('listening', () => {
  console.log(`Listening on http://${HOST}:${server.address().port}/ussd`);
});
