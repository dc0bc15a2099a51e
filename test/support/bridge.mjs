import express from 'express';
import { ussdErrorHandler, ussdHandler, ussdSession } from 'express-ussd';
import { afterTest } from './cleanup.mjs';

/** A bridge to a handler. Its events, errors and aborts are collected. */
export async function watchedBridge(factory, handler, { connect = true, ...options }) {
  const seen = { hops: [], aborts: [], errors: [], downs: [], skipped: [] };
  const app = express().use(
    ussdSession({ onAbort: ({ ussd, session }) => seen.aborts.push({ ...ussd, session: { ...session } }) }),
    ussdHandler((req, res) => (seen.hops.push({ ...req.ussd }), handler(req, res, bridge))),
    ussdErrorHandler(),
  );
  const onError = (error) => seen.errors.push(error);
  const bridge = factory({ reconnectMs: 5, onError, ...options }, app)
    .on('down', (error, retryInMs) => seen.downs.push({ error, retryInMs }))
    .on('skipped', (error) => seen.skipped.push(error));
  afterTest(() => bridge.close());
  if (connect) await bridge.connect();
  return { bridge, ...seen };
}
