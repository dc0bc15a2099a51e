// A whole purchase on Hubtel: the cart, the fulfilment, and its acknowledgement.
// Give Hubtel /ussd?token=... as both the Service Interaction URL and the Service Fulfilment URL.
import express from 'express';
import { hubtel, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';

// The default is Hubtel's live service: to try this out, set HUBTEL_ACK_URL to a server of your own.
const { USSD_TOKEN, HUBTEL_ACK_URL = 'https://gs-callback.hubtel.com:9055/callback' } = process.env;
if (!USSD_TOKEN) {
  console.error('Set USSD_TOKEN first: a fulfilment is unsigned, so anyone could claim to have paid.');
  process.exit(1);
}

const BUNDLES = [
  { name: '1 GB bundle', price: 12.5 },
  { name: '5 GB bundle', price: 50 },
];

// Keep both in a database, with a unique index on the key: a payment can outlast this process.
const orders = new Map(); // By SessionId.
const deliveries = new Map(); // By OrderId.

const shop = ussdHandler((req, res) => {
  const bundle = req.ussd.choice?.value;
  if (!bundle) {
    const choices = BUNDLES.map((value) => ({
      label: `${value.name}, GHS ${value.price.toFixed(2)}`,
      value,
    }));
    return res.ussd.menu('Buy data', choices);
  }
  // The order comes first: the session's data is gone by the time the fulfilment arrives.
  orders.set(req.ussd.sessionId, { ...bundle, msisdn: req.ussd.msisdn });
  res.ussd.end('Approve the payment prompt', { hubtel: { addToCart: { ...bundle, quantity: 1 } } });
});

function isPaid(order, { Status, Currency, Payment }) {
  const settled = Status === 'Paid' && Payment?.IsSuccessful === true;
  return settled && Currency === 'GHS' && Payment.AmountPaid >= order.price;
}

// Yours goes here. It resolves to whether the customer has the goods.
async function deliver(order, orderId) {
  console.log(`Delivered ${order.name} to ${order.msisdn} for order ${orderId}`);
  return true;
}

async function acknowledge(SessionId, OrderId, ServiceStatus) {
  const response = await fetch(HUBTEL_ACK_URL, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ SessionId, OrderId, ServiceStatus, MetaData: null }),
    signal: AbortSignal.timeout(10_000),
  });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
}

async function fulfil({ raw: { SessionId, OrderId, OrderInfo } }) {
  const order = orders.get(SessionId);
  // The promise is stored at once, so a copy that arrives during the delivery waits for the same one.
  if (order && isPaid(order, OrderInfo) && !deliveries.has(OrderId))
    deliveries.set(OrderId, deliver(order, OrderId));
  const status = (await deliveries.get(OrderId)) ? 'success' : 'failed';
  // Hubtel allows an hour, so a real service queues this and tries again.
  await acknowledge(SessionId, OrderId, status).catch((error) => {
    console.error(`Order ${OrderId} (${status}) is not acknowledged: ${error.message}`);
  });
}

const app = express();
app.use('/ussd', hubtel({ token: USSD_TOKEN, onEvent: fulfil }), ussdSession(), shop, ussdErrorHandler());

const { PORT = 3000, HOST = '127.0.0.1' } = process.env;
const server = app.listen(PORT, HOST).on('listening', () => {
  console.log(`Listening on http://${HOST}:${server.address().port}/ussd`);
});
