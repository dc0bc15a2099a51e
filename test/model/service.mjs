// The app under test, on real sockets: one instance for each of the store's clients, behind one address.
import { request } from 'node:http';
import { text as readText } from 'node:stream/consumers';
import express from 'express';
import * as ussd from 'express-ussd';
import { handset } from 'express-ussd/testing';
import { bridged, platformFor } from '../support/rig.mjs';
import { serve } from '../support/util.mjs';

export const DEADLINE_MS = 30_000;
export const TTL_MS = 100_000;

const PATIENCE = { timeoutMs: 10 * DEADLINE_MS };
const ROUND_TRIPS_OF_A_HOP = 6;

/** Takes a request off the wire. `deliver()` passes it on, as often as a gateway might, and `reply()` answers it. */
async function intercepted(url, req, res) {
  const { method, headers } = req;
  const original = await readText(req);
  const deliver = (body = original) =>
    new Promise((resolve, reject) => {
      const options = { method, headers: { ...headers, 'content-length': Buffer.byteLength(body) } };
      const hear = async (answer) => resolve({ answer, body: await readText(answer) });
      request(url + req.url, options, hear)
        .on('error', reject)
        .end(body);
    });
  const reply = ({ answer, body }) => res.writeHead(answer.statusCode, answer.headers).end(body);
  return { body: original, deliver, reply };
}

/** A URL that leads to `url`, and shows `hear` each body on the way. */
async function tapped(url, hear) {
  const { origin, pathname } = new URL(url);
  const tap = await serve(async (req, res) => {
    const { body, deliver, reply } = await intercepted(origin, req, res);
    hear(body);
    reply(await deliver());
  });
  return tap + pathname;
}

/** `twice` needs a secret. Other plans go without one, unless `options` has it. */
function sessionFor(presentPlan, options) {
  const asGiven = ussd.ussdSession(options);
  const withSecret = ussd.ussdSession({ secret: 'a secret for a PIN that is asked twice', ...options });
  return (req, res, next) => (presentPlan().twice ? withSecret : asGiven)(req, res, next);
}

/** It outlives many histories. `service.world` is the present one, whose middleware it runs. */
export async function startService(wire, store, sessionOptions) {
  const platform = await platformFor(wire.gateway);
  const onError = (error) => service.world.log(error);
  const sendUrl = platform && (await tapped(platform.options.sendUrl, (body) => service.world.sent(body)));
  const sending = platform && { ...platform.options, sendUrl };
  const onHop = (record) => service.world.log(record);
  const options = { deadlineMs: DEADLINE_MS, onError, onHop, ...sending, ...wire.options };
  const stage = (name) => ussd.ussdHandler((req, res, next) => service.world[name](req, res, next));

  const routers = wire.link ? [] : store.instances.map(() => ussd[wire.gateway](options));
  const apps = store.instances.map((instance, index) =>
    express().use(
      ...routers.slice(index, index + 1),
      stage('beforeSession'),
      sessionFor(() => service.world.plan, {
        [store.option ?? 'store']: instance,
        ttlMs: TTL_MS,
        ...sessionOptions,
      }),
      stage('beforeFlow'),
      stage('flow'),
      ussd.ussdErrorHandler(),
    ),
  );

  let turn = 0;
  let interceptor;
  const inTurn = (list) => list[turn++ % list.length];
  const links = wire.link
    ? await Promise.all(apps.map((app) => bridged(app, options, wire.gateway)))
    : undefined;
  const url = await serve((req, res) => {
    const take = interceptor;
    interceptor = undefined;
    if (take) take(intercepted(url, req, res));
    else inTurn(apps)(req, res);
  });

  const service = {
    wire,
    store,
    world: undefined,
    handset: () =>
      links
        ? handset(inTurn(links).centre, PATIENCE)
        : handset(url, { gateway: wire.gateway, platform, ...PATIENCE }),
    interceptNext: () => new Promise((resolve) => (interceptor = resolve)),
    drain: () => Promise.all(routers.map((router) => router.drain())),
    /** Lets whatever runs without a reply to wait for get as far as it can. */
    async letRun() {
      for (let trip = 0; trip < ROUND_TRIPS_OF_A_HOP; trip++) await store.roundTrip();
    },
  };
  return service;
}
