// A site with a cookie session, a JSON API and a signed webhook, which adds USSD behind its own
// authentication. Set SESSION_SECRET, WEBHOOK_SECRET and API_KEY, and have Amber call /ussd?key=API_KEY.
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import express from 'express';
import session from 'express-session';
import { amber, ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';

const { SESSION_SECRET, WEBHOOK_SECRET, API_KEY, PORT = 3000, HOST = '127.0.0.1' } = process.env;
if (!SESSION_SECRET || !WEBHOOK_SECRET || !API_KEY) {
  console.error('Set SESSION_SECRET, WEBHOOK_SECRET and API_KEY first.');
  process.exit(1);
}

const accounts = new Map([['27820000001', { balance: 120 }]]);

const digest = (text) => createHash('sha256').update(String(text)).digest();
const same = (given, expected) => timingSafeEqual(digest(given), digest(expected));

function requireKey(req, res, next) {
  if (same(req.get('x-api-key') ?? req.query.key, API_KEY)) return next();
  res.status(401).json({ error: 'Unauthorised' });
}

const app = express();
app.use(session({ secret: SESSION_SECRET, resave: false, saveUninitialized: false }));

// The site as it was.
app.get('/', (req, res) => {
  req.session.visits = (req.session.visits ?? 0) + 1;
  res.send(`Visit ${req.session.visits}`);
});

app.post('/api/accounts', requireKey, express.json(), (req, res) => {
  if (!/^\d+$/.test(req.body?.msisdn)) return res.status(400).json({ error: 'msisdn must be digits' });
  const msisdn = String(req.body.msisdn);
  if (!accounts.has(msisdn)) accounts.set(msisdn, { balance: 0 });
  res.status(201).json(accounts.get(msisdn));
});

app.post('/webhook', express.raw({ type: () => true }), (req, res) => {
  const signature = createHmac('sha256', WEBHOOK_SECRET)
    .update(req.body ?? '')
    .digest('hex');
  res.sendStatus(same(req.get('x-signature'), signature) ? 204 : 401);
});

// USSD. The key proves that the gateway is calling; only then is req.ussd.msisdn worth checking.
const requireSubscriber = ussdHandler((req, res, next) => {
  res.locals.account = accounts.get(req.ussd.msisdn);
  if (res.locals.account) return next();
  res.ussd.end('This number has no account.');
});

const menu = ussdHandler((req, res) => {
  if (req.ussd.type === 'begin') return res.ussd.menu('Welcome', ['Balance', 'Exit']);
  res.ussd.end(req.ussd.choice?.key === '1' ? `Balance: R${res.locals.account.balance}` : 'Goodbye');
});

app.use('/ussd', requireKey, amber(), ussdSession(), requireSubscriber, menu, ussdErrorHandler());

const server = app.listen(PORT, HOST).on('listening', () => {
  console.log(`Listening on http://${HOST}:${server.address().port}`);
});
