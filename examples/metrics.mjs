// Turns the event of each hop into Prometheus metrics. Needs prom-client.
import { subscribe } from 'node:diagnostics_channel';
import express from 'express';
import { hubtel, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';
import { Histogram, register } from 'prom-client';

// The network's name comes from the request, so a list bounds the number of series.
const NETWORKS = ['mtn', 'vodafone', 'airteltigo'];

const hops = new Histogram({
  name: 'ussd_hop_duration_seconds',
  help: 'The time from a USSD request to its screen',
  labelNames: ['gateway', 'network', 'type', 'outcome', 'screen'],
  buckets: [0.01, 0.05, 0.25, 1, 2, 4, 8],
});

subscribe('express-ussd:hop', ({ gateway, network, type, outcome, screen = '', durationMs }) => {
  hops.observe(
    { gateway, network: NETWORKS.includes(network) ? network : 'other', type, outcome, screen },
    durationMs / 1000,
  );
});

const app = express();
app.get('/metrics', async (req, res) => res.type(register.contentType).send(await register.metrics()));
app.use('/ussd', hubtel(), ussdSession());
app.use(ussdHandler((req, res) => res.ussd.end('Hello')));
app.use(ussdErrorHandler());

const { PORT = 3000, HOST = '127.0.0.1' } = process.env;
const server = app.listen(PORT, HOST).on('listening', () => {
  console.log(`Metrics are at http://${HOST}:${server.address().port}/metrics`);
});
