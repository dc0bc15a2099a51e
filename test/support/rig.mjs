import express5 from 'express';
import * as ussd from 'express-ussd';
import { cuapCentre, handset, huaweiSdpPlatform, ideamartPlatform, smppCentre } from 'express-ussd/testing';
import { afterTest } from './cleanup.mjs';
import { serve } from './util.mjs';

/**
 * What each gateway's documents promise: the limits of the first and later screens on the simulator's
 * default network, whether an abort is reported, and which repeats its wire shows.
 */
export const GATEWAYS = [
  { gateway: 'flares', limits: [160, 160], abort: 'unknown', repeats: 'first' },
  { gateway: 'flaresXml', limits: [160, 160], abort: 'unknown', repeats: 'first', xmlInput: true },
  { gateway: 'truRoute', limits: [160, 160], abort: 'cancelled', repeats: 'first', xmlInput: true },
  { gateway: 'ideamart', limits: [160, 160], ascii: true, repeats: 'all', network: undefined },
  { gateway: 'aat', options: { menus: 'text' }, limits: [140, 160], repeats: 'all', network: 'vodacom' },
  {
    gateway: 'aat',
    options: { format: 'json' },
    limits: [140, 160],
    repeats: 'all',
    network: 'vodacom',
    draws: true,
  },
  { gateway: 'aat', limits: [140, 160], repeats: 'all', network: 'vodacom', draws: true },
  { gateway: 'amber', limits: [159, 159], abort: 'cancelled', network: 'vodacom' },
  { gateway: 'channelMobile', limits: [182, 182], repeats: 'all', network: 'vodacom' },
  { gateway: 'africasTalking', limits: [160, 160], abort: 'unknown', repeats: 'all', network: 'safaricom' },
  { gateway: 'hubtel', limits: [182, 182], ascii: true, abort: 'cancelled', repeats: 'all', network: 'mtn' },
  { gateway: 'hux', limits: [160, 160], repeats: 'first', xmlInput: true },
  { gateway: 'yo', limits: [160, 160], repeats: 'first' },
  { gateway: 'arkesel', limits: [160, 160], repeats: 'first', network: 'mtn' },
  { gateway: 'advanta', limits: [160, 160], repeats: 'all', network: 'safaricom' },
  { gateway: 'uzo', limits: [160, 160], abort: 'cancelled', repeats: 'first', network: 'mtn' },
  { gateway: 'moolre', limits: [160, 160], repeats: 'first', network: 'mtn', sharedCode: '*203' },
  { gateway: 'wigal', limits: [160, 160], abort: 'unknown', repeats: 'all', network: 'mtn' },
  { gateway: 'hollaTags', limits: [160, 160], abort: 'unknown', repeats: 'first', network: 'mtn' },
  { gateway: 'nalo', limits: [120, 120], repeats: 'first', network: 'mtn' },
  {
    gateway: 'beem',
    limits: [160, 160],
    abort: 'unknown',
    repeats: 'first',
    network: 'vodacom',
    hidesCode: true,
  },
  { gateway: 'cuapGateway', limits: [182, 182], ascii: true, abort: 'unknown', repeats: 'first' },
  { gateway: 'cuap', limits: [182, 182], abort: 'cancelled' },
  {
    gateway: 'cuap',
    options: { byteOrder: 'little', dialect: 'uap', wideCharset: 'gbk' },
    limits: [182, 182],
    abort: 'cancelled',
  },
  {
    gateway: 'huaweiSdp',
    limits: [160, 160],
    ascii: true,
    abort: 'cancelled',
    repeats: 'all',
    xmlInput: true,
  },
  { gateway: 'smpp', limits: [182, 182], abort: 'cancelled' },
  { gateway: 'smpp', options: { dialect: 'packed', bind: 'pair' }, limits: [182, 182], abort: 'cancelled' },
].map((entry) => ({
  ...entry,
  title: `${entry.gateway}(${entry.options ? JSON.stringify(entry.options) : ''})`,
}));

export const GATEWAY_NAMES = [...new Set(GATEWAYS.map(({ gateway }) => gateway))];

const PLATFORMS = { ideamart: ideamartPlatform, huaweiSdp: huaweiSdpPlatform };

/** The loopback platform of a gateway that takes its screens in a call of their own. */
export async function platformFor(gateway, options) {
  const platform = await PLATFORMS[gateway]?.(options);
  if (platform) afterTest(() => platform.close());
  return platform;
}

/** The gateways on which the app binds to a centre. */
export const LINKS = ['cuap', 'smpp'];

/** A simulated centre, with a bridge from it to the app. */
export async function bridged(app, { dialect, ...options } = {}, gateway = 'cuap') {
  const { byteOrder, wideCharset, bind } = options;
  const centre = await (gateway === 'cuap'
    ? cuapCentre({ byteOrder, dialect, wideCharset })
    : smppCentre({ dialect, bind }));
  const bridge = ussd[`${gateway}Bridge`]({ ...centre.options, ...options }, app);
  afterTest(() => bridge.close().then(() => centre.close()));
  await bridge.connect();
  return { centre, bridge };
}

/**
 * An app with one gateway, a session (unless it is `false`), a handler and the error handler.
 * `hops` collects what the handler saw, and `errors` what reached onError.
 */
export async function rig(
  gateway,
  handler,
  { express = express5, options, session, before = [], between = [] } = {},
) {
  const app = express();
  const hops = [];
  const errors = [];
  const onError = (error) => errors.push(error);
  const platform = await platformFor(gateway, { password: 'send-secret' });

  const router = LINKS.includes(gateway)
    ? (req, res, next) => next()
    : ussd[gateway]({ onError, ...platform?.options, ...options });
  const record = ussd.ussdHandler((req, res, next) => {
    hops.push({ ...req.ussd });
    return handler(req, res, next);
  });
  app.use(...before, router, ...(session === false ? [] : [ussd.ussdSession(session)]), ...between, record);
  app.use(ussd.ussdErrorHandler());

  if (LINKS.includes(gateway)) {
    const { centre, bridge } = await bridged(app, { onError, ...options }, gateway);
    return { app, centre, bridge, hops, errors, phone: (extra) => handset(centre, extra) };
  }
  const url = await serve(app);
  const phone = (extra) => handset(url, { gateway, platform, ...extra });
  return { app, url, router, platform, hops, errors, phone };
}

export const FAILURE = 'Sorry, something went wrong.';
export const TIMEOUT = 'Sorry, that took too long.';
export const EXPIRED = 'Your session has expired. Please dial again.';

export const seen = ({ text, open }) => ({ text, open });
export const closing = (text) => ({ text, open: false });

/** Asks for ever, and counts the answers in the session. */
export function counter(req, res) {
  if (req.ussd.input === 'stop') return res.ussd.end(`Stopped at ${req.session.count}`);
  req.session.count = (req.session.count ?? 0) + 1;
  res.ussd.menu(`Screen ${req.session.count}`);
}

/** Turns pages to the end, and gives each page's text without its paging lines. */
export async function readPages(phone) {
  const pages = [phone.screen.text];
  while (/^98\. More$/m.test(phone.screen.text)) pages.push((await phone.send('98')).text);
  return pages.map((page) => page.replace(/\n98\. More|\n97\. Previous/g, ''));
}
