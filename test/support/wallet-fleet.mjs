import { json } from 'node:stream/consumers';
import { handset } from 'express-ussd/testing';
import { startServer } from './processes.mjs';
import { startRelay } from './relay.mjs';
import { serve } from './util.mjs';
import { callerWith } from './wallet-rig.mjs';

let numbers = 0;
export const newNumber = () => String(27820000000 + ++numbers);

/** A wallet process on `redis` for each set of variables, and their bank, which answers once `bank.busy` resolves. */
export async function walletFleet(redis, ...envs) {
  const requests = [];
  const of = (path) => (msisdn) => requests.filter((each) => each.path === path && each.msisdn === msisdn);
  const bank = { busy: undefined, payments: of('/pay'), quotes: of('/quote') };
  const BANK = await serve(async (req, res) => {
    requests.push({ path: req.url, ...(await json(req)) });
    await bank.busy;
    res.end();
  });
  const start = (env) => startServer('test/support/wallet-worker.mjs', { REDIS: redis.url, BANK, ...env });
  return { bank, workers: await Promise.all(envs.map(start)) };
}

/** A caller whose requests go to `worker`, until `relay.target` is changed. */
export async function callerAt(worker, gateway, msisdn = newNumber()) {
  const relay = await startRelay(worker.origin);
  return { ...callerWith(handset(relay.url, { gateway, msisdn, timeoutMs: 15000 })), relay, msisdn };
}
