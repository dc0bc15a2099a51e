// Serves HollaTags.
import express from 'express';
import { hollaTags, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';

const app = express();
app.use('/ussd', hollaTags(), ussdSession());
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
