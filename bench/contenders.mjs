// The same dialogue, written five ways: a menu, a name, an amount, a receipt.
import { createRequire } from 'node:module';
import { RedisStore } from 'connect-redis';
import express from 'express';
import session from 'express-session';
import * as ussd from 'express-ussd';
import { ussdJournal } from 'express-ussd/journal';
import { createClient } from 'redis';
import UssdMenu from 'ussd-builder';

const TTL_MS = 300_000;
const MENU = 'Welcome\n1. Send money\n2. Exit';
const receipt = (amount, name) => `Sent ${amount} to ${name}`;

/** The trick of middleware/hop/dictionary-mode.ts, on any Node. */
export function toDictionaryMode(target, key) {
  const value = target[key];
  delete target[key];
  target[key] = value;
}

function form(trick) {
  const parser = express.urlencoded({ extended: false });
  if (!trick) return express().use(parser);
  return express().use((req, res, next) => {
    toDictionaryMode(req, 'method');
    toDictionaryMode(res, 'sendDate');
    parser(req, res, next);
  });
}

function byHand(state, text) {
  const input = text.slice(text.lastIndexOf('*') + 1);
  state.step = (state.step ?? 0) + 1;
  if (state.step === 1) return `CON ${MENU}`;
  if (state.step === 2) return 'CON Name?';
  if (state.step === 4) return `END ${receipt(input, state.name)}`;
  state.name = input;
  return 'CON Amount?';
}

const expiring = { expiration: { type: 'PX', value: TTL_MS } };

function floor(client, wire, trick) {
  return form(trick).post('/', async (req, res) => {
    const state = JSON.parse((await client.get(req.body.sessionId)) ?? '{}');
    const reply = byHand(state, req.body.text);
    await client.set(req.body.sessionId, JSON.stringify(state), expiring);
    res.type('text').send(reply);
  });
}

/** Eight Redis commands a dialogue, as for the floor. */
function ussdBuilder(client, wire, trick) {
  const read = async (id) => JSON.parse(await client.get(id));
  const sessions = {
    start: (id) => client.set(id, '{}', { ...expiring, condition: 'NX' }),
    get: async (id, key) => (await read(id))[key],
    set: async (id, key, value) =>
      client.set(id, JSON.stringify({ ...(await read(id)), [key]: value }), expiring),
    end: (id) => client.del(id),
  };
  return form(trick).post('/', async (req, res) => {
    const menu = new UssdMenu();
    menu.sessionConfig(sessions);
    menu.startState({ run: () => menu.con(MENU), next: { 1: 'name' } });
    menu.state('name', { run: () => menu.con('Name?'), next: { '*.+': 'amount' } });
    menu.state('amount', {
      run: () => menu.session.set('name', menu.val).then(() => menu.con('Amount?')),
      next: { '*\\d+': 'receipt' },
    });
    menu.state('receipt', { run: async () => menu.end(receipt(menu.val, await menu.session.get('name'))) });
    res.type('text').send(await menu.run(req.body));
  });
}

/** The store that express-session is usually given, by the scheme of the database's URL. */
const USUAL_STORES = {
  redis: (client) => new RedisStore({ client }),
  postgres: async (pool) =>
    new ((await import('connect-pg-simple')).default(session))({ pool, createTableIfMissing: true }),
  async mysql(pool) {
    const store = new ((await import('express-mysql-session')).default(session))({}, pool);
    await store.onReady();
    return store;
  },
  mongodb: async (client) =>
    (await import('connect-mongo')).default.create({ client: client.client ?? client }),
};

async function expressSession(client, wire, trick, { storeUrl }) {
  const secret = 'bench';
  const sign = createRequire(createRequire(import.meta.url).resolve('express-session'))(
    'cookie-signature',
  ).sign;
  const asCookie = (req, res, next) => {
    req.headers.cookie = `connect.sid=${encodeURIComponent(`s:${sign(req.body.sessionId, secret)}`)}`;
    next();
  };
  const store = await USUAL_STORES[/^(redis|postgres|mysql|mongodb)/.exec(storeUrl)[0]](client);
  const genid = (req) => req.body.sessionId;
  return form()
    .use(
      asCookie,
      session({ store, secret, genid, resave: false, saveUninitialized: false, cookie: { maxAge: TTL_MS } }),
    )
    .post('/', (req, res) => res.type('text').send(byHand(req.session, req.body.text)));
}

const handler = ussd.ussdHandler(({ ussd: { type, input }, session: state }, res) => {
  state.step = (state.step ?? 0) + 1;
  if (type === 'begin') return res.ussd.menu('Welcome', ['Send money', 'Exit']);
  if (state.step === 2) return res.ussd.menu('Name?');
  if (state.step === 4) return res.ussd.end(receipt(input, state.name));
  state.name = input;
  res.ussd.menu('Amount?');
});

const flow = ussd.ussdFlow({
  start: 'home',
  screens: {
    home: { text: 'Welcome', choices: ['Send money', 'Exit'], next: 'name' },
    name: { text: 'Name?', saveAs: 'name', next: 'amount' },
    amount: { text: 'Amount?', saveAs: 'amount', next: 'receipt' },
    receipt: { end: ({ session: { amount, name } }) => receipt(amount, name) },
  },
});

/** Every router but that of Africa's Talking. None of them gets a hop, so none sends. */
function otherRouters() {
  const sendUrl = 'http://127.0.0.1:9/';
  const names =
    'aat amber channelMobile hubtel arkesel advanta uzo moolre wigal hollaTags nalo beem cuapGateway flares flaresXml truRoute hux yo';
  return [
    ussd.ideamart({ applicationId: 'APP_000001', password: 'bench', sendUrl }),
    ussd.huaweiSdp({ spId: '000001', serviceId: '000001000001', password: 'bench', sendUrl }),
    ...names.split(' ').map((name) => ussd[name]()),
  ];
}

function ours(gateway, storing, menus = handler, before = [], options) {
  const routers = ['cuap', 'smpp'].includes(gateway) ? [] : [ussd[gateway](options)];
  return express().use(
    ...before,
    ...routers,
    ussd.ussdSession({ ...storing, ttlMs: 3_600_000 }),
    menus,
    ussd.ussdErrorHandler(),
  );
}

/** A site's own API: as small as one gets, so that any overhead shows. */
function site(...before) {
  return express()
    .use(...before, express.json())
    .get('/', (req, res) => res.json({ id: req.query.id }))
    .post('/', (req, res) => res.json({ id: req.body.id }));
}

export const APPS = {
  floor,
  ussdBuilder,
  expressSession,
  redis: (client, gateway) => ours(gateway, { store: new RedisStore({ client }) }),
  flow: (client, gateway) => ours(gateway, { store: new RedisStore({ client }) }, flow),
  last: (client, gateway) => ours(gateway, { store: new RedisStore({ client }) }, handler, otherRouters()),
  client: (client, gateway, trick, { table }) => ours(gateway, { client, table }),
  clientFlow: (client, gateway) => ours(gateway, { client }, flow),
  journal(client, gateway) {
    // A journal that dropped records would seem cheaper than it is.
    const journal = ussdJournal({ client, onError: (error) => (console.error(error), process.exit(1)) });
    return ours(gateway, { client }, flow, [], { onHop: journal.record });
  },
  /** The journal has a Redis of its own, which has stopped. */
  async journalDown(client, gateway) {
    const server = await (await import('../test/support/redis.mjs')).startRedis();
    const own = await createClient({ url: server.url })
      .on('error', () => {})
      .connect();
    await server.stop();
    const journal = ussdJournal({ client: own, onError: () => {} });
    return ours(gateway, { client }, flow, [], { onHop: journal.record });
  },
  memory: (client, gateway) => ours(gateway),
  site: () => site(),
  siteWithUssd: (client) => site(ussd.amber(), ussd.ussdSession({ store: new RedisStore({ client }) })),
};
